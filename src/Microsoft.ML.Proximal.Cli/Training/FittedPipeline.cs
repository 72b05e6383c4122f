using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>The prepared training rows, and all that is needed to fit a model to them.</summary>
internal sealed record TrainingRun(MLContext Ml, TrainOptions Options, TrainingTable Table, DataColumns Columns, IDataView Rows, Job Job)
{
    public string FittingStep => Options.L1 is null || Options.Tune ? "Choosing the penalty and fitting" : "Fitting";

    public Learner Learner(Rule[] rules) => new(Ml, Table.Target.Task, new TrainerSettings(Options, Table, Columns), rules, Job);
}

/// <summary>A linear or an additive model of the prepared rows.</summary>
/// <param name="Transformer">The model.</param>
/// <param name="Report">Its fit.</param>
/// <param name="Formula">The same as tables, not yet measured.</param>
/// <param name="Code">The C# for each estimator of its pipeline.</param>
internal sealed record FittedPipeline(
    TransformerChain<ITransformer> Transformer, FitReport Report, Formula Formula, IReadOnlyList<string> Code)
{
    public LinearParts? Linear { get; init; }

    public AdditiveTerms? Terms { get; init; }

    /// <summary>The intervals of those terms, if they were asked for.</summary>
    public AdditiveBootstrapResult? Bootstrap { get; init; }

    public IReadOnlyList<string> Notes { get; init; } = [];

    public IEnumerable<string> Warnings => Bootstrap?.Warnings ?? Linear?.Bootstrap?.Warnings ?? [];
}
