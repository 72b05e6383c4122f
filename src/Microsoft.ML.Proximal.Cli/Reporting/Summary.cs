namespace Microsoft.ML.Proximal.Cli;

/// <summary>The facts of a training run. <c>--json</c> prints it as it stands, so its property names are public.</summary>
internal sealed record Summary
{
    public required TaskKind Task { get; init; }

    public required LabelInfo Label { get; init; }

    public required string? Weight { get; init; }

    public required long TrainingRows { get; init; }

    public required long HeldOutRows { get; init; }

    public required IReadOnlyList<ColumnSummary> Columns { get; init; }

    public required IReadOnlyList<SetAside> SetAside { get; init; }

    public required double L1 { get; init; }

    public required bool CrossValidated { get; init; }

    public required bool Converged { get; init; }

    public required IReadOnlyList<Metric> Metrics { get; init; }

    public required double Intercept { get; init; }

    /// <summary>Every feature, in the file's order.</summary>
    public required IReadOnlyList<CoefficientSummary> Coefficients { get; init; }

    public required IReadOnlyList<RuleSummary> Constraints { get; init; }

    public required IReadOnlyList<string> Notes { get; init; }

    public required IReadOnlyList<string> Warnings { get; init; }

    public static Summary Of(TrainedModel trained) => new()
    {
        Task = trained.Model.Info.Task,
        Label = trained.Model.Info.Label,
        Weight = trained.Table.Weight?.Column.Name,
        TrainingRows = trained.Statistics.Count,
        HeldOutRows = trained.Evaluation.Outcomes.Count,
        Columns = [.. trained.Model.Info.Columns.Select(column => new ColumnSummary(column.Name, column.Kind, column.Unit))],
        SetAside = trained.Table.SetAside,
        L1 = trained.Report.L1Regularization,
        CrossValidated = trained.CrossValidation is not null,
        Converged = trained.Report.Converged,
        Metrics = trained.Evaluation.Metrics,
        Intercept = trained.Report.Intercept,
        Coefficients = CoefficientsOf(trained),
        Constraints = [.. trained.Rules.Zip(trained.Report.Constraints, (rule, status) => new RuleSummary(rule.Text, status.IsBinding, status.Slack))],
        Notes = trained.Notes,
        Warnings = trained.Warnings,
    };

    /// <summary>The coefficients that are not 0, the most influential first.</summary>
    public CoefficientSummary[] Ranked() => [.. Coefficients.Where(coefficient => coefficient.Weight != 0).OrderByDescending(coefficient => Math.Abs(coefficient.Effect))];

    private static CoefficientSummary[] CoefficientsOf(TrainedModel trained)
    {
        var byColumn = trained.Features.Zip(trained.Report.Weights, trained.Statistics.Deviations)
            .ToLookup(slot => slot.First.Column, slot => new CoefficientSummary(slot.First.Name, slot.Second, slot.Second * slot.Third));
        return [.. trained.Model.Info.Columns.SelectMany(column => byColumn[column.Name])];
    }
}

internal sealed record ColumnSummary(string Name, ColumnKind Kind, string? Unit);

/// <param name="Name">The feature.</param>
/// <param name="Weight">The change in score for one unit of it.</param>
/// <param name="Effect">The change in score for one standard deviation of it, which can be compared between features.</param>
internal sealed record CoefficientSummary(string Name, double Weight, double Effect);

internal sealed record RuleSummary(string Rule, bool Binds, double? Slack);
