using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>
/// Products of a block of rows with a <see cref="ModelMatrix"/> of several columns. The models take the lanes of a vector,
/// so a feature's value is loaded once for all of them.
/// </summary>
internal abstract class ModelKernels
{
    /// <summary>The kernels for the widest vectors that this processor runs fast.</summary>
    public static readonly ModelKernels Widest =
        Vector512.IsHardwareAccelerated ? new ModelKernels<Simd512<double>, Vector512<double>>()
        : Vector256.IsHardwareAccelerated ? new ModelKernels<Simd256<double>, Vector256<double>>()
        : new ModelKernels<Simd128<double>, Vector128<double>>();

    /// <summary><c>scores = X × weights</c>, over the columns in <paramref name="support"/>.</summary>
    public abstract void Multiply(DenseBlock block, ModelMatrix weights, ReadOnlySpan<int> support, ModelMatrix scores);

    /// <summary><c>scores = X × weights</c>.</summary>
    public abstract void Multiply(SparseBlock block, ModelMatrix weights, ModelMatrix scores);

    /// <summary><c>sums += Xᵀ × factors</c>.</summary>
    public abstract void AddRows(DenseBlock block, ModelMatrix factors, ModelMatrix sums);

    /// <inheritdoc cref="AddRows(DenseBlock, ModelMatrix, ModelMatrix)"/>
    public abstract void AddRows(SparseBlock block, ModelMatrix factors, ModelMatrix sums);
}

/// <summary>The kernels for one vector width. Each slices its arguments before pinning them, which is the bounds check.</summary>
internal sealed unsafe class ModelKernels<TSimd, TVector> : ModelKernels
    where TSimd : struct, ISimd<double, TVector>
    where TVector : struct
{
    /// <summary>
    /// Dense rows are taken this many at a time, so that they share the loads and stores of the matrix. They are first widened to doubles,
    /// which then go from memory to all lanes without a conversion. With AVX2, that saves a fit of ten classes a fifth of its time.
    /// </summary>
    private const int RowsAtOnce = 8;

    /// <summary>So many columns of those rows stay in the fastest cache, beside their part of the matrix.</summary>
    private const int Tile = 128;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Multiply(DenseBlock block, ModelMatrix weights, ReadOnlySpan<int> support, ModelMatrix scores)
    {
        int width = block.Shape.Width;
        int stride = weights.Stride;
        ArgumentOutOfRangeException.ThrowIfNotEqual(support.ContainsAnyExceptInRange(0, width - 1), false);
        using var widened = new ModelMatrix(RowsAtOnce, width);
        double* sums = stackalloc double[RowsAtOnce * TSimd.Count];
        fixed (double* x = widened.Values, w = First(weights, width, stride), z = First(scores, block.RowCount, stride))
        {
            for (int first = 0; first < block.RowCount; first += RowsAtOnce)
            {
                Widen(block, first, 0, width, x, widened.Stride);
                for (int lane = 0; lane < stride; lane += TSimd.Count)
                {
                    MultiplyRows(x, widened.Stride, support, w + lane, stride, sums);
                    for (int i = 0; i < RowsAtOnce && first + i < block.RowCount; i++)
                    {
                        TSimd.Store(TSimd.Load(sums + (i * TSimd.Count)), z + ((first + i) * stride) + lane);
                    }
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Multiply(SparseBlock block, ModelMatrix weights, ModelMatrix scores)
    {
        nint stride = weights.Stride;
        nint rows = block.RowCount;
        fixed (int* starts = block.Starts, columns = block.Columns)
        fixed (float* values = block.Values)
        fixed (double* w = First(weights, block.Shape.Width, weights.Stride), z = First(scores, block.RowCount, weights.Stride))
        {
            for (nint i = 0; i < rows; i++)
            {
                // Two vectors at a time share the loads of an entry.
                for (nint lane = 0; lane < stride; lane += 2 * TSimd.Count)
                {
                    bool hasSecond = lane + TSimd.Count < stride;
                    TVector first = default, second = default;
                    for (nint k = starts[i], end = starts[i + 1]; k < end; k++)
                    {
                        TVector value = TSimd.Broadcast(Simd.Widen(values[k]));
                        double* weight = w + (columns[k] * stride) + lane;
                        first = TSimd.MultiplyAdd(value, TSimd.Load(weight), first);
                        if (hasSecond)
                        {
                            second = TSimd.MultiplyAdd(value, TSimd.Load(weight + TSimd.Count), second);
                        }
                    }

                    TSimd.Store(first, z + (i * stride) + lane);
                    if (hasSecond)
                    {
                        TSimd.Store(second, z + (i * stride) + lane + TSimd.Count);
                    }
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddRows(DenseBlock block, ModelMatrix factors, ModelMatrix sums)
    {
        int stride = sums.Stride;
        int width = block.Shape.Width;
        using var widened = new ModelMatrix(RowsAtOnce, Tile);
        fixed (double* x = widened.Values, f = First(factors, block.RowCount, stride), g = First(sums, width, stride))
        {
            for (int column = 0; column < width; column += Tile)
            {
                int count = Math.Min(Tile, width - column);
                for (int first = 0; first < block.RowCount; first += RowsAtOnce)
                {
                    Widen(block, first, column, count, x, Tile);
                    for (int lane = 0; lane < stride; lane += TSimd.Count)
                    {
                        AddTile(x, count, f + (first * stride) + lane, block.RowCount - first, g + ((nint)column * stride) + lane, stride);
                    }
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddRows(SparseBlock block, ModelMatrix factors, ModelMatrix sums)
    {
        nint stride = sums.Stride;
        nint rows = block.RowCount;
        fixed (int* starts = block.Starts, columns = block.Columns)
        fixed (float* values = block.Values)
        fixed (double* f = First(factors, block.RowCount, sums.Stride), g = First(sums, block.Shape.Width, sums.Stride))
        {
            for (nint i = 0; i < rows; i++)
            {
                for (nint lane = 0; lane < stride; lane += 2 * TSimd.Count)
                {
                    bool hasSecond = lane + TSimd.Count < stride;
                    TVector first = TSimd.Load(f + (i * stride) + lane);
                    TVector second = hasSecond ? TSimd.Load(f + (i * stride) + lane + TSimd.Count) : default;
                    for (nint k = starts[i], end = starts[i + 1]; k < end; k++)
                    {
                        TVector value = TSimd.Broadcast(Simd.Widen(values[k]));
                        double* sum = g + (columns[k] * stride) + lane;
                        TSimd.Store(TSimd.MultiplyAdd(value, first, TSimd.Load(sum)), sum);
                        if (hasSecond)
                        {
                            TSimd.Store(TSimd.MultiplyAdd(value, second, TSimd.Load(sum + TSimd.Count)), sum + TSimd.Count);
                        }
                    }
                }
            }
        }
    }

    /// <summary>Copies some columns of <see cref="RowsAtOnce"/> rows. Past the end of the block, its last row stands in.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Widen(DenseBlock block, int firstRow, int firstColumn, int count, double* destination, int pitch)
    {
        nint whole = count / TSimd.Count * TSimd.Count;
        nint stride = block.Stride;
        int last = block.RowCount - 1;
        fixed (float* values = block.Values.AsSpan(firstColumn, (last * block.Stride) + count))
        {
            for (int i = firstRow; i < firstRow + RowsAtOnce; i++, destination += pitch)
            {
                float* row = values + (Math.Min(i, last) * stride);
                for (nint j = 0; j < whole; j += TSimd.Count)
                {
                    TSimd.Store(TSimd.Load(row + j), destination + j);
                }

                for (nint j = whole; j < count; j++)
                {
                    destination[j] = Simd.Widen(row[j]);
                }
            }
        }
    }

    /// <summary>Writes a vector of scores for each of the widened rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void MultiplyRows(double* x, nint pitch, ReadOnlySpan<int> support, double* weights, nint stride, double* sums)
    {
        TVector s0 = default, s1 = default, s2 = default, s3 = default, s4 = default, s5 = default, s6 = default, s7 = default;
        double* r1 = x + pitch, r2 = r1 + pitch, r3 = r2 + pitch, r4 = r3 + pitch, r5 = r4 + pitch, r6 = r5 + pitch, r7 = r6 + pitch;
        foreach (nint j in support)
        {
            TVector weight = TSimd.Load(weights + (j * stride));
            s0 = TSimd.MultiplyAdd(TSimd.Broadcast(x[j]), weight, s0);
            s1 = TSimd.MultiplyAdd(TSimd.Broadcast(r1[j]), weight, s1);
            s2 = TSimd.MultiplyAdd(TSimd.Broadcast(r2[j]), weight, s2);
            s3 = TSimd.MultiplyAdd(TSimd.Broadcast(r3[j]), weight, s3);
            s4 = TSimd.MultiplyAdd(TSimd.Broadcast(r4[j]), weight, s4);
            s5 = TSimd.MultiplyAdd(TSimd.Broadcast(r5[j]), weight, s5);
            s6 = TSimd.MultiplyAdd(TSimd.Broadcast(r6[j]), weight, s6);
            s7 = TSimd.MultiplyAdd(TSimd.Broadcast(r7[j]), weight, s7);
        }

        TSimd.Store(s0, sums);
        TSimd.Store(s1, sums + TSimd.Count);
        TSimd.Store(s2, sums + (2 * TSimd.Count));
        TSimd.Store(s3, sums + (3 * TSimd.Count));
        TSimd.Store(s4, sums + (4 * TSimd.Count));
        TSimd.Store(s5, sums + (5 * TSimd.Count));
        TSimd.Store(s6, sums + (6 * TSimd.Count));
        TSimd.Store(s7, sums + (7 * TSimd.Count));
    }

    /// <summary>
    /// Adds a tile of widened rows, each times its vector of factors. Those beyond <paramref name="rows"/> count for nothing.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddTile(double* x, int count, double* factors, int rows, double* sums, nint stride)
    {
        TVector f0 = TSimd.Load(factors);
        TVector f1 = rows > 1 ? TSimd.Load(factors + stride) : default;
        TVector f2 = rows > 2 ? TSimd.Load(factors + (2 * stride)) : default;
        TVector f3 = rows > 3 ? TSimd.Load(factors + (3 * stride)) : default;
        TVector f4 = rows > 4 ? TSimd.Load(factors + (4 * stride)) : default;
        TVector f5 = rows > 5 ? TSimd.Load(factors + (5 * stride)) : default;
        TVector f6 = rows > 6 ? TSimd.Load(factors + (6 * stride)) : default;
        TVector f7 = rows > 7 ? TSimd.Load(factors + (7 * stride)) : default;
        for (double* end = x + count; x < end; x++, sums += stride)
        {
            TVector total = TSimd.MultiplyAdd(TSimd.Broadcast(x[0]), f0, TSimd.Load(sums));
            total = TSimd.MultiplyAdd(TSimd.Broadcast(x[Tile]), f1, total);
            total = TSimd.MultiplyAdd(TSimd.Broadcast(x[2 * Tile]), f2, total);
            total = TSimd.MultiplyAdd(TSimd.Broadcast(x[3 * Tile]), f3, total);
            total = TSimd.MultiplyAdd(TSimd.Broadcast(x[4 * Tile]), f4, total);
            total = TSimd.MultiplyAdd(TSimd.Broadcast(x[5 * Tile]), f5, total);
            total = TSimd.MultiplyAdd(TSimd.Broadcast(x[6 * Tile]), f6, total);
            total = TSimd.MultiplyAdd(TSimd.Broadcast(x[7 * Tile]), f7, total);
            TSimd.Store(total, sums);
        }
    }

    private static Span<double> First(ModelMatrix matrix, int rows, int stride) => matrix.Values[..(rows * stride)];
}
