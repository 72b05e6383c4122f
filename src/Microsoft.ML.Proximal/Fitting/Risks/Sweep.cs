using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>One evaluation of a risk on rows: each block gives its scores, losses and share of the gradient while it is in cache.</summary>
internal sealed class Sweep
{
    private readonly RowSplit _split;
    private readonly double[] _weights;
    private readonly double[] _centres;
    private readonly double[] _spreads;
    private readonly int[] _support;
    private readonly double _intercept;
    private readonly double _offset;
    private readonly double _damping;

    /// <summary>Prepares an evaluation.</summary>
    /// <param name="split">The rows that count.</param>
    /// <param name="columns">The features that the rows have been narrowed to, or null.</param>
    /// <param name="weights">The weights of those features.</param>
    /// <param name="intercept">The score at the centres.</param>
    /// <param name="damping">See <see cref="Risk.Damping"/>.</param>
    public Sweep(RowSplit split, int[]? columns, double[] weights, double intercept, double damping)
    {
        (_split, _weights, _intercept, _damping) = (split, weights, intercept, damping);
        _centres = columns is null ? split.Scales.Centres : Vectors.Gather(split.Scales.Centres, columns);
        _spreads = columns is null ? split.Scales.Spreads : Vectors.Gather(split.Scales.Spreads, columns);
        _support = Vectors.Support(weights);
        _offset = intercept - Vectors.Dot(_centres, weights);
    }

    /// <summary>Receives each row's curvature times its weight.</summary>
    public delegate void CurvatureSink(RowBlock block, ReadOnlySpan<double> curvatures);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Evaluation Conclude(Lane sum)
    {
        double share = 1 / _split.Scales.Weight, slope = sum.Total(Lane.Slope) * share;
        double[] gradient = GC.AllocateUninitializedArray<double>(_weights.Length), sums = sum.Gradient;
        for (int j = 0; j < gradient.Length; j++)
        {
            gradient[j] = _spreads[j] == 0 ? 0 : (sums[j] * share) - (_centres[j] * slope);
        }

        ArrayPool<double>.Shared.Return(sums);
        double loss = sum.Total(Lane.Loss) * share, squared = sum.Total(Lane.SquaredSlope) * share, scoreSize = Math.Abs(_intercept);
        foreach (int j in _support)
        {
            scoreSize += Math.Abs(_weights[j]) * (Math.Abs(_centres[j]) + _spreads[j]);
        }

        double curvature = sum.Total(Lane.Curvature) * share, scoreError = Vectors.Epsilon * scoreSize;
        return new Evaluation(_weights, _intercept, loss, gradient)
        {
            InterceptSlope = _split.Scales.HasIntercept ? slope : 0,
            AbsoluteSlope = sum.Total(Lane.AbsoluteSlope) * share,
            SquaredSlope = squared,
            Pearson = sum.Total(Lane.Pearson) * share,
            Curvature = curvature,
            HeldOutLoss = sum.Total(Lane.HeldOutLoss) / sum.Total(Lane.HeldOutWeight),
            Noise = (16 * Vectors.Epsilon * loss) + (scoreError * (Math.Sqrt(squared) + (16 * curvature * scoreError))),
        };
    }

    /// <summary>The sums over some of the blocks.</summary>
    public sealed class Lane : IRowSum<Lane>
    {
        public const int Loss = 0, Slope = 1, AbsoluteSlope = 2, SquaredSlope = 3, Pearson = 4, Curvature = 5, HeldOutLoss = 6, HeldOutWeight = 7;

        private const double Tiny = 1e-150;

        private readonly Sweep _sweep;
        private readonly CurvatureSink _sink;
        private readonly double[] _totals = new double[8];

        public Lane(Sweep sweep, CurvatureSink sink)
        {
            (_sweep, _sink) = (sweep, sink);
            Gradient = ArrayPool<double>.Shared.Rent(sweep._weights.Length);
            Gradient.AsSpan(0, sweep._weights.Length).Clear();
        }

        public double[] Gradient { get; }

        public double Total(int which) => _totals[which];

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Add(RowBlock block)
        {
            // Rows of weight 0 pad the block to whole vectors. Slopes replace the scores, and curvatures the labels.
            int padded = (block.Count + Vector<double>.Count - 1) / Vector<double>.Count * Vector<double>.Count;
            Span<double> scores = stackalloc double[padded], labels = stackalloc double[padded];
            Span<double> weights = stackalloc double[padded], heldOut = stackalloc double[padded];
            block.Features.Multiply(_sweep._weights, _sweep._support, scores);
            block.GetLabels(0, labels);
            block.GetWeights(_sweep._split.Training, weights);
            if (_sweep._split.HeldOut is { } folds)
            {
                block.GetWeights(folds, heldOut);
            }

            AddLosses(AsVectors(scores), AsVectors(labels), AsVectors(weights), AsVectors(heldOut));
            block.Features.AddRows(scores, Gradient);
            _sink(block, labels[..block.Count]);
        }

        public void Merge(Lane other)
        {
            Vectors.AddScaled(other.Gradient, 1, Gradient.AsSpan(0, _sweep._weights.Length));
            Vectors.AddScaled(other._totals, 1, _totals);
            ArrayPool<double>.Shared.Return(other.Gradient);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static Span<Vector<double>> AsVectors(Span<double> values) => MemoryMarshal.Cast<double, Vector<double>>(values);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void AddLosses(Span<Vector<double>> scores, Span<Vector<double>> labels, Span<Vector<double>> weights, Span<Vector<double>> heldOut)
        {
            Span<Vector<double>> sums = stackalloc Vector<double>[8];
            Vector<double> offset = new(_sweep._offset), tiny = new(Tiny), damping = new(_sweep._damping / 2), least = new(_sweep._split.LeastCurvature);
            Fitting.Loss function = _sweep._split.Loss;
            for (int i = 0; i < scores.Length; i++)
            {
                Vector<double> loss = function.Evaluate(labels[i], scores[i] + offset, out Vector<double> slope, out Vector<double> curvature);
                Vector<double> weight = weights[i], weighted = weight * slope, squared = weighted * slope;
                scores[i] = weighted;
                labels[i] = Vector.MaxNative(weight * (curvature + least), damping * squared / (loss + (Evaluation.LossFloor * curvature) + tiny));
                sums[Loss] += weight * loss;
                sums[Slope] += weighted;
                sums[AbsoluteSlope] += Vector.Abs(weighted);
                sums[SquaredSlope] += squared;
                sums[Pearson] += squared / (curvature + tiny);
                sums[Curvature] += labels[i];
                sums[HeldOutLoss] += heldOut[i] * loss;
                sums[HeldOutWeight] += heldOut[i];
            }

            for (int which = 0; which < sums.Length; which++)
            {
                _totals[which] += Vector.Sum(sums[which]);
            }
        }
    }
}
