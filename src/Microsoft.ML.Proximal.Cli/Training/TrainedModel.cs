namespace Microsoft.ML.Proximal.Cli;

/// <summary>All that a training run produces. The outputs are views of it.</summary>
internal sealed record TrainedModel
{
    public required TrainOptions Options { get; init; }

    public required TrainingTable Table { get; init; }

    public required DataColumns Columns { get; init; }

    public required SavedModel Model { get; init; }

    public required FittedPipeline Fitted { get; init; }

    /// <summary>The training file, and any test file.</summary>
    public required IReadOnlyList<DataFile> Files { get; init; }

    /// <summary>Some or all of the training rows.</summary>
    public required RowSample Sample { get; init; }

    /// <summary>Rows with a split number below this were held out.</summary>
    public required double HeldOutShare { get; init; }

    public required Evaluation Evaluation { get; init; }

    /// <summary>Scored rows, held out or not: enough to show whether the fit is too good to be true.</summary>
    public required IReadOnlyList<Outcome> SomeOutcomes { get; init; }

    /// <summary>The values that repeat far from the rest of their column.</summary>
    public required IReadOnlyList<(string Column, float Value, long Rows)> FillValues { get; init; }

    public required IReadOnlyList<string> Notes { get; init; }

    public required IReadOnlyList<string> TestWarnings { get; init; }

    public FitReport Report => Fitted.Report;

    public Formula Formula => Model.Tables!.Formula;
}
