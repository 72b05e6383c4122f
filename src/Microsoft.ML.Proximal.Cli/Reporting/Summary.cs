using System.Text.Json.Serialization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>The facts of a training run. <c>--json</c> prints it as it stands, so its property names are public.</summary>
internal sealed record Summary
{
    public required TaskKind Task { get; init; }

    /// <summary>The Tweedie power of a task with a log link.</summary>
    public required double? Power { get; init; }

    public required double? Quantile { get; init; }

    public required double? Dispersion { get; init; }

    public required double? Threshold { get; init; }

    public required bool Additive { get; init; }

    public required LabelInfo Label { get; init; }

    public required string? Weight { get; init; }

    public required string? Offset { get; init; }

    public required string? Exposure { get; init; }

    public required string? Event { get; init; }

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

    public required IReadOnlyList<Decile> Deciles { get; init; }

    /// <summary>The columns and pairs that have an effect, the most important first.</summary>
    public required IReadOnlyList<TermSummary> Terms { get; init; }

    /// <summary>With several classes it is 0, the mean of their <see cref="Intercepts"/>.</summary>
    public required double Intercept { get; init; }

    /// <summary>That of each of several classes, or the only one.</summary>
    public required IReadOnlyList<double> Intercepts { get; init; }

    /// <summary>
    /// Every feature, in the file's order. Those of several classes are listed class after class. An additive model has none.
    /// </summary>
    public required IReadOnlyList<CoefficientSummary> Coefficients { get; init; }

    public required IReadOnlyList<Curve> Curves { get; init; }

    public required IReadOnlyList<RuleSummary> Constraints { get; init; }

    public required IReadOnlyList<string> Notes { get; init; }

    public required IReadOnlyList<string> Warnings { get; init; }

    /// <summary>The number of features, or of an additive model's columns, without the offset.</summary>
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
        LinearParts? linear = trained.Fitted.Linear;
        CoefficientSummary[] coefficients = linear is null ? [] : CoefficientSummary.Of(linear, info.Columns);
        TermSummary[] terms =
        [
            .. from term in trained.Formula.Terms
               select new TermSummary(term.Name, [.. term.Axes.Select(axis => axis.Column)], term.Importance),
        ];
        var doubts = new ColumnDoubts(trained);
        return new Summary
        {
            Task = info.Task,
            Power = info.Power,
            Quantile = info.Quantile,
            Dispersion = info.Dispersion,
            Threshold = info.Threshold,
            Additive = info.IsAdditive,
            Label = info.Label,
            Weight = trained.Table.Weight?.Column.Name,
            Offset = info.HasExposure ? null : trained.Table.Offset,
            Exposure = info.HasExposure ? trained.Table.Offset : null,
            Event = info.Event,
            TrainingRows = trained.Sample.AllRows,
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
            Simpler = SimplerModel.Of(linear),
            Converged = report.Converged,
            Metrics = trained.Evaluation.Metrics,
            Confusion = trained.Evaluation.Confusion,
            Deciles = trained.Evaluation.Deciles,
            Terms = terms,
            Intercept = trained.Fitted.Terms?.Intercept ?? report.Intercept,
            Intercepts = trained.Formula.Intercepts,
            Coefficients = coefficients,
            Curves = linear is null ? [] : Curve.Of(coefficients, linear.Curves),
            Constraints = [.. (linear?.Rules ?? [])
                .Zip(report.Constraints, (rule, status) => new RuleSummary(rule.Text, status.IsBinding, status.Slack))],
            Notes = [.. trained.Notes.Append(doubts.AdditiveAdvice()).OfType<string>()],
            Warnings = [.. Doubts.About(trained, doubts)],
            FeatureCount = linear?.Features.Count(feature => feature.Column != linear.Offset)
                ?? info.Columns.Count(column => !column.IsOffset),
            FeaturesUsed = linear?.FittedNonZeros(report).DistinctBy(weight => weight % linear.Features.Count).Count()
                ?? terms.SelectMany(term => term.Columns).Distinct().Count(),
            IsSimplest = report.CrossValidation?.Rule == SelectionRule.OneStandardError,
        };
    }

    /// <summary>The fitted coefficients that are not 0, the most influential first.</summary>
    public CoefficientSummary[] Ranked() =>
        [.. Coefficients
            .Where(coefficient => coefficient.Weight != 0 && !coefficient.Column.IsOffset)
            .OrderByDescending(coefficient => Math.Abs(coefficient.Effect))];
}

internal sealed record ColumnSummary(string Name, ColumnKind Kind, string? Unit);

internal sealed record TermSummary(string Name, IReadOnlyList<string> Columns, double Importance)
{
    [JsonIgnore]
    public bool IsPair => Columns.Count == 2;
}

internal sealed record RuleSummary(string Rule, bool Binds, double? Slack);
