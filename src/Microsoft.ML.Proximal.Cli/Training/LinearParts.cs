namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// What only a linear model has. A weight is known by its place, and those of several classes are listed class after class.
/// </summary>
internal sealed record LinearParts
{
    public required FitReport Report { get; init; }

    /// <summary>In slot order.</summary>
    public required IReadOnlyList<Feature> Features { get; init; }

    /// <summary>The column whose weight is 1, if there is one.</summary>
    public required string? Offset { get; init; }

    /// <summary>The columns that have a curve.</summary>
    public required IReadOnlyDictionary<string, Segments> Curves { get; init; }

    public required RowStatistics Statistics { get; init; }

    /// <summary>In the order of the report's constraints.</summary>
    public required IReadOnlyList<Rule> Rules { get; init; }

    /// <summary>From the strongest penalty to the weakest.</summary>
    public required IReadOnlyList<FitReport> Path { get; init; }

    /// <summary>The fit that the one-standard-error rule would have chosen, if it is another.</summary>
    public required FitReport? WithinOneStandardError { get; init; }

    /// <summary>The weights' intervals, if they were asked for.</summary>
    public required BootstrapResult? Bootstrap { get; init; }

    public Feature FeatureOf(int weight) => Features[weight % Features.Count];

    /// <summary>Whether a weight was fitted, as all are but the offset's.</summary>
    public bool IsFitted(int weight) => FeatureOf(weight).Column != Offset;

    /// <summary>The places of the fitted weights that are not 0.</summary>
    public IEnumerable<int> FittedNonZeros(FitReport fit) =>
        Enumerable.Range(0, fit.Weights.Count).Where(weight => fit.Weights[weight] != 0 && IsFitted(weight));

    /// <summary>The change in score for one standard deviation of a weight's feature.</summary>
    public double Effect(FitReport fit, int weight) => fit.Weights[weight] * Statistics.Deviations[weight % Features.Count];
}
