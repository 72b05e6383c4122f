using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>A trainer's options, checked and frozen.</summary>
internal sealed record FitSettings
{
    public required double? L1Regularization { get; init; }

    public required double L2Regularization { get; init; }

    public required Constraint[] Constraints { get; init; }

    public required KeyValuePair<string, double>[] PenaltyFactors { get; init; }

    public required string[][] Groups { get; init; }

    public required IProximalOperator? Penalty { get; init; }

    public required bool Standardize { get; init; }

    public required bool FitIntercept { get; init; }

    public required bool Refit { get; init; }

    public required bool Accelerated { get; init; }

    public required double Tolerance { get; init; }

    public required int MaximumIterations { get; init; }

    public required long? MemoryLimitInBytes { get; init; }

    public required FoldSettings Folds { get; init; }

    public required Workers Workers { get; init; }
}

/// <summary>How to cross-validate.</summary>
internal sealed record FoldSettings(int Count, int Seed, SelectionRule Rule)
{
    /// <summary>Given folds, by row position, for comparing with other software.</summary>
    public Func<long, int>? FoldOfRow { get; init; }

    /// <summary>Given penalties, largest first, for the same purpose.</summary>
    public double[]? Grid { get; init; }
}
