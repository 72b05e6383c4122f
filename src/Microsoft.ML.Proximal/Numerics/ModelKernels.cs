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
    /// <summary>Dense rows are taken this many at a time, so that they share the loads and stores of the matrix.</summary>
    private const int RowsAtOnce = 4;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Multiply(DenseBlock block, ModelMatrix weights, ReadOnlySpan<int> support, ModelMatrix scores)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(support.ContainsAnyExceptInRange(0, block.Shape.Width - 1), false);
        int stride = weights.Stride;
        fixed (float* x = block.Values.AsSpan())
        fixed (double* w = First(weights, block.Shape.Width, stride), z = First(scores, block.RowCount, stride))
        {
            for (int lane = 0; lane < stride; lane += TSimd.Count)
            {
                for (int i0 = 0, last = block.RowCount - 1; i0 <= last; i0 += RowsAtOnce)
                {
                    // Past the end, the last row is done again.
                    int i1 = Math.Min(i0 + 1, last), i2 = Math.Min(i0 + 2, last), i3 = Math.Min(i0 + 3, last);
                    float* r0 = x + (i0 * block.Stride), r1 = x + (i1 * block.Stride);
                    float* r2 = x + (i2 * block.Stride), r3 = x + (i3 * block.Stride);
                    TVector s0 = default, s1 = default, s2 = default, s3 = default;
                    foreach (nint j in support)
                    {
                        TVector weight = TSimd.Load(w + (j * stride) + lane);
                        s0 = TSimd.MultiplyAdd(Spread(r0[j]), weight, s0);
                        s1 = TSimd.MultiplyAdd(Spread(r1[j]), weight, s1);
                        s2 = TSimd.MultiplyAdd(Spread(r2[j]), weight, s2);
                        s3 = TSimd.MultiplyAdd(Spread(r3[j]), weight, s3);
                    }

                    TSimd.Store(s0, z + (i0 * stride) + lane);
                    TSimd.Store(s1, z + (i1 * stride) + lane);
                    TSimd.Store(s2, z + (i2 * stride) + lane);
                    TSimd.Store(s3, z + (i3 * stride) + lane);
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
                for (nint lane = 0; lane < stride; lane += TSimd.Count)
                {
                    TVector sum = default;
                    for (nint k = starts[i], end = starts[i + 1]; k < end; k++)
                    {
                        sum = TSimd.MultiplyAdd(Spread(values[k]), TSimd.Load(w + (columns[k] * stride) + lane), sum);
                    }

                    TSimd.Store(sum, z + (i * stride) + lane);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddRows(DenseBlock block, ModelMatrix factors, ModelMatrix sums)
    {
        int stride = sums.Stride;
        int width = block.Shape.Width;
        fixed (float* x = block.Values.AsSpan())
        fixed (double* f = First(factors, block.RowCount, stride), g = First(sums, width, stride))
        {
            for (int lane = 0; lane < stride; lane += TSimd.Count)
            {
                for (int i = 0, last = block.RowCount - 1; i <= last; i += RowsAtOnce)
                {
                    // Past the end, the last row stands in with factors of 0.
                    float* r0 = x + (i * block.Stride), r1 = x + (Math.Min(i + 1, last) * block.Stride);
                    float* r2 = x + (Math.Min(i + 2, last) * block.Stride), r3 = x + (Math.Min(i + 3, last) * block.Stride);
                    TVector f0 = TSimd.Load(f + (i * stride) + lane);
                    TVector f1 = i + 1 <= last ? TSimd.Load(f + ((i + 1) * stride) + lane) : default;
                    TVector f2 = i + 2 <= last ? TSimd.Load(f + ((i + 2) * stride) + lane) : default;
                    TVector f3 = i + 3 <= last ? TSimd.Load(f + ((i + 3) * stride) + lane) : default;
                    double* sum = g + lane;
                    for (nint j = 0; j < width; j++, sum += stride)
                    {
                        TVector total = TSimd.MultiplyAdd(Spread(r0[j]), f0, TSimd.Load(sum));
                        total = TSimd.MultiplyAdd(Spread(r1[j]), f1, total);
                        total = TSimd.MultiplyAdd(Spread(r2[j]), f2, total);
                        TSimd.Store(TSimd.MultiplyAdd(Spread(r3[j]), f3, total), sum);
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
                for (nint lane = 0; lane < stride; lane += TSimd.Count)
                {
                    TVector factor = TSimd.Load(f + (i * stride) + lane);
                    for (nint k = starts[i], end = starts[i + 1]; k < end; k++)
                    {
                        double* sum = g + (columns[k] * stride) + lane;
                        TSimd.Store(TSimd.MultiplyAdd(Spread(values[k]), factor, TSimd.Load(sum)), sum);
                    }
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Spread(float value) => TSimd.Broadcast(Simd.Widen(value));

    private static Span<double> First(ModelMatrix matrix, int rows, int stride) => matrix.Values[..(rows * stride)];
}
