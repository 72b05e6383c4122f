using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>How time and memory grow with ten times the input.</summary>
internal static class ScalingSuite
{
    public static void Run(Selection selection)
    {
        (string Name, Func<int, Action> Prepare)[] cases =
        [
            ("default/census of 30,000 rows", size => DefaultCall(LossKind.Logistic, MadeUpRecords.Census(30_000 * size))),
            ("default/2,000 messages", size => DefaultCall(LossKind.Logistic, MadeUpRecords.Messages(2_000 * size, 14))),
            ("default/2,000 levels", size => DefaultCall(LossKind.Squared, MadeUpRecords.Amounts(50_000, 200 * size, 1_800 * size))),
            ("squared/50,000 rows x 300", size => Fit(Problems.Dense(50_000 * size, 300, LossKind.Squared, 0.01, 0.01))),
            ("logistic/50,000 rows x 200", size => Fit(Problems.Dense(50_000 * size, 200, LossKind.Logistic, 0.01, 0.01))),
            ("sparse/100,000 rows", size => Fit(Problems.Sparse(100_000 * size, 50_000))),
            ("sparse/100,000 features", size => Fit(Problems.Sparse(100_000, 100_000 * size))),
            ("projection/simplex of 1,000,000", size => Project(new Simplex(1), 1_000_000 * size)),
            ("projection/L1 ball of 1,000,000", size => Project(new L1Ball(1000 * size), 1_000_000 * size)),
        ];
        Measure.Table("Ten times the input", "Work", "Time (s)", "Ten times (s)", "Time ratio", "Allocation ratio");
        foreach ((string name, Func<int, Action> prepare) in cases.Where(row => selection.Includes(row.Name)))
        {
            var (small, large) = (Cost(prepare(1)), Cost(prepare(10)));
            Measure.Row(name, small.Seconds, large.Seconds, large.Seconds / small.Seconds, large.Bytes < 100_000 ? "no allocation" : (object)(large.Bytes / small.Bytes));
        }
    }

    private static (double Seconds, double Bytes) Cost(Action action)
    {
        double seconds = Measure.Median(action);

        // Storage that earlier fits left in the pool would hide this one's need, so it is taken out and dropped.
        var pooled = new Slabs();
        for (int piece = 0; piece < 300; piece++)
        {
            pooled.Take(1 << 18);
        }

        pooled.Abandon();
        long before = GC.GetTotalAllocatedBytes(precise: true);
        action();
        return (seconds, GC.GetTotalAllocatedBytes(precise: true) - before);
    }

    private static Action Fit(Problem problem)
    {
        (Trainer trainer, IDataView view) = (problem.Trainer(problem.L1()), problem.View);
        return () => trainer.Fit(view);
    }

    private static Action DefaultCall(LossKind loss, Record[] records)
    {
        IDataView view = new Problem(loss, Records.Featurize(records, records, hashBits: null), 0, null).View;
        Trainer trainer = Trainer.For(loss, _ => { });
        return () => trainer.Fit(view);
    }

    private static Action Project(IConvexSet set, int length)
    {
        var random = new Random(7);
        double[] z = [.. Enumerable.Range(0, length).Select(_ => Problems.Gaussian(random))], nearest = new double[length];
        return () => set.Project(z, nearest);
    }
}
