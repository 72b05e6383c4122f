using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>Weighted sums over one model's rows. <c>θ</c> is a row's slope <c>ℓ′</c>.</summary>
internal enum Total
{
    Loss,
    TrimmedLoss,
    AbsoluteTrimmedLoss,
    Slope,
    AbsoluteSlope,
    SquaredSlope,

    /// <summary>The sum of <c>θ²/ℓ″</c>.</summary>
    Pearson,
    Curvature,
    Prediction,
    SmoothingError,
    HeldOutLoss,
    HeldOutTrimmedLoss,
    HeldOutInlierLoss,
}

/// <summary>Scores a block of rows for a batch of models, and turns the scores into losses, slopes and curvatures.</summary>
internal sealed class BlockLosses(ModelBatch batch) : IDisposable
{
    public const int TotalCount = (int)Total.HeldOutInlierLoss + 1;

    /// <summary>Keeps 0/0 out of the ratios, and is too small to change any other.</summary>
    private const double Tiny = 1e-150;

    /// <summary>Receives one model's curvature of each row, times the row's weight.</summary>
    public delegate void CurvatureSink(int model, RowBlock block, ReadOnlySpan<double> curvatures);

    /// <summary>For the last block, each row's slope times its weight. It holds the scores on the way.</summary>
    public ModelMatrix Slopes { get; } = new(FeatureBlock.MaximumRows, batch.Models.Length);

    /// <summary>For each model, each <see cref="Total"/> over the blocks so far.</summary>
    public double[] Totals { get; } = new double[batch.Models.Length * TotalCount];

    /// <summary>For each model that has held-out rows, the ranges of its scores so far, without the bias and the offsets.</summary>
    public FoldRanges[] Ranges { get; } = Array.ConvertAll(batch.Models, _ => new FoldRanges());

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(RowBlock block, CurvatureSink? sink)
    {
        if (batch.Support.Length > 0)
        {
            (block.Narrowed ?? block.Features).Multiply(batch.Weights, batch.Support, Slopes);
        }
        else
        {
            Slopes.Values[..(block.Count * Slopes.Stride)].Clear();
        }

        // Rows of weight 0 pad the block to whole vectors.
        int count = block.Count;
        int padded = (count + Vector<double>.Count - 1) / Vector<double>.Count * Vector<double>.Count;
        Span<double> labels = stackalloc double[padded];
        Span<double> weights = stackalloc double[padded];
        Span<double> heldOut = stackalloc double[padded];
        Span<double> scores = stackalloc double[padded];
        Span<double> curvatures = stackalloc double[padded];
        block.GetLabels(0, labels);
        for (int k = 0; k < batch.Models.Length; k++)
        {
            Fold fold = batch.Models[k].Fold;
            block.GetWeights(fold.Training, weights);
            Slopes.GetColumn(k, scores[..count]);
            if (fold.HeldOut is { } judges)
            {
                block.GetWeights(judges, heldOut);
                Ranges[k].Add(scores, weights, heldOut);
                LimitExtremes(batch.Models[k], block, scores);
            }

            block.AddOffsets(1, scores);
            AddLosses(k, Lanes.Of(labels), Lanes.Of(weights), Lanes.Of(heldOut), Lanes.Of(scores), Lanes.Of(curvatures));
            Slopes.SetColumn(k, scores[..count]);
            sink?.Invoke(k, block, curvatures[..count]);
        }
    }

    public void Dispose() => Slopes.Dispose();

    /// <summary>Moves each extreme score into the range of the training rows, if that lowers its loss.</summary>
    private void LimitExtremes(BatchedModel model, RowBlock block, Span<double> scores)
    {
        if (model.Limit is not { } limit)
        {
            return;
        }

        for (int i = 0; i < block.Count; i++)
        {
            if (!limit.Near.Contains(scores[i]))
            {
                var label = new Vector<double>(block.Labels[i]);
                double shift = model.Bias + (block.Offsets?[i] ?? 0);
                double clamped = limit.Training.Clamp(scores[i]);
                double ownLoss = batch.Loss.Evaluate(label, new Vector<double>(shift + scores[i])).Trimmed[0];
                double clampedLoss = batch.Loss.Evaluate(label, new Vector<double>(shift + clamped)).Trimmed[0];
                scores[i] = ownLoss < clampedLoss ? scores[i] : clamped;
            }
        }
    }

    /// <summary>Adds to one model's totals. Its weighted slopes replace its scores.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddLosses(
        int k,
        Span<Vector<double>> labels,
        Span<Vector<double>> weights,
        Span<Vector<double>> heldOut,
        Span<Vector<double>> scores,
        Span<Vector<double>> curvatures)
    {
        ScalarLoss loss = batch.Loss;
        var bias = new Vector<double>(batch.Models[k].Bias);
        var damping = new Vector<double>(batch.Models[k].Damping / 2);
        var least = new Vector<double>(batch.Models[k].LeastCurvature);
        var outlier = new Vector<double>(loss.OutlierLoss);
        var tiny = new Vector<double>(Tiny);
        Span<Vector<double>> sums = stackalloc Vector<double>[TotalCount];
        for (int i = 0; i < scores.Length; i++)
        {
            LossTerms terms = loss.Evaluate(labels[i], scores[i] + bias);
            Vector<double> weight = weights[i];
            Vector<double> slope = weight * terms.Slope;
            Vector<double> squaredSlope = slope * terms.Slope;
            Vector<double> damped = damping * squaredSlope / (terms.Value + (Loss.Floor * terms.Curvature) + tiny);
            Vector<double> curvature = Vector.MaxNative(weight * (terms.Curvature + least), damped);
            Vector<double> ofInliers = Vector.ConditionalSelect(Vector.LessThan(terms.Value, outlier), terms.Value, Vector<double>.Zero);
            scores[i] = slope;
            curvatures[i] = curvature;
            sums[(int)Total.Loss] += weight * terms.Value;
            sums[(int)Total.TrimmedLoss] += weight * terms.Trimmed;
            sums[(int)Total.AbsoluteTrimmedLoss] += weight * Vector.Abs(terms.Trimmed);
            sums[(int)Total.Slope] += slope;
            sums[(int)Total.AbsoluteSlope] += Vector.Abs(slope);
            sums[(int)Total.SquaredSlope] += squaredSlope;
            sums[(int)Total.Pearson] += squaredSlope / (terms.Curvature + tiny);
            sums[(int)Total.Curvature] += curvature;
            sums[(int)Total.Prediction] += weight * terms.Prediction;
            sums[(int)Total.SmoothingError] += weight * terms.SmoothingError;
            sums[(int)Total.HeldOutLoss] += heldOut[i] * terms.Value;
            sums[(int)Total.HeldOutTrimmedLoss] += heldOut[i] * terms.Trimmed;
            sums[(int)Total.HeldOutInlierLoss] += heldOut[i] * ofInliers;
        }

        for (int total = 0; total < TotalCount; total++)
        {
            Totals[(k * TotalCount) + total] += Vector.Sum(sums[total]);
        }
    }
}
