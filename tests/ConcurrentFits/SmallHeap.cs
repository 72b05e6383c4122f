using System.Diagnostics;

namespace ConcurrentFits;

/// <summary>Runs a program under a heap limit.</summary>
public static class SmallHeap
{
    /// <summary>Runs this one, and returns the words of each line that it prints.</summary>
    public static string[][] Run(long megabytes, params string[] arguments) =>
        [.. Output(typeof(SmallHeap).Assembly.Location, megabytes, arguments)
            .Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Select(line => line.Split(' '))];

    public static string Output(string program, long megabytes, params string[] arguments)
    {
        var start = new ProcessStartInfo("dotnet", [program, .. arguments])
        {
            RedirectStandardOutput = true,
            Environment = { ["DOTNET_GCHeapHardLimit"] = $"0x{megabytes << 20:X}" },
        };
        using Process process = Process.Start(start)!;
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return process.ExitCode == 0 ? output : throw new InvalidOperationException($"The program ended with {process.ExitCode}: {output}");
    }
}
