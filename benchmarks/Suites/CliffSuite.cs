using System.Diagnostics;

namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>The processor time and the memory of each <see cref="Cliff"/>. Each fit has a process of its own.</summary>
internal static class CliffSuite
{
    /// <summary>A fit that takes fewer seconds is timed again, as compiling would be much of it.</summary>
    private const double ShortFit = 8;

    public static void Run(Selection selection)
    {
        Measure.Table("Cliffs", "Input", "Beside", "Processor (s)", "Beside it (s)", "Ratio", "Peak (MB)", "Beside it (MB)", "Ratio");
        foreach (Cliff cliff in Cliff.All.Where(cliff => selection.Includes(cliff.Name)))
        {
            (string, string)[] limit = cliff.Name == "22-bits" ? [Measure.HeapLimit(400)] : [];
            double[] own = Measure.InNewProcess(["cliff", cliff.Name, "false"], limit);
            double[] plain = Measure.InNewProcess(["cliff", cliff.Name, "true"], limit);
            Measure.Row(cliff.Name, cliff.Beside, own[0], plain[0], own[0] / plain[0], own[1], plain[1], own[1] / plain[1]);
        }
    }

    public static void Child(string name, bool isPlain)
    {
        Action fit = Cliff.All.Single(cliff => cliff.Name == name).Prepare(isPlain);
        double seconds = ProcessorSeconds(fit);
        long megabytes = Process.GetCurrentProcess().PeakWorkingSet64 >> 20;
        Console.WriteLine($"{(seconds < ShortFit ? ProcessorSeconds(fit) : seconds)} {megabytes}");
    }

    private static double ProcessorSeconds(Action action)
    {
        TimeSpan before = Environment.CpuUsage.TotalTime;
        action();
        return (Environment.CpuUsage.TotalTime - before).TotalSeconds;
    }
}
