using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>The rows of a suite that the command line asks for: all, if it names none.</summary>
internal sealed record Selection(string[] Names)
{
    public bool Includes(string row) => Names.Length == 0 || Names.Any(name => row.Split('/').Append(row).Contains(name));
}

internal static class Measure
{
    public static string Machine =>
        $"{RuntimeInformation.FrameworkDescription}, {RuntimeInformation.ProcessArchitecture}, {Environment.ProcessorCount} cores, "
        + $"{(Vector512.IsHardwareAccelerated ? 512 : Vector256.IsHardwareAccelerated ? 256 : 128)}-bit vectors";

    public static double Once(Action action)
    {
        GC.Collect();
        long start = Stopwatch.GetTimestamp();
        action();
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    /// <summary>The median seconds of an action, after a run to warm up.</summary>
    public static double Median(Action action) => Median(() => Once(action), Once(action));

    /// <summary>The median of up to 15 runs, fewer the longer the warm-up took. A warm-up of over ten seconds stands alone.</summary>
    public static double Median(Func<double> run, double warmUp)
    {
        double[] times = warmUp > 10 ? [warmUp] : [.. Enumerable.Range(0, warmUp < 0.1 ? 15 : warmUp < 1 ? 7 : 3).Select(_ => run()).Order()];
        return times[times.Length / 2];
    }

    /// <summary>Reads a view's features and labels, and does nothing with them.</summary>
    public static void Read(IDataView view)
    {
        using DataViewRowCursor cursor = view.GetRowCursor([view.Schema["Features"], view.Schema["Label"]]);
        var get = cursor.GetGetter<Data.VBuffer<float>>(view.Schema["Features"]);
        for (Data.VBuffer<float> features = default; cursor.MoveNext();)
        {
            get(ref features);
        }
    }

    /// <summary>The environment variable that limits a new process's heap.</summary>
    public static (string Name, string Value) HeapLimit(long megabytes) => ("DOTNET_GCHeapHardLimit", $"0x{megabytes << 20:X}");

    /// <summary>Runs this program again, and returns the numbers that it prints.</summary>
    public static double[] InNewProcess(string[] arguments, params (string Name, string Value)[] environment)
    {
        var start = new ProcessStartInfo("dotnet", [typeof(Measure).Assembly.Location, .. arguments]) { RedirectStandardOutput = true };
        foreach ((string name, string value) in environment)
        {
            start.Environment[name] = value;
        }

        using Process process = Process.Start(start)!;
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return process.ExitCode == 0 ? [.. output.Split().Where(word => word != "").Select(double.Parse)] : throw new InvalidOperationException($"'{string.Join(' ', arguments)}' failed.");
    }

    /// <summary>Starts a Markdown table.</summary>
    public static void Table(string title, params string[] columns)
    {
        Console.WriteLine($"\n{title}\n");
        Row(columns);
        Console.WriteLine(string.Concat(columns.Select(_ => "|---")) + "|");
    }

    public static void Row(params object[] cells) => Console.WriteLine($"| {string.Join(" | ", cells.Select(cell => cell is double number ? $"{double.Parse($"{number:G3}", null)}" : cell))} |");
}
