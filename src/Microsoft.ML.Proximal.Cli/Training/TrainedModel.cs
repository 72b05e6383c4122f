namespace Microsoft.ML.Proximal.Cli;

/// <summary>All that a training run produces. The outputs are views of it.</summary>
internal sealed record TrainedModel
{
    public required TrainOptions Options { get; init; }

    public required TrainingTable Table { get; init; }

    public required DataColumns Columns { get; init; }

    public required SavedModel Model { get; init; }

    /// <summary>In slot order.</summary>
    public required IReadOnlyList<Feature> Features { get; init; }

    /// <summary>The columns that have a curve.</summary>
    public required IReadOnlyDictionary<string, Segments> Curves { get; init; }

    public required RowStatistics Statistics { get; init; }

    /// <summary>In the order of the report's constraints.</summary>
    public required IReadOnlyList<Rule> Rules { get; init; }

    public required FitReport Report { get; init; }

    /// <summary>From the strongest penalty to the weakest.</summary>
    public required IReadOnlyList<FitReport> Path { get; init; }

    /// <summary>The fit that the one-standard-error rule would have chosen, if it is another.</summary>
    public required FitReport? WithinOneStandardError { get; init; }

    /// <summary>Rows with a split number below this were held out.</summary>
    public required double HeldOutShare { get; init; }

    public required Evaluation Evaluation { get; init; }

    /// <summary>Scored rows, held out or not: enough to show whether the fit is too good to be true.</summary>
    public required IReadOnlyList<Outcome> SomeOutcomes { get; init; }

    /// <summary>The values that repeat far from the rest of their column.</summary>
    public required IReadOnlyList<(string Column, float Value, long Rows)> FillValues { get; init; }

    /// <summary>The C# for each estimator of the pipeline.</summary>
    public required IReadOnlyList<string> PipelineCode { get; init; }

    public required IReadOnlyList<string> Notes { get; init; }

    /// <summary>The feature that a weight belongs to. Those of several classes are listed class after class.</summary>
    public Feature FeatureOf(int weight) => Features[weight % Features.Count];

    /// <summary>Whether a weight was fitted, as all are but the offset's.</summary>
    public bool IsFitted(int weight) => FeatureOf(weight).Column != Table.Offset;

    /// <summary>The places of the fitted weights that are not 0.</summary>
    public IEnumerable<int> FittedNonZeros(FitReport fit) =>
        Enumerable.Range(0, fit.Weights.Count).Where(weight => fit.Weights[weight] != 0 && IsFitted(weight));

    /// <summary>The change in score for one standard deviation of a weight's feature.</summary>
    public double Effect(FitReport fit, int weight) => fit.Weights[weight] * Statistics.Deviations[weight % Features.Count];
}
