namespace Microsoft.ML.Proximal.Operators;

/// <summary>Finds the multiplier <c>μ ≥ 0</c> at which a constraint's excess, positive at 0 and never rising, reaches 0.</summary>
internal static class MultiplierSearch
{
    private const int UnguardedSteps = 12;

    public interface IExcess
    {
        (double Excess, double Slope) At(double multiplier);
    }

    /// <summary>
    /// Newton's method in a bracket. Bisection halves the count of doubles in the bracket, not its width, so 64 such
    /// steps find a root of any magnitude. If there is no root, the result is near the largest double.
    /// </summary>
    public static double Solve<T>(T constraint)
        where T : IExcess, allows ref struct
    {
        double low = 0, high = double.MaxValue, multiplier = 0;
        for (int step = 0; ; step++)
        {
            (double excess, double slope) = constraint.At(multiplier);
            (low, high) = excess > 0 ? (multiplier, high) : (low, multiplier);
            long lowBits = BitConverter.DoubleToInt64Bits(low), count = BitConverter.DoubleToInt64Bits(high) - lowBits;
            double newton = multiplier - (excess / slope);
            if (excess == 0 || count <= 1 || (newton == multiplier && double.IsFinite(slope)))
            {
                return multiplier;
            }

            bool trusted = newton > low && newton < high && (step < UnguardedSteps || step % 2 == 0);
            multiplier = trusted ? newton : BitConverter.Int64BitsToDouble(lowBits + (count / 2));
        }
    }
}
