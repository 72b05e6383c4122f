namespace Microsoft.ML.Proximal.Cli;

/// <summary>All that a training run produces. The outputs are views of it.</summary>
internal sealed record TrainedModel
{
    /// <summary>The training file's name, without its folder.</summary>
    public required string FileName { get; init; }

    public required TrainingTable Table { get; init; }

    public required DataColumns Columns { get; init; }

    public required SavedModel Model { get; init; }

    public required IReadOnlyList<Feature> Features { get; init; }

    public required RowStatistics Statistics { get; init; }

    /// <summary>In the order of the report's constraints.</summary>
    public required IReadOnlyList<Rule> Rules { get; init; }

    public required FitReport Report { get; init; }

    public required CrossValidationResult? CrossValidation { get; init; }

    /// <summary>From the strongest penalty to the weakest.</summary>
    public required IReadOnlyList<FitReport> Path { get; init; }

    /// <summary>Rows with a split number below this were held out.</summary>
    public required double HeldOutShare { get; init; }

    public required Evaluation Evaluation { get; init; }

    /// <summary>The C# for each estimator of the pipeline.</summary>
    public required IReadOnlyList<string> PipelineCode { get; init; }

    public required IReadOnlyList<string> Notes { get; init; }

    public required IReadOnlyList<string> Warnings { get; init; }
}
