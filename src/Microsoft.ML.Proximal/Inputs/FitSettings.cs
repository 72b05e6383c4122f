using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Inputs;

/// <summary>A trainer's options, checked and frozen.</summary>
internal sealed record FitSettings
{
    public required double? L1Regularization { get; init; }

    public required double L2Regularization { get; init; }

    public required Constraint[] Constraints { get; init; }

    public required KeyValuePair<string, double>[] PenaltyFactors { get; init; }

    public required string[][] Groups { get; init; }

    public required double SparseGroupShare { get; init; }

    public required string[][] Fusions { get; init; }

    public required double FusionFactor { get; init; }

    public required bool GroupClasses { get; init; }

    public required IProximalOperator? Penalty { get; init; }

    public required bool Standardize { get; init; }

    public required bool FitIntercept { get; init; }

    public required bool Refit { get; init; }

    public required bool Accelerated { get; init; }

    public required Accuracy Accuracy { get; init; }

    public required long? MemoryLimitInBytes { get; init; }

    public required FoldSettings Folds { get; init; }

    public required SelectionRule Rule { get; init; }

    /// <summary>The L1 penalties to cross-validate, largest first, if they are not to be searched for.</summary>
    public required double[] L1Values { get; init; }

    public required bool TuneL2 { get; init; }

    public required bool TuneStandardization { get; init; }

    public required CrossValidationMetric Metric { get; init; }

    public required StandardErrorKind StandardErrors { get; init; }

    public required bool BalanceClasses { get; init; }

    /// <summary>The trainer's name and its options as text, for the report.</summary>
    public required IReadOnlyDictionary<string, string> Description { get; init; }

    /// <summary>The number of resamples to fit after the model of all rows.</summary>
    public int Resamples { get; init; }

    /// <summary>Whether something will be asked of the rows that their cross products cannot tell.</summary>
    public bool NeedsRows =>
        Resamples > 0 || StandardErrors != StandardErrorKind.None || (IsCrossValidated && Metric != CrossValidationMetric.Loss);

    public bool Tunes => TuneL2 || TuneStandardization;

    public bool IsCrossValidated => L1Regularization is null || Tunes;

    /// <summary>The penalties as far as they are given.</summary>
    public Penalties Penalties => new(L1Regularization ?? 0, L2Regularization, Standardize);

    /// <summary>Whether the fitted model must say which of its features are copies of each other.</summary>
    public bool FindsCopies { get; init; }

    /// <summary>The threads and the cancellation, which each call of the trainer sets for itself.</summary>
    public Workers Workers { get; init; } = new(1, CancellationToken.None);

    /// <summary>Refuses what a loss cannot do.</summary>
    public void CheckFor(Loss loss)
    {
        bool suits = Metric switch
        {
            CrossValidationMetric.AreaUnderRocCurve => loss is { IsOfClasses: true, Scores: 1 },
            CrossValidationMetric.Accuracy => loss.IsOfClasses,
            CrossValidationMetric.MeanAbsoluteError => loss is ScalarLoss,
            _ => true,
        };
        Ensure.That(suits, $"is {Metric}, which cannot judge this kind of label", nameof(Metric));
        Ensure.That(!BalanceClasses || loss.IsOfClasses, "is for Boolean and key labels", nameof(BalanceClasses));
        Ensure.That(
            StandardErrors == StandardErrorKind.None || !loss.IsSmoothed,
            "need a loss with a second derivative, which a quantile's lacks. Use Bootstrap",
            nameof(StandardErrors));
    }
}
