namespace Microsoft.ML.Proximal;

/// <summary>How the L1 penalty is chosen when none is given, and what else is chosen with it.</summary>
public sealed class CrossValidationOptions
{
    /// <summary>The number of folds, from 2 to 1,000. Fewer are used if a class has fewer rows.</summary>
    public int NumberOfFolds { get; set; } = 5;

    /// <summary>How to pick a penalty from the curve of held-out losses.</summary>
    public SelectionRule Rule { get; set; }

    /// <summary>What to judge the held-out rows by.</summary>
    public CrossValidationMetric Metric { get; set; }

    /// <summary>
    /// A column of text, numbers, keys or dates. Rows with the same value stay in one fold, are one cluster for robust standard
    /// errors, and are drawn together by a bootstrap.
    /// </summary>
    public string? SamplingKeyColumnName { get; set; }

    /// <summary>The seed of the folds, and of a bootstrap. The same seed and rows give the same result.</summary>
    public int Seed { get; set; }

    /// <summary>
    /// Whether a row of weight k stands for k rows, which may fall into different folds. Set it for a table of counts.
    /// Otherwise a row is held out whole, and multiplying all weights by one number changes nothing.
    /// </summary>
    public bool WeightsAreCounts { get; set; }

    /// <summary>
    /// Whether to choose the L2 penalty too, from ridge to lasso. With <see cref="ProximalOptions.L1Regularization"/> given,
    /// 0 included, it chooses L2 alone.
    /// </summary>
    public bool TuneL2 { get; set; }

    /// <summary>Whether to try <see cref="ProximalOptions.Standardize"/> both on and off.</summary>
    public bool TuneStandardization { get; set; }

    /// <summary>The L1 penalties to try, all of them and to the full tolerance. If there are none, they are searched for.</summary>
    public IList<double> L1Values { get; set; } = [];

    /// <summary>
    /// A column of text, numbers, keys or dates, each value of which is one fold. <see cref="NumberOfFolds"/> is then not used.
    /// </summary>
    public string? FoldColumnName { get; set; }

    /// <summary>
    /// Whether the rows are in time order. They are then cut into one more stretch than there are folds, and each but the
    /// first is judged by a model of the rows before it.
    /// </summary>
    public bool TimeOrdered { get; set; }
}
