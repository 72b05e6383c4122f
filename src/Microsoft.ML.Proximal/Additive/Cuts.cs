using System.Globalization;
using Microsoft.ML.Proximal.Atoms;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Additive;

/// <summary>Chooses where to cut a number's values into bins.</summary>
internal static class Cuts
{
    /// <summary>
    /// The share of the cuts that is spread evenly over the range. The rest follows the rows, and would leave a long tail one
    /// bin.
    /// </summary>
    private const double EvenShare = 0.25;

    /// <summary>Values beyond a gap this many times the range of the others are stray, as typing errors and fill values are.</summary>
    private const double StrayGap = 4;

    /// <summary>At most this share of the rows is stray at each end, or else a single value.</summary>
    private const double MostStrayShare = 0.02;

    /// <summary>With fewer values, a gap says nothing.</summary>
    private const int FewestForStrays = 8;

    /// <summary>The range of some sorted values without the stray ones, which would otherwise make up all the variance of a ramp.</summary>
    public static Interval UsualRange((double Value, double Weight)[] sorted)
    {
        if (sorted.Length < FewestForStrays)
        {
            return new Interval(sorted[0].Value, sorted[^1].Value);
        }

        double lowQuantile = ValueCounts.Quantile(sorted, MostStrayShare);
        double highQuantile = ValueCounts.Quantile(sorted, 1 - MostStrayShare);
        int low = Math.Clamp(Array.FindIndex(sorted, count => count.Value == lowQuantile), 1, sorted.Length - FewestForStrays + 1);
        int high = Math.Clamp(Array.FindIndex(sorted, count => count.Value == highQuantile), low + FewestForStrays - 3, sorted.Length - 2);
        double Reach() => StrayGap * (sorted[high].Value - sorted[low].Value);
        while (true)
        {
            if (high + 1 < sorted.Length && sorted[high + 1].Value - sorted[high].Value <= Reach())
            {
                high++;
            }
            else if (low > 0 && sorted[low].Value - sorted[low - 1].Value <= Reach())
            {
                low--;
            }
            else
            {
                return new Interval(sorted[low].Value, sorted[high].Value);
            }
        }
    }

    /// <summary>Splits sorted values into up to so many runs, and returns the place at which each but the first begins.</summary>
    public static int[] Starts((double Value, double Weight)[] sorted, int runs)
    {
        if (sorted.Length <= runs)
        {
            return Vectors.Range(sorted.Length).Skip(1).ToArray();
        }

        double total = sorted.Sum(count => count.Weight);
        double range = sorted[^1].Value - sorted[0].Value;
        double Room(int i) => (sorted[Math.Min(i + 1, sorted.Length - 1)].Value - sorted[Math.Max(i - 1, 0)].Value) / 2;
        double[] masses = [.. sorted.Select((count, i) => ((1 - EvenShare) * count.Weight / total) + (EvenShare * Room(i) / range))];

        // A tied value fills no more than one run, however many rows have it.
        double fill = FillOfOneRun(masses, runs);
        var starts = new List<int>();
        double before = 0;
        double lastRun = 0;
        for (int i = 0; i < masses.Length; i++)
        {
            double mass = Math.Min(masses[i], fill);
            double run = Math.Min(runs - 1, Math.Floor((before + (mass / 2)) / fill));
            if (run > lastRun)
            {
                starts.Add(i);
            }

            lastRun = run;
            before += mass;
        }

        return [.. starts];
    }

    /// <summary>A number with few digits that is at least one value and below the next, and not far from their middle.</summary>
    public static float Between(float lower, float upper)
    {
        const int FloatDigits = 9;
        double middle = ((double)lower + upper) / 2;
        double leeway = ((double)upper - lower) / 4;
        for (int digits = 1; digits <= FloatDigits; digits++)
        {
            float cut = float.Parse(middle.ToString($"G{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
            if (Math.Abs(cut - middle) <= leeway && cut >= lower && cut < upper)
            {
                return cut;
            }
        }

        return lower;
    }

    /// <summary>The mass at which to cap each value, so that the capped masses add up to that of so many runs.</summary>
    private static double FillOfOneRun(double[] masses, int runs)
    {
        double rest = masses.Sum();
        foreach (double mass in masses.OrderDescending().Take(runs - 1))
        {
            if (mass <= rest / runs)
            {
                break;
            }

            rest -= mass;
            runs--;
        }

        return rest / runs;
    }
}
