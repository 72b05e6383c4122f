using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>
/// Dense rows in bfloat16, the upper half of a float, with all sums in float. That is good to three digits, and four times as
/// fast as a <see cref="DenseBlock"/>. A row is a run of chunks. A chunk is one vector of words, whose lower halves hold its
/// first columns. The upper halves are chosen so that each whole word, as a float, is nearest to one of the other columns.
/// </summary>
/// <param name="rowCount">The number of rows.</param>
/// <param name="mostRoom">The most columns to make room for before they are needed.</param>
internal sealed unsafe class CoarseBlock(int rowCount, int mostRoom)
{
    private const float Smallest = 1e-10f;
    private const float Largest = 1e9f;

    private uint[] _words = [];
    private int _start;
    private int _stride;

    /// <summary>The columns in a chunk. Every vector that is passed in holds whole chunks.</summary>
    public static int Chunk
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => 2 * Vector<float>.Count;
    }

    /// <summary>Stores <c>(value − centre) × factor</c> for some columns of a block.</summary>
    /// <param name="source">The block.</param>
    /// <param name="selection">The columns.</param>
    /// <param name="first">The position before which the columns are stored already: the start of a chunk.</param>
    /// <param name="centres">One per column.</param>
    /// <param name="factors">One per column, and 0 for the rest of the last chunk.</param>
    /// <param name="scratch">Room for one row.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Fill(DenseBlock source, ColumnSelection selection, int first, float[] centres, float[] factors, Span<float> scratch)
    {
        Reserve(factors.Length / 2, first / 2);
        fixed (float* row = scratch[..factors.Length], centre = centres.AsSpan(0, factors.Length), factor = factors)
        fixed (uint* words = Words(factors.Length))
        {
            for (int i = 0; i < rowCount; i++)
            {
                source.Pick(i, selection, first, scratch);
                for (nint low = first, high = low + Vector<float>.Count; low < factors.Length; low += Chunk, high += Chunk)
                {
                    Vector<uint> lower = Rounded(row + low, centre + low, factor + low) >>> 16;
                    (((Rounded(row + high, centre + high, factor + high) - lower) >>> 16 << 16) | lower)
                        .Store(words + (i * _stride) + (low / 2));
                }
            }
        }
    }

    /// <summary>
    /// <c>sums += Σ hᵢ rowᵢ</c> and <c>squares += Σ hᵢ rowᵢ²</c> for the columns from <paramref name="start"/> on, where <c>h</c> is
    /// <paramref name="weights"/> times <paramref name="scale"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddMoments(ReadOnlySpan<double> weights, double scale, int start, Span<float> sums, Span<float> squares)
    {
        fixed (uint* words = Words(start + sums.Length)[(start / 2)..])
        fixed (float* first = sums, second = squares[..sums.Length])
        {
            for (int i = 0; i < rowCount; i++)
            {
                var weight = new Vector<float>((float)(weights[i] * scale));
                uint* row = words + (i * _stride);
                for (nint low = 0, high = Vector<float>.Count; low < sums.Length; low += Chunk, high += Chunk, row += Vector<uint>.Count)
                {
                    Simd.Prefetch(row + (2 * _stride));
                    Vector<float> upper = Load(row), lower = Lower(upper);
                    Add(weight, lower, Vector.Load(first + low)).Store(first + low);
                    Add(weight, upper, Vector.Load(first + high)).Store(first + high);
                    Add(weight * lower, lower, Vector.Load(second + low)).Store(second + low);
                    Add(weight * upper, upper, Vector.Load(second + high)).Store(second + high);
                }
            }
        }
    }

    /// <summary>
    /// <c>destination += Σ tᵢ rowᵢ</c> for <c>tᵢ = hᵢ (rowᵢ · x + offset)</c>, with <c>h</c> as above. Returns <c>Σ tᵢ</c>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double AddProduct(ReadOnlySpan<double> weights, double scale, ReadOnlySpan<float> x, float offset, Span<float> destination)
    {
        double total = 0;
        nint length = x.Length / 2, lanes = Vector<float>.Count;
        fixed (uint* words = Words(x.Length))
        fixed (float* px = x, sums = destination[..x.Length])
        {
            for (int i = 0; i < rowCount; i += 4)
            {
                // Past the end, the last row stands in with a weight of 0.
                uint* r0 = words + (i * _stride);
                uint* r1 = i + 1 < rowCount ? r0 + _stride : r0;
                uint* r2 = i + 2 < rowCount ? r1 + _stride : r1;
                uint* r3 = i + 3 < rowCount ? r2 + _stride : r2;
                uint* next = r3 + _stride;
                Vector<float> s0 =
                    default, s1 = default, s2 = default, s3 = default, u0 = default, u1 = default, u2 = default, u3 = default;
                for (nint j = 0; j < length; j += lanes)
                {
                    Vector<float> low = Vector.Load(px + (2 * j)), high = Vector.Load(px + (2 * j) + lanes);
                    Vector<float> w0 = Load(r0 + j), w1 = Load(r1 + j), w2 = Load(r2 + j), w3 = Load(r3 + j);
                    Simd.Prefetch(next + (2 * j));
                    s0 = Add(Lower(w0), low, s0);
                    u0 = Add(w0, high, u0);
                    s1 = Add(Lower(w1), low, s1);
                    u1 = Add(w1, high, u1);
                    s2 = Add(Lower(w2), low, s2);
                    u2 = Add(w2, high, u2);
                    s3 = Add(Lower(w3), low, s3);
                    u3 = Add(w3, high, u3);
                }

                float a = Weight(weights, i, scale) * (Vector.Sum(s0 + u0) + offset), b =
                    Weight(weights, i + 1, scale) * (Vector.Sum(s1 + u1) + offset);
                float c = Weight(weights, i + 2, scale) * (Vector.Sum(s2 + u2) + offset), d =
                    Weight(weights, i + 3, scale) * (Vector.Sum(s3 + u3) + offset);
                total += a + b + c + d;
                Vector<float> t0 = new(a), t1 = new(b), t2 = new(c), t3 = new(d);
                for (nint j = 0; j < length; j += lanes)
                {
                    float* low = sums + (2 * j), high = low + lanes;
                    Simd.Prefetch(next + (2 * (length + j)));
                    Vector<float> w0 = Load(r0 + j), w1 = Load(r1 + j), w2 = Load(r2 + j), w3 = Load(r3 + j);
                    Add(t0, Lower(w0), Add(t1, Lower(w1), Add(t2, Lower(w2), Add(t3, Lower(w3), Vector.Load(low))))).Store(low);
                    Add(t0, w0, Add(t1, w1, Add(t2, w2, Add(t3, w3, Vector.Load(high))))).Store(high);
                }
            }
        }

        return total;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Weight(ReadOnlySpan<double> weights, int row, double scale) =>
        row < weights.Length ? (float)(weights[row] * scale) : 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Add(Vector<float> left, Vector<float> right, Vector<float> addend) =>
        Vector.MultiplyAddEstimate(left, right, addend);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Lower(Vector<float> words) => words << 16;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Load(uint* words) => Vector.Load((float*)words);

    // The bits, plus half of the lower half. Sizes are limited so that no word is subnormal, and a far row of weight 0 cannot overflow.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<uint> Rounded(float* values, float* centres, float* factors)
    {
        Vector<float> scaled = (Vector.Load(values) - Vector.Load(centres)) * Vector.Load(factors);
        return Vector.AsVectorUInt32(Vector.CopySign(Vector.ClampNative(Vector.Abs(scaled), new(Smallest), new(Largest)), scaled))
            + new Vector<uint>(0x8000);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<uint> Words(int columns) => _words.AsSpan(_start, ((rowCount - 1) * _stride) + (columns / 2));

    private void Reserve(int stride, int kept)
    {
        if (stride > _stride)
        {
            stride = Math.Max(stride, Math.Min(3 * stride, (mostRoom + Chunk - 1) / Chunk * Chunk / 2));
            uint[] words = GC.AllocateUninitializedArray<uint>((rowCount * stride) + (Simd.CacheLine / sizeof(uint)));
            int start = Simd.AlignedStart(words);
            for (int i = 0; i < rowCount; i++)
            {
                _words.AsSpan(_start + (i * _stride), kept).CopyTo(words.AsSpan(start + (i * stride)));
            }

            (_words, _start, _stride) = (words, start, stride);
        }
    }
}
