namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>The first fit in a new process, with the runtime's default settings: its time and its memory.</summary>
internal static class ProcessSuite
{
    private const int Processes = 3;

    public static void Run(Selection selection)
    {
        Measure.Table("A new process", "Problem", "First fit (s)", "Later fits (s)", "First minus 1.5 later (s)", "Live bytes per value", "Bytes allocated per value");
        foreach (string name in Problems.Standard.Where(selection.Includes))
        {
            string l1 = $"{Problems.Named(name).L1():R}";
            double[] median = Enumerable.Range(0, Processes).Select(_ => Measure.InNewProcess(["first-fit", name], ("L1", l1))).OrderBy(run => run[0]).ElementAt(Processes / 2);
            Measure.Row(name, median[0], median[1], median[0] - (1.5 * median[1]), median[2], median[3]);
        }
    }

    // Live memory is the most that any collection leaves, with one forced every millisecond of a fit.
    // All that a fit allocates bounds it from above.
    public static void Child(string name)
    {
        Problem problem = Problems.Named(name);
        IDataView view = problem.View;
        double l1 = double.Parse(Environment.GetEnvironmentVariable("L1")!, null);
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);

        (long input, long allocated) = (GC.GetTotalMemory(forceFullCollection: true), GC.GetTotalAllocatedBytes());
        double first = Measure.Once(() => problem.Trainer(l1).Fit(view));
        allocated = GC.GetTotalAllocatedBytes() - allocated;
        long peak = PeakDuring(() => problem.Trainer(l1).Fit(view));
        double later = Measure.Median(() => problem.Trainer(l1).Fit(view));
        Console.WriteLine($"{first} {later} {(double)(peak - input) / problem.ValueCount} {(double)allocated / problem.ValueCount}");
    }

    private static long PeakDuring(Action action)
    {
        using var done = new ManualResetEventSlim();
        Task<long> gauge = Task.Factory.StartNew(
            () =>
            {
                long peak = 0;
                while (!done.Wait(1))
                {
                    GC.Collect();
                    peak = Math.Max(peak, GC.GetGCMemoryInfo(GCKind.FullBlocking).PromotedBytes);
                }

                return peak;
            },
            TaskCreationOptions.LongRunning);
        action();
        done.Set();
        return gauge.Result;
    }
}
