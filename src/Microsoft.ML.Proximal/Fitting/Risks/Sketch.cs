using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>
/// A coarse copy of a working set's dense columns, standardized. On well-conditioned data, steps on it are over before a Gram
/// matrix could be formed.
/// </summary>
internal sealed class Sketch(FeatureScales scales, MemoryRows rows, Workers workers)
{
    private readonly CoarseBlock[] _blocks = new CoarseBlock[rows.BlockCount];
    private int[] _columns = [];
    private float[] _centres = [];
    private float[] _factors = [];

    /// <summary>The mean and mean square of the first columns, under the curvatures with this identity.</summary>
    private readonly List<(double Mean, double Square)> _moments = [];
    private object? _identity;

    /// <summary>Roughly the processor cycles that a product takes.</summary>
    public static double ProductCost(MemoryRows rows, int columns) => rows.RowCount * (15 + (0.2 * columns));

    /// <summary>Brings the copy to a working set.</summary>
    /// <param name="columns">The working set.</param>
    /// <param name="source">Rows that have its columns.</param>
    /// <param name="selection">Where they have them.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Sketch Cover(int[] columns, MemoryRows source, ColumnSelection selection)
    {
        int unchanged = columns.AsSpan().CommonPrefixLength(_columns), chunk = CoarseBlock.Chunk, padded = (columns.Length + chunk - 1) / chunk * chunk;
        if (unchanged == Math.Max(columns.Length, _columns.Length))
        {
            return this;
        }

        CollectionsMarshal.SetCount(_moments, Math.Min(_moments.Count, unchanged / chunk * chunk));
        (_columns, _centres, _factors) = (columns, new float[padded], new float[padded]);
        for (int i = 0; i < columns.Length; i++)
        {
            double deviation = scales.Deviations[columns[i]];
            (_centres[i], _factors[i]) = ((float)scales.Means[columns[i]], deviation > 0 ? (float)Math.Clamp(1 / deviation, 1e-36, 1e36) : 1);
        }

        workers.For(_blocks.Length, source.SweepCost, b =>
        {
            ArraySegment<float> scratch = Simd.RentAligned(padded);
            _blocks[b] ??= new CoarseBlock(source[b].Count, scales.Means.Length * 3 / 4);
            _blocks[b].Fill((DenseBlock)source[b].Features, selection, unchanged / chunk * chunk, _centres, _factors, scratch);
            Simd.Return(scratch);
        });
        return this;
    }

    /// <summary>The products, which are valid until the next <see cref="Cover"/>.</summary>
    /// <param name="curvatures">The rows' curvatures, by block.</param>
    /// <param name="identity">An object that changes whenever they do.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public IMatrixFree Under(double[][] curvatures, object identity)
    {
        CollectionsMarshal.SetCount(_moments, identity == _identity ? _moments.Count : 0);
        _identity = identity;
        (int start, int count, double total) = (_moments.Count, _factors.Length - _moments.Count, curvatures.Sum(Vectors.Sum));
        ReadOnlySpan<float> sums = Sum(2 * count, (b, into) =>
        {
            _blocks[b].AddMoments(curvatures[b], 1 / total, start, into.AsSpan(0, count), into.AsSpan(count));
            return 0;
        }).Sums;
        for (int j = 0; j < count; j++)
        {
            _moments.Add((sums[j], sums[count + j]));
        }

        return new Products(this, scales, curvatures, total, ProductCost(rows, _columns.Length));
    }

    private Lane Sum(int length, Func<int, ArraySegment<float>, double> add) =>
        rows.Sum(_ => new Lane(Simd.RentAligned(length), add), length / 2, workers, ProductCost(rows, length));

    private sealed class Products : IMatrixFree
    {
        /// <summary>Centring can cancel this share of a column's mean square. Adding it to the diagonal keeps the operator positive.</summary>
        private const double Ridge = 1e-5;

        private readonly Sketch _sketch;
        private readonly double[][] _curvatures;
        private readonly bool _isCentred;

        /// <summary>One over the sum of the curvatures.</summary>
        private readonly double _share;

        /// <summary>For each column: the feature's change per unit of the copy (0 if it is constant), and the copy's mean and ridge.</summary>
        private readonly (double Unit, double Mean, double Ridge)[] _columns;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public Products(Sketch sketch, FeatureScales scales, double[][] curvatures, double total, double cost)
        {
            (_sketch, _curvatures, _isCentred) = (sketch, curvatures, scales.HasIntercept);
            (_share, MeanCurvature, ProductCost) = (1 / total, total / scales.Weight, cost);
            int count = sketch._columns.Length;
            (Means, Diagonal, _columns) = (new double[count], new double[count], new (double, double, double)[count]);
            for (int j = 0; j < count; j++)
            {
                double unit = scales.Deviations[sketch._columns[j]] > 0 ? 1.0 / sketch._factors[j] : 0;
                (double mean, double square) = sketch._moments[j];
                _columns[j] = (unit, mean, Ridge * square);
                Means[j] = sketch._centres[j] + (unit * mean);
                Diagonal[j] = MeanCurvature * ((unit * unit * (Math.Max(0, square - (mean * mean)) + (Ridge * square))) + (_isCentred ? 0 : Means[j] * Means[j]));
            }
        }

        public double[] Means { get; }

        public double MeanCurvature { get; }

        public double[] Diagonal { get; }

        public double ProductCost { get; }

        public double Error => 0.005;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Multiply(double[] x, double[] destination)
        {
            // Scaled to a largest entry of 1, a move of any size fits floats.
            double largest = 0, offset = 0, level = _isCentred ? 0 : Vectors.Dot(Means, x);
            for (int j = 0; j < x.Length; j++)
            {
                largest = double.MaxNative(largest, Math.Abs(x[j] * _columns[j].Unit));
            }

            ArraySegment<float> segment = Simd.RentAligned(_sketch._factors.Length);
            Span<float> move = segment;
            double inverse = largest > 1e-300 ? 1 / largest : 0;
            for (int j = 0; j < x.Length; j++)
            {
                double scaled = x[j] * _columns[j].Unit * inverse;
                move[j] = (float)scaled;
                offset -= scaled * _columns[j].Mean;
            }

            Lane? lane = inverse == 0 ? null : _sketch.Sum(move.Length, (b, into) => _sketch._blocks[b].AddProduct(_curvatures[b], _share, segment, (float)offset, into));
            ReadOnlySpan<float> sums = lane?.Sums ?? segment;
            double total = lane?.Total ?? 0;
            for (int j = 0; j < x.Length; j++)
            {
                (double unit, double mean, double ridge) = _columns[j];
                destination[j] = MeanCurvature * ((unit * ((largest * (Simd.Widen(sums[j]) - (mean * total))) + (ridge * unit * x[j]))) + (level * Means[j]));
            }
        }
    }

    private sealed class Lane(ArraySegment<float> sums, Func<int, ArraySegment<float>, double> add) : IRowSum<Lane>
    {
        public ArraySegment<float> Sums => sums;

        public double Total { get; private set; }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Add(RowBlock block) => Total += add(block.Index, sums);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Merge(Lane other)
        {
            Total += other.Total;
            Span<Vector<float>> ours = MemoryMarshal.Cast<float, Vector<float>>(sums.AsSpan()), theirs = MemoryMarshal.Cast<float, Vector<float>>(other.Sums.AsSpan());
            for (int j = 0; j < ours.Length; j++)
            {
                ours[j] += theirs[j];
            }

            Simd.Return(other.Sums);
        }
    }
}
