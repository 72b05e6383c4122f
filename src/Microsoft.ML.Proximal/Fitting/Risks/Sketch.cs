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

        (_columns, _centres, _factors) = (columns, new float[padded], new float[padded]);
        for (int i = 0; i < columns.Length; i++)
        {
            double deviation = scales.Deviations[columns[i]];
            (_centres[i], _factors[i]) = ((float)scales.Means[columns[i]], deviation > 0 ? (float)Math.Clamp(1 / deviation, 1e-36, 1e36) : 1);
        }

        workers.For(_blocks.Length, source.SweepCost, b =>
            (_blocks[b] ??= new CoarseBlock(source[b].Count, scales.Means.Length * 3 / 4)).Fill((DenseBlock)source[b].Features, selection, unchanged / chunk * chunk, _centres, _factors, new float[padded]));
        return this;
    }

    /// <summary>The products under the rows' curvatures, by block. They are valid until the next <see cref="Cover"/>.</summary>
    public IMatrixFree Under(double[][] curvatures) => new Products(this, scales, rows, curvatures, workers);

    private sealed class Products : IMatrixFree
    {
        /// <summary>Centring can cancel this share of a column's mean square. Adding it to the diagonal keeps the operator positive.</summary>
        private const double Ridge = 1e-5;

        private readonly Sketch _sketch;
        private readonly MemoryRows _rows;
        private readonly double[][] _curvatures;
        private readonly Workers _workers;
        private readonly bool _isCentred;

        /// <summary>One over the sum of the curvatures.</summary>
        private readonly double _share;

        /// <summary>For each column: the feature's change per unit of the copy (0 if it is constant), and the copy's mean and ridge.</summary>
        private readonly (double Unit, double Mean, double Ridge)[] _columns;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public Products(Sketch sketch, FeatureScales scales, MemoryRows rows, double[][] curvatures, Workers workers)
        {
            (_sketch, _rows, _curvatures, _workers, _isCentred) = (sketch, rows, curvatures, workers, scales.HasIntercept);
            int count = sketch._columns.Length, padded = sketch._factors.Length;
            double total = curvatures.Sum(Vectors.Sum);
            (_share, MeanCurvature, ProductCost) = (1 / total, total / scales.Weight, Sketch.ProductCost(rows, count));
            ArraySegment<float> moments = Sum(2 * padded, (b, sums) =>
            {
                sketch._blocks[b].AddMoments(curvatures[b], _share, sums.AsSpan(0, padded), sums.AsSpan(padded));
                return 0;
            }).Sums;

            (Means, Diagonal, _columns) = (new double[count], new double[count], new (double, double, double)[count]);
            for (int j = 0; j < count; j++)
            {
                double unit = scales.Deviations[sketch._columns[j]] > 0 ? 1.0 / sketch._factors[j] : 0, mean = moments[j], square = moments[padded + j];
                _columns[j] = (unit, mean, Ridge * square);
                Means[j] = sketch._centres[j] + (unit * mean);
                Diagonal[j] = MeanCurvature * ((unit * unit * (Math.Max(0, square - (mean * mean)) + (Ridge * square))) + (_isCentred ? 0 : Means[j] * Means[j]));
            }
        }

        public double[] Means { get; }

        public double MeanCurvature { get; }

        public double[] Diagonal { get; }

        public double ProductCost { get; }

        public double Error => 0.01;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Multiply(double[] x, double[] destination)
        {
            // Scaled to a largest entry of 1, a move of any size fits floats.
            double largest = 0, offset = 0, level = _isCentred ? 0 : Vectors.Dot(Means, x);
            for (int j = 0; j < x.Length; j++)
            {
                largest = double.MaxNative(largest, Math.Abs(x[j] * _columns[j].Unit));
            }

            ArraySegment<float> move = Simd.Aligned<float>(_sketch._factors.Length);
            double inverse = largest > 1e-300 ? 1 / largest : 0;
            for (int j = 0; j < x.Length; j++)
            {
                move[j] = (float)(x[j] * _columns[j].Unit * inverse);
                offset -= move[j] * _columns[j].Mean;
            }

            (ArraySegment<float> sums, double total) = inverse == 0 ? (move, 0) : Sum(move.Count, (b, into) => _sketch._blocks[b].AddProduct(_curvatures[b], _share, move, (float)offset, into));
            for (int j = 0; j < x.Length; j++)
            {
                (double unit, double mean, double ridge) = _columns[j];
                destination[j] = MeanCurvature * ((unit * largest * (sums[j] - (mean * total) + (ridge * move[j]))) + (level * Means[j]));
            }
        }

        private (ArraySegment<float> Sums, double Total) Sum(int length, Func<int, ArraySegment<float>, double> add)
        {
            Lane lane = _rows.Sum(_ => new Lane(Simd.Aligned<float>(length), add), length / 2, _workers, ProductCost);
            return (lane.Sums, lane.Total);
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
        }
    }
}
