namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>Another solver with one choice of options.</summary>
/// <param name="Name">The solver and its options.</param>
/// <param name="Tolerances">Its tolerances to try, the loosest first.</param>
/// <param name="Fit">Fits at a tolerance. It returns null if that takes longer than the given seconds.</param>
internal sealed record Peer(string Name, double[] Tolerances, Func<double, double, (double Seconds, Model[] Models)?> Fit)
{
    public static double[] Decades(int loosest, int tightest) => [.. Enumerable.Range(loosest, tightest - loosest + 1).Select(digits => Math.Pow(10, -digits))];

    /// <summary>
    /// Finds the loosest tolerance that is accurate enough, and returns a way to time it, or null. It gives up beyond a time
    /// limit, and once its attempts together have taken five times that.
    /// </summary>
    public (Func<double>? Time, string Outcome) Qualify(Judge judge, double limit)
    {
        string outcome = $"over {limit:G2} s";
        double spent = 0;
        foreach (double tolerance in Tolerances)
        {
            if (spent > 5 * limit || Fit(tolerance, limit) is not var (seconds, models))
            {
                break;
            }

            double error = judge.Error(models);
            if (error <= Problem.Accuracy)
            {
                return (() => Measure.Median(() => Fit(tolerance, 2 * limit)?.Seconds ?? 2 * limit, seconds), $"tolerance {tolerance:G1}, error {error:G1}");
            }

            (spent, outcome) = (spent + seconds, $"not accurate: error {error:G1} after {seconds:G3} s at tolerance {tolerance:G1}");
        }

        return (null, outcome);
    }
}
