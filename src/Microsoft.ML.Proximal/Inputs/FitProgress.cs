using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal;

/// <summary>What a trainer is doing.</summary>
public enum FitPhase
{
    /// <summary>Reading the data. Data that is streamed is read again for each step.</summary>
    Reading,

    /// <summary>Following the path on the folds.</summary>
    CrossValidating,

    /// <summary>Fitting all rows.</summary>
    Fitting,

    /// <summary>Fitting the resamples of a bootstrap, which count as the points of a path.</summary>
    Resampling,
}

/// <summary>How far a trainer has come. Reports arrive one at a time.</summary>
public sealed record FitProgress
{
    internal FitProgress()
    {
    }

    /// <summary>What the trainer is doing.</summary>
    public FitPhase Phase { get; internal init; }

    /// <summary>The number of rows read in the latest pass over the data.</summary>
    public long RowsRead { get; internal init; }

    /// <summary>The fold, counting from 1, while cross-validating. The folds advance together.</summary>
    public int? Fold { get; internal init; }

    /// <summary>The number of folds, while cross-validating.</summary>
    public int? FoldCount { get; internal init; }

    /// <summary>The point of the path, counting from 1, while following one.</summary>
    public int? PathPosition { get; internal init; }

    /// <summary>The number of points on the path, which may end sooner. A cross-validation may also go on for longer.</summary>
    public int? PathLength { get; internal init; }

    /// <summary>The L1 penalty being fitted. It is null while reading.</summary>
    public double? L1Regularization { get; internal init; }

    /// <summary>The number of proximal gradient steps so far at this penalty.</summary>
    public int Iteration { get; internal init; }

    /// <summary>The objective. It is null while reading.</summary>
    public double? Objective { get; internal init; }

    /// <inheritdoc cref="FitReport.OptimalityGap"/>
    public double? OptimalityGap { get; internal init; }
}
