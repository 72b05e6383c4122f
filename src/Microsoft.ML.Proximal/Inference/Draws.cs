using MathNet.Numerics.Statistics;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Inference;

/// <summary>One number's values over the resamples.</summary>
/// <param name="values">Its values, of which those that are 0 may be missing.</param>
/// <param name="count">The number of resamples.</param>
internal sealed class Draws(IEnumerable<double> values, int count)
{
    /// <summary>The share of the resamples on each side of a 95% interval.</summary>
    private const double Tail = 0.025;

    private readonly double[] _sorted = [.. values.Concat(Enumerable.Repeat(0.0, count)).Take(count).Order()];

    public double NonZeroShare => (double)_sorted.Count(value => value != 0) / count;

    public double Deviation => ArrayStatistics.StandardDeviation(_sorted);

    /// <summary>Its ends lie at the ranks <c>(B + 1)p</c>, beyond which one more resample falls with the chance <c>p</c>.</summary>
    public (double Lower, double Upper) Interval => (Quantile(Tail), Quantile(1 - Tail));

    /// <summary>Says if resamples were left out.</summary>
    /// <exception cref="InvalidOperationException">Fewer than two are left.</exception>
    public static IReadOnlyList<string> Warnings(int converged, int wanted)
    {
        string failures = $"{wanted - converged} of the {wanted} resamples had no rows, no finite optimum or a fit that did not converge";
        const string Cure = "A stronger penalty, or more rows of the rarest class, would help.";
        return converged < 2 ? throw new InvalidOperationException($"{failures}. {Cure}")
            : converged < wanted ? [$"{failures}. They were left out, so the intervals may be too narrow. {Cure}"]
            : [];
    }

    private double Quantile(double share) => SortedArrayStatistics.QuantileCustom(_sorted, share, QuantileDefinition.R6);
}
