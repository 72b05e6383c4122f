namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>What constraints cost, beside the same fit without them.</summary>
internal static class ConstraintSuite
{
    public static void Run(Selection selection)
    {
        (string Name, Func<Problem> Problem, Func<Constraint[]> Constraints)[] cases =
        [
            ("tall/SumTo(0)", () => Problems.Named("tall"), () => [Constraint.SumTo(0)]),
            ("wide/SumTo(0)", () => Problems.Named("wide"), () => [Constraint.SumTo(0)]),
            ("square/Increasing()", () => Problems.Named("square"), () => [Constraint.Increasing()]),
            ("5,000 x 1,000/50 linear", () => Problems.Dense(5_000, 1_000, LossKind.Squared, 0.01, 0.01), () => LinearConstraints(50, 1_000)),
            ("tall-logistic/L1Ball and L2Ball", () => Problems.Named("tall-logistic"), () => [Constraint.L1Ball(5), Constraint.L2Ball(1.5)]),
        ];
        Measure.Table("Constraints", "Work", "With (s)", "Without (s)", "Ratio", "Binding", "Stop");
        foreach ((string name, Func<Problem> make, Func<Constraint[]> constraints) in cases.Where(row => selection.Includes(row.Name)))
        {
            Problem problem = make();
            var work = new Work(name, "fit", problem, [problem.L1()]);
            Constraint[] given = constraints();
            double with = work.Time(options => options.Constraints = given), without = work.Time();
            FitReport report = work.Run(problem.View, options => options.Constraints = given)[0];
            Measure.Row(name, with, without, with / without, report.Constraints.Count(status => status.IsBinding), report.StopReason);
        }
    }

    /// <summary>Dense random rows, equalities and inequalities in turn, that 0 does not satisfy.</summary>
    private static Constraint[] LinearConstraints(int count, int width)
    {
        var random = new Random(6);
        return [.. Enumerable.Range(0, count).Select(row => Constraint.Linear(
            Enumerable.Range(0, width).ToDictionary(slot => $"Features[{slot}]", _ => Problems.Gaussian(random)), 0.1, row % 2 == 0 ? 0.1 : double.PositiveInfinity))];
    }
}
