using System.Diagnostics;

namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>The first fit in a new process, with the runtime's default settings: its time and its memory.</summary>
internal static class ProcessSuite
{
    private const int Processes = 3;

    public static void Run(Selection selection)
    {
        Measure.Table("A new process", "Problem", "First fit (s)", "Later fits (s)", "First minus 1.5 later (s)", "Bytes allocated per value", "Resident bytes gained per value");
        foreach (string name in Problems.Standard.Where(selection.Includes))
        {
            string l1 = $"{Problems.Named(name).L1():R}";
            double[] median = Enumerable.Range(0, Processes).Select(_ => Measure.InNewProcess(["first-fit", name], ("L1", l1))).OrderBy(run => run[0]).ElementAt(Processes / 2);
            Measure.Row(name, median[0], median[1], median[0] - (1.5 * median[1]), median[2], median[3]);
        }
    }

    // All that a fit allocates is an upper bound on its peak, whenever the collector runs. The resident set is measured on
    // Linux, where its peak can be reset, and also counts the code that the fit loads and compiles.
    public static void Child(string name)
    {
        Problem problem = Problems.Named(name);
        IDataView view = problem.View;
        double l1 = double.Parse(Environment.GetEnvironmentVariable("L1")!, null);
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        if (OperatingSystem.IsLinux())
        {
            File.WriteAllText("/proc/self/clear_refs", "5");
        }

        (long resident, long allocated) = (Environment.WorkingSet, GC.GetTotalAllocatedBytes());
        double first = Measure.Once(() => problem.Trainer(l1).Fit(view));
        (resident, allocated) = (Process.GetCurrentProcess().PeakWorkingSet64 - resident, GC.GetTotalAllocatedBytes() - allocated);
        double later = Measure.Median(() => problem.Trainer(l1).Fit(view));
        Console.WriteLine($"{first} {later} {(double)allocated / problem.ValueCount} {(double)resident / problem.ValueCount}");
    }
}
