namespace Microsoft.ML.Proximal.Numerics;

/// <summary>Root search for monotone functions that may have kinks and flat stretches.</summary>
internal static class Roots
{
    private const int MaximumEvaluations = 200;

    /// <summary>
    /// Finds a <c>t</c> in <c>(0, limit]</c> where a non-increasing function lies in <c>[−below, above]</c>, or as near
    /// to that as doubles allow, or the limit if the function is still positive there. The function's last call is
    /// at the <c>t</c> returned. NaN counts as negative.
    /// </summary>
    /// <param name="function">The function.</param>
    /// <param name="atZero">Its positive value at 0.</param>
    /// <param name="guess">The first <c>t</c> to try.</param>
    /// <param name="limit">The largest <c>t</c> to try.</param>
    /// <param name="below">How far under zero the value may be.</param>
    /// <param name="above">How far over zero the value may be.</param>
    public static double OfDecreasing(Func<double, double> function, double atZero, double guess, double limit, double below, double above)
    {
        double low = 0;
        double atLow = atZero;
        double high = double.PositiveInfinity;
        double atHigh = 0;
        double t = Math.Min(guess, limit);
        double expansion = 2;
        int sameSide = 0;
        for (int evaluations = 1; ; evaluations++)
        {
            double value = function(t);
            if ((value >= -below && value <= above) || (value > 0 && t >= limit) || evaluations == MaximumEvaluations)
            {
                return t;
            }

            if (value > 0)
            {
                low = t;
                atLow = value;
                sameSide = Math.Max(sameSide, 0) + 1;
            }
            else
            {
                high = t;
                atHigh = value;
                sameSide = Math.Min(sameSide, 0) - 1;
            }

            double next;
            if (double.IsPositiveInfinity(high))
            {
                next = Math.Min(limit, t * expansion);
                expansion *= 2;
            }
            else
            {
                // Secant steps, until one end has stood still three times; then halve, on a log scale if the bracket is wide.
                next = low + ((high - low) * atLow / (atLow - atHigh));
                if (Math.Abs(sameSide) >= 3 || !(next > low && next < high))
                {
                    next = low == 0 ? high / 8 : high > 8 * low ? Math.Sqrt(low) * Math.Sqrt(high) : (low + high) / 2;
                }
            }

            if (!(next > low && next < high))
            {
                return t;
            }

            t = next;
        }
    }
}
