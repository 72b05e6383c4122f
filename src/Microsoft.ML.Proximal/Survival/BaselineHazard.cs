using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Survival;

namespace Microsoft.ML.Proximal;

/// <summary>The cumulative hazard of a row with a score of 0, in one stratum of Cox's model. It rises at each time of an event.</summary>
public sealed class BaselineHazard
{
    private readonly double[] _times;

    internal BaselineHazard(string? stratum, double[] times, double[] cumulativeHazards)
    {
        _times = times;
        Stratum = stratum;
        Times = Array.AsReadOnly(times);
        CumulativeHazards = Array.AsReadOnly(cumulativeHazards);
    }

    /// <summary>The stratum's value as text, or null if the model has no strata.</summary>
    public string? Stratum { get; }

    /// <summary>The times of the training rows' events, in increasing order.</summary>
    public IReadOnlyList<double> Times { get; }

    /// <summary>The cumulative hazard from each of those times on.</summary>
    public IReadOnlyList<double> CumulativeHazards { get; }

    /// <summary>
    /// Returns the chance that a row has had no event up to and including a time. After the last event it stays as it is.
    /// </summary>
    /// <param name="score">The row's score.</param>
    /// <param name="time">The time.</param>
    public double GetSurvival(double score, double time)
    {
        // The times were read as floats.
        int found = Array.BinarySearch(_times, (double)(float)time);
        int last = found >= 0 ? found : ~found - 1;
        return double.IsNaN(time + score) ? double.NaN : last < 0 ? 1 : Math.Exp(-Math.Exp(score + Math.Log(CumulativeHazards[last])));
    }

    /// <summary>Returns the first time at which a row's survival is at most a share, or null if it stays above that.</summary>
    /// <param name="score">The row's score.</param>
    /// <param name="survival">The share. A half gives the median time.</param>
    public double? GetTime(double score, double survival = 0.5)
    {
        Ensure.That(survival is > 0 and < 1, "must be above 0 and below 1", nameof(survival));
        double hazard = -Math.Log(survival) * Math.Exp(-score);
        int place = CumulativeHazards.TakeWhile(cumulative => !(cumulative >= hazard)).Count();
        return place < _times.Length ? _times[place] : null;
    }

    /// <summary>The baseline of each stratum, if a risk is Cox's. It is Breslow's estimate, or Efron's like it.</summary>
    internal static BaselineHazard[] Of(Risk risk, Point point)
    {
        if (risk is not CoxRisk cox)
        {
            return [];
        }

        RiskSets sets = cox.SetsAt(point);
        TimeOrder order = sets.Order;
        ILookup<int, int> groups = Vectors.Range(order.Groups.Length)
            .Reverse()
            .Where(g => sets.Groups[g].Events > 0)
            .ToLookup(g => order.Groups[g].Stratum);
        BaselineHazard OfStratum(string? name, int stratum)
        {
            double total = 0;
            double[] hazards = [.. groups[stratum].Select(g => total += sets.Groups[g].Hazard * Math.Exp(-sets.Groups[g].Shift))];
            return new BaselineHazard(name, [.. groups[stratum].Select(g => (double)order.Groups[g].Time)], hazards);
        }

        return [.. order.Strata.Select(OfStratum)];
    }
}
