namespace Microsoft.ML.Proximal;

/// <summary>How the L1 penalty is chosen when none is given.</summary>
public sealed class CrossValidationOptions
{
    /// <summary>The number of folds, from 2 to 1,000. Fewer are used if a class has fewer rows.</summary>
    public int NumberOfFolds { get; set; } = 5;

    /// <summary>How to pick a penalty from the curve of held-out losses.</summary>
    public SelectionRule Rule { get; set; }

    /// <summary>A column of text, numbers, keys or dates. Rows with the same value stay in one fold.</summary>
    public string? SamplingKeyColumnName { get; set; }

    /// <summary>The seed of the folds. The same seed and rows give the same folds.</summary>
    public int Seed { get; set; }

    /// <summary>
    /// Whether a row of weight k stands for k rows, which may fall into different folds. Set it for a table of counts.
    /// Otherwise a row is held out whole, and multiplying all weights by one number changes nothing.
    /// </summary>
    public bool WeightsAreCounts { get; set; }

    /// <summary>Given folds and penalties, for comparing with other software.</summary>
    internal (Func<long, int> FoldOfRow, double[] Grid)? Given { get; set; }
}
