using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>
/// Dense rows <c>√weight × (1, features − shift, extra)</c> that wait until there are enough for a fast matrix product.
/// They are stored in strips of columns, and two strips give one square tile of products.
/// </summary>
internal abstract class Panel
{
    public const int Capacity = 192;

    /// <summary>The number of columns in a strip.</summary>
    public abstract int Strip { get; }

    public int Count { get; protected set; }

    /// <summary>A panel for the widest vectors that this processor runs fast.</summary>
    /// <param name="shift">What to subtract from each feature.</param>
    /// <param name="inverseUnits">For products in float, what to multiply each shifted feature by; null for products in double.</param>
    public static Panel For(double[] shift, float[]? inverseUnits) => inverseUnits is null ? For<double>(shift, null) : For<float>(shift, inverseUnits);

    public abstract void Add(ReadOnlySpan<float> features, double extra, double weight);

    /// <summary>Adds the products of one strip with itself and those before it to a row of tiles.</summary>
    public abstract void MultiplyStrip(int strip, Span<double> tiles, int stride);

    /// <summary>Forgets the rows, and gives up their storage if no more will come.</summary>
    public abstract void Clear(bool isLast);

    private static Panel For<T>(double[] shift, float[]? inverseUnits)
        where T : unmanaged =>
        Vector512.IsHardwareAccelerated ? new Panel<T, Tile512<T>, Vector512<T>>(shift, inverseUnits)
        : Vector256.IsHardwareAccelerated ? new Panel<T, Tile256<T>, Vector256<T>>(shift, inverseUnits)
        : new Panel<T, Tile128<T>, Vector128<T>>(shift, inverseUnits);
}

/// <summary>A panel of floats or doubles, for one vector width.</summary>
internal sealed unsafe class Panel<T, TTile, TVector>(double[] shift, float[]? inverseUnits) : Panel
    where T : unmanaged
    where TTile : struct, ITile<T, TVector>
    where TVector : struct
{
    private readonly T[] _row = new T[(shift.Length + 1 + Width) / Width * Width];
    private readonly float[] _shift = inverseUnits is null ? [] : Array.ConvertAll(shift, value => (float)value);
    private T[]? _strips;

    public override int Strip => Width;

    private static int Width
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => TTile.Count == 2 ? 12 : 3 * TTile.Count;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Add(ReadOnlySpan<float> features, double extra, double weight)
    {
        double root = Math.Sqrt(weight);
        if (typeof(T) == typeof(double))
        {
            Span<double> row = MemoryMarshal.Cast<T, double>(_row.AsSpan());
            row[0] = root;
            row[features.Length + 1] = root * extra;
            Kernels<float>.Widest.Shift(features, shift, root, row[1..]);
        }
        else
        {
            Shift(features, (float)root, MemoryMarshal.Cast<T, float>(_row.AsSpan()));
        }

        _strips ??= ArrayPool<T>.Shared.Rent(Capacity * _row.Length);
        fixed (T* row = _row, strips = _strips.AsSpan(Count++ * Width, (Capacity * (_row.Length - Width)) + Width))
        {
            for (nint first = 0; first < _row.Length; first += Width)
            {
                Unsafe.CopyBlockUnaligned(strips + (first * Capacity), row + first, (uint)(Width * sizeof(T)));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void MultiplyStrip(int strip, Span<double> tiles, int stride)
    {
        fixed (T* strips = _strips.AsSpan(0, (strip + 1) * Capacity * Width))
        fixed (double* sums = tiles[..(((Width - 1) * stride) + ((strip + 1) * Width))])
        {
            for (nint other = 0; other <= strip; other++)
            {
                for (int j = 0; j < Width; j += 3 * TTile.Count)
                {
                    for (int i = 0; i < Width; i += 4)
                    {
                        AddBlock(strips + (strip * Capacity * Width) + i, strips + (other * Capacity * Width) + j, Count, sums + (i * stride) + (other * Width) + j, stride);
                    }
                }
            }
        }
    }

    public override void Clear(bool isLast)
    {
        Count = 0;
        if (isLast && _strips is not null)
        {
            ArrayPool<T>.Shared.Return(_strips);
            _strips = null;
        }
    }

    // Four rows by three vectors: twelve sums, three loads and one broadcast fill the sixteen registers of AVX2.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void AddBlock(T* a, T* b, int depth, double* c, int stride)
    {
        TVector c00 = default, c01 = default, c02 = default, c10 = default, c11 = default, c12 = default;
        TVector c20 = default, c21 = default, c22 = default, c30 = default, c31 = default, c32 = default;
        for (; depth > 0; depth--, a += Width, b += Width)
        {
            TVector b0 = TTile.Load(b), b1 = TTile.Load(b + TTile.Count), b2 = TTile.Load(b + (2 * TTile.Count));
            TVector f = TTile.Broadcast(a[0]);
            c00 = TTile.MultiplyAdd(f, b0, c00);
            c01 = TTile.MultiplyAdd(f, b1, c01);
            c02 = TTile.MultiplyAdd(f, b2, c02);
            f = TTile.Broadcast(a[1]);
            c10 = TTile.MultiplyAdd(f, b0, c10);
            c11 = TTile.MultiplyAdd(f, b1, c11);
            c12 = TTile.MultiplyAdd(f, b2, c12);
            f = TTile.Broadcast(a[2]);
            c20 = TTile.MultiplyAdd(f, b0, c20);
            c21 = TTile.MultiplyAdd(f, b1, c21);
            c22 = TTile.MultiplyAdd(f, b2, c22);
            f = TTile.Broadcast(a[3]);
            c30 = TTile.MultiplyAdd(f, b0, c30);
            c31 = TTile.MultiplyAdd(f, b1, c31);
            c32 = TTile.MultiplyAdd(f, b2, c32);
        }

        Accumulate(c00, c01, c02, c);
        Accumulate(c10, c11, c12, c + stride);
        Accumulate(c20, c21, c22, c + (2 * stride));
        Accumulate(c30, c31, c32, c + (3 * stride));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Accumulate(TVector first, TVector second, TVector third, double* c)
    {
        TTile.AddTo(first, c);
        TTile.AddTo(second, c + TTile.Count);
        TTile.AddTo(third, c + (2 * TTile.Count));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Shift(ReadOnlySpan<float> features, float root, Span<float> row)
    {
        int j = 0;
        row[0] = root;
        fixed (float* x = features[.._shift.Length], s = _shift, u = inverseUnits.AsSpan(0, _shift.Length), r = row.Slice(1, _shift.Length))
        {
            for (; j + Vector<float>.Count <= features.Length; j += Vector<float>.Count)
            {
                ((Vector.Load(x + j) - Vector.Load(s + j)) * Vector.Load(u + j) * root).Store(r + j);
            }

            for (; j < features.Length; j++)
            {
                r[j] = (x[j] - s[j]) * u[j] * root;
            }
        }
    }
}
