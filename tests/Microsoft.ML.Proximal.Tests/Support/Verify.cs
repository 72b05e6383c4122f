namespace Microsoft.ML.Proximal.Tests;

/// <summary>Assertions about fits.</summary>
public static class Verify
{
    public static void Feasible(Setup setup, FitReport report)
    {
        Assert.All(report.Weights.Append(report.Intercept), weight => Assert.True(double.IsFinite(weight)));
        Assert.All(setup.Rules, rule => Assert.True(rule.Violation(report.Weights) <= 1e-9, $"{rule.Constraint} is broken by {rule.Violation(report.Weights)}."));
    }

    /// <summary>Fits, and checks the result against the ellipsoid method.</summary>
    public static FitReport Optimal(Setup setup) => Optimal(setup, setup.Fit());

    public static FitReport Optimal(Setup setup, FitReport report)
    {
        Assert.True(report.Converged, report.ToString());
        return Unbeaten(setup, report);
    }

    /// <summary>The objective is within 1e-7 of its infimum, whether or not the trainer claims so.</summary>
    public static FitReport Unbeaten(Setup setup, FitReport report)
    {
        (double value, double lower, double upper, double scale) = Honest(setup, report);
        Assert.True(value - upper <= 1e-7 * scale, $"The ellipsoid method found {upper}, which beats {value} by {(value - upper) / scale:G3} of the scale.\n{report}");
        Assert.True(value - lower <= 1e-7 * scale, $"The ellipsoid method could only show that the optimum is above {lower}; the fit has {value}.");
        return report;
    }

    /// <summary>The model is feasible, and neither its objective nor its gap is misreported. Returns the objective and a bracket of its infimum.</summary>
    public static (double Value, double Lower, double Upper, double Scale) Honest(Setup setup, FitReport report)
    {
        Feasible(setup, report);
        Assert.Equal(new double[setup.Padding].Concat(setup.Data.Offsets is null ? [] : [1]), report.Weights.Skip(setup.Data.Width));
        setup = setup with { L1 = setup.L1 ?? report.L1Regularization, Threshold = report.Threshold, Dispersion = report.Dispersion };
        var objective = new Objective(setup);

        // Equal labels have a null loss of 0, which leaves only the rounding of the labels themselves as a scale.
        float[] labels = [.. setup.Data.Labels.Where((_, row) => setup.Data.Weight(row) > 0).Distinct()];
        double value = objective.At(report), scale = Math.Max(objective.NullLoss, value) + (labels is [var only] ? 1e-6 * only * only : 0);
        double radius = setup.Loss == LossKind.Logistic ? 5 : setup.HasLogLink ? 0.5 : LabelUnit(setup);
        Assert.True(Math.Abs(value - report.Objective) <= 1e-8 * scale, $"The objective is {value}, but was reported as {report.Objective}.");

        (double lower, double upper) = EllipsoidMethod.Bracket(setup, report, 1e-9 * scale, radius);
        GapCovers(report, value - upper, scale);
        return (value, lower, upper, scale);
    }

    /// <summary>The gap, if there is one, is at least a known error.</summary>
    public static void GapCovers(FitReport report, double error, double scale) => Assert.True(
        report.OptimalityGap is not { } gap || error <= gap + (1e-10 * scale), $"The gap {report.OptimalityGap} is below the true error {error}.");

    /// <summary>The same weights, to a share of the largest, and the same zeros.</summary>
    public static void SameModel(FitReport expected, FitReport actual, double share = 1e-6)
    {
        double size = expected.Weights.Max(Math.Abs);
        Assert.All(expected.Weights.Zip(actual.Weights), pair => Assert.Equal(pair.First, pair.Second, share * size));
        Assert.Equal(expected.Weights.Select(weight => weight == 0), actual.Weights.Take(expected.Weights.Count).Select(weight => weight == 0));
        Assert.Equal(expected.Objective, actual.Objective, 1e-7 * expected.Objective);
    }

    public static void Identical(FitReport expected, FitReport actual) =>
        Assert.Equal(expected.Weights.Append(expected.Intercept).Append(expected.Objective), actual.Weights.Append(actual.Intercept).Append(actual.Objective));

    /// <summary>Expects an exception whose message has each of some words.</summary>
    public static T Fails<T>(Func<object> action, params string[] words)
        where T : Exception
    {
        T exception = Assert.ThrowsAny<T>(action);
        Assert.All(words, word => Assert.Contains(word, exception.Message, StringComparison.Ordinal));
        return exception;
    }

    public static void Warns(FitReport report, params string[] words) =>
        Assert.Contains(report.Warnings, warning => words.All(word => warning.Contains(word, StringComparison.Ordinal)));

    private static double LabelUnit(Setup setup) => setup.Data.Labels.Max() - (double)setup.Data.Labels.Min() + (setup.Data.Offsets?.Max(Math.Abs) ?? 0) is > 0 and var range ? range : 1;
}
