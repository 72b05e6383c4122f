using System.Text.Json.Serialization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>The facts of a training run. <c>--json</c> prints it as it stands, so its property names are public.</summary>
internal sealed record Summary
{
    public required TaskKind Task { get; init; }

    /// <summary>The Tweedie power of a task with a log link.</summary>
    public required double? Power { get; init; }

    public required LabelInfo Label { get; init; }

    public required string? Weight { get; init; }

    public required string? Offset { get; init; }

    public required long TrainingRows { get; init; }

    public required long HeldOutRows { get; init; }

    /// <summary>The name of the file that the held-out rows are from, if they have their own.</summary>
    public required string? Test { get; init; }

    public required string? Time { get; init; }

    public required string? Group { get; init; }

    public required IReadOnlyList<ColumnSummary> Columns { get; init; }

    public required IReadOnlyList<SetAside> SetAside { get; init; }

    public required double L1 { get; init; }

    public required double L2 { get; init; }

    public required bool Standardized { get; init; }

    public required bool CrossValidated { get; init; }

    public required SimplerModel? Simpler { get; init; }

    public required bool Converged { get; init; }

    public required IReadOnlyList<Metric> Metrics { get; init; }

    public required IReadOnlyList<ClassResult> Confusion { get; init; }

    /// <summary>With several classes it is 0, the mean of their <see cref="Intercepts"/>.</summary>
    public required double Intercept { get; init; }

    /// <summary>That of each of several classes, or the only one.</summary>
    public required IReadOnlyList<double> Intercepts { get; init; }

    /// <summary>Every feature, in the file's order. Those of several classes are listed class after class.</summary>
    public required IReadOnlyList<CoefficientSummary> Coefficients { get; init; }

    public required IReadOnlyList<Curve> Curves { get; init; }

    public required IReadOnlyList<RuleSummary> Constraints { get; init; }

    public required IReadOnlyList<string> Notes { get; init; }

    public required IReadOnlyList<string> Warnings { get; init; }

    /// <summary>The number of features, without the offset.</summary>
    [JsonIgnore]
    public int FeatureCount { get; private init; }

    /// <summary>How many of them have a weight, in any class.</summary>
    [JsonIgnore]
    public int FeaturesUsed { get; private init; }

    [JsonIgnore]
    public bool IsSimplest { get; private init; }

    public static Summary Of(TrainedModel trained)
    {
        ModelInfo info = trained.Model.Info;
        FitReport report = trained.Report;
        CoefficientSummary[] coefficients = CoefficientSummary.Of(trained);
        return new Summary
        {
            Task = info.Task,
            Power = info.Power,
            Label = info.Label,
            Weight = trained.Table.Weight?.Column.Name,
            Offset = trained.Table.Offset,
            TrainingRows = trained.Statistics.Count,
            HeldOutRows = trained.Evaluation.Outcomes.Count,
            Test = trained.Options.TestFile is { } test ? Wording.FileName(test) : null,
            Time = trained.Table.Time?.Column.Name,
            Group = trained.Table.Group?.Column.Name,
            Columns = [.. info.Columns.Select(column => new ColumnSummary(column.Name, column.Kind, column.Unit))],
            SetAside = trained.Table.Features.SetAside,
            L1 = report.L1Regularization,
            L2 = report.L2Regularization,
            Standardized = report.Standardized,
            CrossValidated = report.CrossValidation is not null,
            Simpler = SimplerModel.Of(trained),
            Converged = report.Converged,
            Metrics = trained.Evaluation.Metrics,
            Confusion = trained.Evaluation.Confusion,
            Intercept = report.Intercept,
            Intercepts = report.Intercepts,
            Coefficients = coefficients,
            Curves = Curve.Of(coefficients, trained.Curves),
            Constraints = [.. trained.Rules.Zip(report.Constraints, (rule, status) => new RuleSummary(rule.Text, status.IsBinding, status.Slack))],
            Notes = trained.Notes,
            Warnings = [.. Doubts.About(trained)],
            FeatureCount = trained.Features.Count(feature => feature.Column != trained.Table.Offset),
            FeaturesUsed = trained.FittedNonZeros(report).DistinctBy(weight => weight % trained.Features.Count).Count(),
            IsSimplest = report.CrossValidation?.Rule == SelectionRule.OneStandardError,
        };
    }

    /// <summary>The fitted coefficients that are not 0, the most influential first.</summary>
    public CoefficientSummary[] Ranked() =>
        [.. Coefficients
            .Where(coefficient => coefficient.Weight != 0 && coefficient.Column.Name != Offset)
            .OrderByDescending(coefficient => Math.Abs(coefficient.Effect))];
}

internal sealed record ColumnSummary(string Name, ColumnKind Kind, string? Unit);

internal sealed record RuleSummary(string Rule, bool Binds, double? Slack);
