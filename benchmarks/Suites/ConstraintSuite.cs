using Microsoft.ML.Data;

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
            ("2,000 x 200/1,000 pairs in order", () => Problems.Dense(2_000, 200, LossKind.Squared, 0.01, 0.01), () => OrderedPairs(1_000, 200)),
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

        if (selection.Includes("table"))
        {
            CompareAxes(side: 40, rows: 20_000);
        }
    }

    /// <summary>The default call on a one-hot table that must rise along no axis, one, or both.</summary>
    private static void CompareAxes(int side, int rows)
    {
        var random = new Random(7);
        Example Row(int cell) => new()
        {
            Features = new VBuffer<float>(side * side, 1, [1], [cell]),
            Number = (float)((2.0 * ((cell % side) + (cell / side)) / side) + Problems.Gaussian(random)),
        };

        IDataView view = Problem.ViewOf([.. Enumerable.Range(0, rows).Select(_ => Row(random.Next(side * side)))], side * side, LossKind.Squared);
        int[] axis = [.. Enumerable.Range(0, side)];
        Constraint[] Along(int stride) => Array.ConvertAll(axis, line => Constraint.Increasing().On(Array.ConvertAll(axis, i => (line * side / stride) + (i * stride))));
        double Time(Constraint[] rules) => Measure.Median(() => Trainer.For(LossKind.Squared, options => options.Constraints = rules).Fit(view));

        Measure.Table($"The default call on a table of {side} x {side} cells", "No rule (s)", "One axis (s)", "Both axes (s)");
        Measure.Row(Time([]), Time(Along(1)), Time([.. Along(1), .. Along(side)]));
    }

    private static Constraint[] OrderedPairs(int count, int width)
    {
        var random = new Random(8);
        Constraint AtMost(int low) => Constraint.Linear(
            new Dictionary<string, double> { [$"Features[{low}]"] = 1, [$"Features[{random.Next(low + 1, width)}]"] = -1 }, double.NegativeInfinity, 0);
        return [.. Enumerable.Range(0, count).Select(_ => AtMost(random.Next(width - 1)))];
    }

    /// <summary>Dense random rows, equalities and inequalities in turn, that 0 does not satisfy.</summary>
    private static Constraint[] LinearConstraints(int count, int width)
    {
        var random = new Random(6);
        return [.. Enumerable.Range(0, count).Select(row => Constraint.Linear(
            Enumerable.Range(0, width).ToDictionary(slot => $"Features[{slot}]", _ => Problems.Gaussian(random)), 0.1, row % 2 == 0 ? 0.1 : double.PositiveInfinity))];
    }
}
