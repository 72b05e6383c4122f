using System.Buffers;
using System.Runtime.CompilerServices;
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

    /// <summary>Where the features of the next row go.</summary>
    public abstract Span<float> Next { get; }

    /// <summary>The same for a row of doubles, in a panel of doubles without a shift.</summary>
    public abstract Span<double> NextShifted { get; }

    /// <summary>A panel for the widest vectors that this processor runs fast.</summary>
    /// <param name="shift">What to subtract from each feature.</param>
    /// <param name="inverseUnits">For products in float, what to multiply each shifted feature by; null for products in double.</param>
    public static Panel For(double[] shift, float[]? inverseUnits) =>
        inverseUnits is null ? For<double>(shift, null) : For<float>(shift, inverseUnits);

    /// <summary>Adds the row that is in <see cref="Next"/>.</summary>
    public abstract void Add(double extra, double weight);

    /// <summary>Adds the row that is in <see cref="NextShifted"/>.</summary>
    public abstract void AddShifted(double weight);

    /// <summary>Adds the products of one strip with itself and those before it to a row of tiles.</summary>
    public abstract void MultiplyStrip(int strip, Span<double> tiles, int stride);

    /// <summary>Forgets the rows, and gives up their storage if no more will come.</summary>
    public abstract void Clear(bool isLast);

    private static Panel For<T>(double[] shift, float[]? inverseUnits)
        where T : unmanaged =>
        Vector512.IsHardwareAccelerated ? new Panel<T, Simd512<T>, Vector512<T>>(shift, inverseUnits)
        : Vector256.IsHardwareAccelerated ? new Panel<T, Simd256<T>, Vector256<T>>(shift, inverseUnits)
        : new Panel<T, Simd128<T>, Vector128<T>>(shift, inverseUnits);
}

/// <summary>A panel of floats or doubles, for one vector width.</summary>
internal sealed unsafe class Panel<T, TSimd, TVector> : Panel
    where T : unmanaged
    where TSimd : struct, ISimd<T, TVector>
    where TVector : struct
{
    /// <summary>The rows from one strip to the next. The two spare ones keep strips from falling into the same cache sets.</summary>
    private const int Pitch = Capacity + 2;

    private readonly int _features;
    private readonly float[] _row;
    private readonly T[] _shift;
    private readonly T[] _inverseUnits;
    private double[]? _shiftedRow;
    private T[]? _strips;
    private int _start;

    public Panel(double[] shift, float[]? inverseUnits)
    {
        _features = shift.Length;
        _row = new float[(_features + 1 + Width) / Width * Width];
        (_shift, _inverseUnits) = (new T[_row.Length], new T[_row.Length]);
        (_row[0], _inverseUnits[0]) = (1, Simd.From<T>(1));
        for (int j = 0; j < _features; j++)
        {
            (_shift[j + 1], _inverseUnits[j + 1]) = (Simd.From<T>(shift[j]), Simd.From<T>(inverseUnits?[j] ?? 1));
        }
    }

    public override int Strip => Width;

    public override Span<float> Next => _row.AsSpan(1, _features);

    public override Span<double> NextShifted => ShiftedRow.AsSpan(1, _features);

    private double[] ShiftedRow => _shiftedRow ??= Vectors.Scatter([1], [0], _row.Length);

    private static int Width
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => TSimd.Count == 2 ? 12 : 3 * TSimd.Count;
    }

    public override void Add(double extra, double weight) => Add(_row, extra, weight);

    public override void AddShifted(double weight) => Add(ShiftedRow, 0, weight);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add<TSource>(TSource[] values, double extra, double weight)
        where TSource : unmanaged
    {
        if (_strips is null)
        {
            _strips = ArrayPool<T>.Shared.Rent((Pitch * _row.Length) + Simd.CacheLine);
            _start = Simd.AlignedStart(_strips);
        }

        double root = Math.Sqrt(weight);
        TVector factor = TSimd.Broadcast(Simd.From<T>(root));
        fixed (TSource* row = values)
        fixed (T* shift = _shift, units = _inverseUnits, strips = _strips.AsSpan(_start + (Count++ * Width), (Pitch * (_row.Length - Width)) + Width))
        {
            for (nint first = 0, length = _row.Length; first < length; first += Width)
            {
                for (nint j = 0; j < Width; j += TSimd.Count)
                {
                    TVector centred = TSimd.Subtract(TSimd.Load(row + first + j), TSimd.Load(shift + first + j));
                    TVector scaled = typeof(T) == typeof(float) ? TSimd.Multiply(centred, TSimd.Load(units + first + j)) : centred;
                    TSimd.Store(TSimd.Multiply(scaled, factor), strips + (first * Pitch) + j);
                }
            }

            strips[(Pitch * (_row.Length - Width)) + ((_features + 1) % Width)] = Simd.From<T>(root * extra);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void MultiplyStrip(int strip, Span<double> tiles, int stride)
    {
        fixed (T* strips = _strips.AsSpan(_start, (strip + 1) * Pitch * Width))
        fixed (double* sums = tiles[..(((Width - 1) * stride) + ((strip + 1) * Width))])
        {
            for (nint other = 0; other <= strip; other++)
            {
                for (int j = 0; j < Width; j += 3 * TSimd.Count)
                {
                    for (int i = 0; i < Width && (strip * Width) + i < _features + 2; i += 4)
                    {
                        AddBlock(strips + (strip * Pitch * Width) + i, strips + (other * Pitch * Width) + j, Count, sums + (i * stride) + (other * Width) + j, stride);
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
        for (int i = 0; i < 4; i++)
        {
            for (int j = 0; j <= 3 * TSimd.Count; j += 8)
            {
                Simd.Prefetch(c + (i * stride) + j);
            }
        }

        TVector c00 = default, c01 = default, c02 = default, c10 = default, c11 = default, c12 = default;
        TVector c20 = default, c21 = default, c22 = default, c30 = default, c31 = default, c32 = default;
        for (; depth > 0; depth--, a += Width, b += Width)
        {
            TVector b0 = TSimd.Load(b), b1 = TSimd.Load(b + TSimd.Count), b2 = TSimd.Load(b + (2 * TSimd.Count));
            TVector f = TSimd.Broadcast(a[0]);
            c00 = TSimd.MultiplyAdd(f, b0, c00);
            c01 = TSimd.MultiplyAdd(f, b1, c01);
            c02 = TSimd.MultiplyAdd(f, b2, c02);
            f = TSimd.Broadcast(a[1]);
            c10 = TSimd.MultiplyAdd(f, b0, c10);
            c11 = TSimd.MultiplyAdd(f, b1, c11);
            c12 = TSimd.MultiplyAdd(f, b2, c12);
            f = TSimd.Broadcast(a[2]);
            c20 = TSimd.MultiplyAdd(f, b0, c20);
            c21 = TSimd.MultiplyAdd(f, b1, c21);
            c22 = TSimd.MultiplyAdd(f, b2, c22);
            f = TSimd.Broadcast(a[3]);
            c30 = TSimd.MultiplyAdd(f, b0, c30);
            c31 = TSimd.MultiplyAdd(f, b1, c31);
            c32 = TSimd.MultiplyAdd(f, b2, c32);
        }

        Accumulate(c00, c01, c02, c);
        Accumulate(c10, c11, c12, c + stride);
        Accumulate(c20, c21, c22, c + (2 * stride));
        Accumulate(c30, c31, c32, c + (3 * stride));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Accumulate(TVector first, TVector second, TVector third, double* c)
    {
        TSimd.AddTo(first, c);
        TSimd.AddTo(second, c + TSimd.Count);
        TSimd.AddTo(third, c + (2 * TSimd.Count));
    }
}
