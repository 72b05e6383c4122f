using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>
/// A matrix with a column for each model, and a row for each feature or example. A row's entries lie side by side, padded
/// to whole vectors, so one load serves all models. A single column is stored as a plain vector.
/// </summary>
internal sealed class ModelMatrix : IDisposable, IPortableSums
{
    /// <summary>
    /// The pool rounds lengths up to a power of two, and holds on to what it gets back. Beyond 16 MB, that wastes too much.
    /// </summary>
    private const int LongestPooled = 1 << 21;

    private readonly int _start;
    private double[] _storage;

    /// <summary>Creates a matrix of zeros, in pooled storage.</summary>
    public ModelMatrix(int rows, int models)
    {
        Rows = rows;
        Models = models;
        Stride = StrideFor(models);
        int length = checked((rows * Stride) + (Simd.CacheLine / sizeof(double)));
        _storage = length <= LongestPooled ? ArrayPool<double>.Shared.Rent(length) : GC.AllocateUninitializedArray<double>(length);
        _start = Simd.AlignedStart(_storage);
        Values.Clear();
    }

    public int Rows { get; }

    public int Models { get; }

    /// <summary>The distance between the starts of two rows.</summary>
    public int Stride { get; }

    public Span<double> Values => _storage.AsSpan(_start, Rows * Stride);

    public static int StrideFor(int models)
    {
        int lanes = Math.Max(Kernels<float>.Widest.Lanes, Vector<double>.Count);
        return models == 1 ? 1 : (models + lanes - 1) / lanes * lanes;
    }

    /// <summary>A row, with its padding.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Row(int row) => _storage.AsSpan(_start + (row * Stride), Stride);

    /// <summary>Reads the first entries of a column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void GetColumn(int model, Span<double> destination)
    {
        Span<double> values = Values;
        if (Stride == 1)
        {
            values[..destination.Length].CopyTo(destination);
            return;
        }

        for (int row = 0, at = model; row < destination.Length; row++, at += Stride)
        {
            destination[row] = values[at];
        }
    }

    /// <summary>Reads the given rows of a column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void GetColumn(int model, ReadOnlySpan<int> rows, Span<double> destination)
    {
        Span<double> values = Values;
        for (int i = 0; i < rows.Length; i++)
        {
            destination[i] = values[(rows[i] * Stride) + model];
        }
    }

    /// <summary>Writes the first entries of a column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SetColumn(int model, ReadOnlySpan<double> source)
    {
        Span<double> values = Values;
        if (Stride == 1)
        {
            source.CopyTo(values);
            return;
        }

        for (int row = 0, at = model; row < source.Length; row++, at += Stride)
        {
            values[at] = source[row];
        }
    }

    /// <summary>Writes the given rows of a column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SetColumn(int model, ReadOnlySpan<int> rows, ReadOnlySpan<double> source)
    {
        Span<double> values = Values;
        for (int i = 0; i < rows.Length; i++)
        {
            values[(rows[i] * Stride) + model] = source[i];
        }
    }

    public void Add(ModelMatrix other) => Vectors.AddScaled(other.Values, 1, Values);

    public void Exchange(SumChannel channel)
    {
        for (int row = 0; row < Rows; row++)
        {
            channel.Sum(Row(row)[..Models]);
        }
    }

    public void Dispose()
    {
        if (_storage.Length <= LongestPooled)
        {
            ArrayPool<double>.Shared.Return(_storage);
        }

        _storage = [];
    }
}
