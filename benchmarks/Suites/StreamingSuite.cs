using System.Diagnostics;
using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>Fits rows that are generated on the fly, in a process whose heap is capped at 256 MB.</summary>
internal static class StreamingSuite
{
    public const int Width = 100;

    public static void Run(Selection selection)
    {
        (LossKind Loss, long Rows)[] cases = [(LossKind.Squared, 5_000_000), (LossKind.Squared, 50_000_000), (LossKind.Logistic, 5_000_000), (LossKind.Logistic, 50_000_000)];
        Measure.Table($"{Width} features, heap capped at 256 MB", "Loss", "Rows", "Fit (s)", "Reading once (s)", "Ratio", "Passes", "Peak resident (MB)");
        foreach ((LossKind loss, long rows) in cases.Where(row => selection.Includes($"{row.Loss}/{row.Rows}")))
        {
            double[] result = Measure.InNewProcess(["stream", $"{loss}", $"{rows}"], Measure.HeapLimit(256));
            Measure.Row(loss, $"{rows:N0}", result[0], result[1], result[0] / result[1], result[2], result[3]);
        }
    }

    public static void Child(LossKind loss, long rows)
    {
        IDataView view = Problem.ViewOf(Generate(loss, rows), Width, loss);
        FitReport report = null!;
        double read = Measure.Once(() => Measure.Read(view));
        double fit = Measure.Once(() => report = Trainer.For(loss, options => options.L1Regularization = 0.002).Fit(view));
        Console.WriteLine(report.Converged ? $"{fit} {read} {report.Passes} {Process.GetCurrentProcess().PeakWorkingSet64 >> 20}" : throw new InvalidOperationException($"{report}"));
    }

    // A cheap generator (xorshift), so that reading is not made slow enough to hide the fit. Neighbours are correlated.
    public static IEnumerable<Example> Generate(LossKind loss, long rows, int seed = 0)
    {
        var (random, values, example) = (new Random(8 + seed), new float[Width], new Example());
        ulong state = 88172645463325252 + (ulong)seed;
        for (long row = 0; row < rows; row++)
        {
            float plain = 0, score = 0;
            for (int j = 0; j < Width; j++)
            {
                state ^= state << 13;
                state ^= state >> 7;
                state ^= state << 17;
                plain = (0.7f * plain) + ((int)state * (1f / int.MaxValue));
                values[j] = (plain + 1) * (j + 1);
                score += j % 4 == 0 ? plain * ((j % 8) - 2) : 0;
            }

            (example.Features, example.Number) = (new VBuffer<float>(Width, values), Problems.Label(random, loss, score / 7));
            yield return example;
        }
    }
}
