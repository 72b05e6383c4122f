using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Operators;

/// <summary>The problem <c>min ½ a x² − b x + t|x|</c> between two bounds.</summary>
/// <param name="Curvature">The coefficient <c>a</c>.</param>
/// <param name="Pull">The coefficient <c>b</c>.</param>
/// <param name="Threshold">The coefficient <c>t</c>.</param>
/// <param name="Magnitude">The sum of the absolute values of all that went into <c>b</c>, which sets its rounding error.</param>
/// <param name="Lower">The lower bound.</param>
/// <param name="Upper">The upper bound.</param>
internal readonly record struct ScalarProblem(
    double Curvature, double Pull, double Threshold, double Magnitude, double Lower, double Upper)
{
    /// <summary>A result within this share of the terms that cancelled in it is a true zero.</summary>
    public const double Cancelled = 32 * Vectors.Epsilon;

    public double Minimizer
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            double excess = Shrinkage.SoftThreshold(Pull, Threshold);
            double x = Math.Abs(excess) <= Cancelled * Magnitude ? 0 : excess / Curvature;
            return x < Lower ? Lower : x > Upper ? Upper : x;
        }
    }

    /// <summary>The problem of two weights that share one value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ScalarProblem operator +(ScalarProblem left, ScalarProblem right) => new(
        left.Curvature + right.Curvature,
        left.Pull + right.Pull,
        left.Threshold + right.Threshold,
        left.Magnitude + right.Magnitude,
        double.MaxNative(left.Lower, right.Lower),
        double.MinNative(left.Upper, right.Upper));

    /// <summary>The most that the slope can be, given its rounding, on moving from a value in the direction 1 or −1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Slope(double x, int direction)
    {
        bool isBlocked = direction > 0 ? x >= Upper : x <= Lower;
        bool isForced = direction > 0 ? x < Lower : x > Upper;
        if (isBlocked || isForced)
        {
            return isBlocked ? double.PositiveInfinity : double.NegativeInfinity;
        }

        double ofThreshold = direction * x >= 0 ? Threshold : -Threshold;
        double rounding = Cancelled * (Magnitude + (Curvature * Math.Abs(x)));
        return (direction * ((Curvature * x) - Pull)) + ofThreshold + rounding;
    }
}
