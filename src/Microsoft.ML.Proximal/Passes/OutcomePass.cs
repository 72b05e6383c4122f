using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>What an <see cref="OutcomePass"/> gathers of each row.</summary>
internal enum Outcome
{
    /// <summary>Whether its likeliest class is the wrong one, into the total.</summary>
    Misclassified,

    /// <summary>The distance between its label and its prediction, into the total.</summary>
    AbsoluteError,

    /// <summary>The distance between its label and its score, into the first counts.</summary>
    Residual,

    /// <summary>Its score, into the first counts if its label is 0, and else into the second.</summary>
    ScoreByClass,

    /// <summary>Its score, into the first counts, and times its label into the second.</summary>
    ScoreByLabel,
}

/// <summary>Asks how a model's predictions compare with the labels of some rows.</summary>
internal sealed record OutcomePass(Loss Loss, LinearModel Model, RowSubset Rows, Outcome Outcome) : IPass<OutcomeSums>
{
    public long Length => Model.Width + (Outcome >= Outcome.Residual ? 3 * ValueCounts.MostBuckets : 0);

    public double CostOn(RowShape rows) => Cost.Sweep(rows, Loss.Scores);

    public OutcomeSums Start(Workers workers) => new(this);
}

/// <summary>The answer to an <see cref="OutcomePass"/>, under the row weights.</summary>
internal sealed class OutcomeSums(OutcomePass pass) : IRowSums<OutcomeSums>, IPortableSums
{
    private BlockScorer? _scorer;

    public double Total { get; private set; }

    public ValueCounts First { get; } = new();

    public ValueCounts Second { get; } = new();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(RowBlock block)
    {
        Span<double> weights = stackalloc double[block.Count];
        block.GetWeights(pass.Rows, weights);
        (_scorer ??= new BlockScorer(pass.Model)).Score(block);
        for (int i = 0; i < block.Count; i++)
        {
            if (weights[i] > 0)
            {
                Add(block.Labels[i], _scorer[i], weights[i]);
            }
        }
    }

    public void Complete() => _scorer?.Dispose();

    public void Merge(OutcomeSums other)
    {
        Total += other.Total;
        First.Add(other.First);
        Second.Add(other.Second);
    }

    public void Exchange(SumChannel channel)
    {
        Total = channel.Sum(Total);
        First.Exchange(channel);
        Second.Exchange(channel);
    }

    private static float Rounded(double value) => (float)Math.Clamp(value, float.MinValue, float.MaxValue);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(float label, ReadOnlySpan<double> scores, double weight)
    {
        switch (pass.Outcome)
        {
            case Outcome.Misclassified:
                int predicted = scores.Length > 1 ? TensorPrimitives.IndexOfMax(scores) : scores[0] > 0 ? 1 : 0;
                Total += predicted == label ? 0 : weight;
                break;
            case Outcome.AbsoluteError:
                Total += weight * Math.Abs(label - ((ScalarLoss)pass.Loss).Predict(scores[0]));
                break;
            case Outcome.Residual:
                First.Add(Rounded(Math.Abs(label - scores[0])), weight);
                break;
            case Outcome.ScoreByClass:
                (label == 0 ? First : Second).Add(Rounded(scores[0]), weight);
                break;
            default:
                First.Add(Rounded(scores[0]), weight);
                if (label > 0)
                {
                    Second.Add(Rounded(scores[0]), weight * label);
                }

                break;
        }
    }
}
