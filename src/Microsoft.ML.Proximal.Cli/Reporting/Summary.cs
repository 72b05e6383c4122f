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
        CoefficientSummary[] coefficients = CoefficientsOf(trained);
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
            Curves = Curve.Of(coefficients, trained.Knots),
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
        [.. Coefficients.Where(coefficient => coefficient.Weight != 0 && coefficient.Column.Name != Offset).OrderByDescending(coefficient => Math.Abs(coefficient.Effect))];

    private static CoefficientSummary[] CoefficientsOf(TrainedModel trained)
    {
        FitReport report = trained.Report;
        int width = trained.Features.Count;
        ILookup<string, int> slots = Enumerable.Range(0, width).ToLookup(slot => trained.Features[slot].Column);
        return
        [
            .. from score in Enumerable.Range(0, report.Intercepts.Count)
               from column in trained.Model.Info.Columns
               from slot in slots[column.Name]
               let weight = (score * width) + slot
               select new CoefficientSummary(trained.Features[slot].Name, report.Weights[weight], trained.Effect(report, weight), column)
               {
                   Rows = trained.Knots.ContainsKey(column.Name) ? null : trained.Statistics.NonZeroRows[slot],
                   Class = report.Classes.ElementAtOrDefault(score),
               },
        ];
    }
}

internal sealed record ColumnSummary(string Name, ColumnKind Kind, string? Unit);

/// <param name="Name">The feature.</param>
/// <param name="Weight">The change in score for one unit of it.</param>
/// <param name="Effect">The change in score for one standard deviation of it, which can be compared between features.</param>
/// <param name="Column">The column that it comes from.</param>
internal sealed record CoefficientSummary(string Name, double Weight, double Effect, [property: JsonIgnore] Column Column)
{
    /// <summary>The number of training rows in which it is not 0. A segment of a curve has none.</summary>
    public long? Rows { get; init; }

    /// <summary>With several classes, the one whose score it changes.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Class { get; init; }
}

internal sealed record RuleSummary(string Rule, bool Binds, double? Slack);
