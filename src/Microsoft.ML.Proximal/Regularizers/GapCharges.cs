using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>
/// The penalty's side of the duality gap. Each entry <c>eⱼ</c> of the gradient mapping is a debt, which must be paid by something
/// that keeps weight <c>j</c> from running away: its bounds, or the share <c>κ/(1 + κ)</c> of a penalty term.
/// </summary>
/// <param name="regularizer">The regularizer.</param>
/// <param name="weights">The point.</param>
/// <param name="objective">The objective there.</param>
/// <param name="mapping">The gradient mapping <c>e</c>, which is used up.</param>
/// <param name="doubts">How far each of its entries may be off, which is used up too.</param>
internal sealed class GapCharges(Regularizer regularizer, double[] weights, double objective, double[] mapping, double[] doubts)
{
    private readonly double[] _lower = regularizer.Set.ImpliedLower;
    private readonly double[] _upper = regularizer.Set.ImpliedUpper;

    public Regularizer Regularizer => regularizer;

    public double[] Weights => weights;

    /// <summary>The least <c>κ</c> at which the norms can pay.</summary>
    public double LeastKappa { get; private set; }

    /// <summary>The part of the gap that does not depend on <c>κ</c>.</summary>
    public double Linear { get; private set; }

    /// <summary>The part that is divided by <c>κ</c>.</summary>
    public double Quadratic { get; private set; }

    /// <summary>Whether something has paid for every weight. If not, there is no gap.</summary>
    public bool IsPaid { get; private set; } = true;

    /// <summary>The most that a weight still owes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Error(int slot) => Math.Abs(mapping[slot]) + doubts[slot];

    /// <summary>Returns what a weight owes, for the caller to pay.</summary>
    public double Settle(int slot)
    {
        double error = Error(slot);
        mapping[slot] = 0;
        doubts[slot] = 0;
        return error;
    }

    /// <summary>Adds a weight's debt to another's, and returns it. The caller pays for the difference between the two.</summary>
    public double PassOn(int slot, int other)
    {
        mapping[other] += mapping[slot];
        doubts[other] += doubts[slot];
        return Settle(slot);
    }

    /// <summary>How far a weight's bounds let it go, and how far its L1 and its L2 do before they exceed the objective.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (double ByBounds, double ByL1, double ByL2) Reaches(int slot)
    {
        double l1 = regularizer.Strength * regularizer.L1[slot];
        double l2 = regularizer.L2[slot];
        return (
            Math.Max(weights[slot] - _lower[slot], _upper[slot] - weights[slot]),
            l1 > 0 ? objective / l1 : double.PositiveInfinity,
            l2 > 0 ? Math.Sqrt(2 * objective / l2) : double.PositiveInfinity);
    }

    /// <summary>The least of the <see cref="Reaches"/>.</summary>
    public double Reach(int slot)
    {
        (double byBounds, double byL1, double byL2) = Reaches(slot);
        return Math.Min(byBounds, Math.Min(byL1, byL2));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void PayByBounds(int slot)
    {
        double below = weights[slot] - _lower[slot];
        double above = _upper[slot] - weights[slot];
        double reach = Math.Max(below, above);
        Linear += Math.Max(mapping[slot] * below, -mapping[slot] * above) + (doubts[slot] * reach);
        IsPaid &= double.IsFinite(reach);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void PayByNorm(double kappa, double linear)
    {
        LeastKappa = Math.Max(LeastKappa, kappa);
        Linear += linear;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void PayBySquare(double quadratic, double linear)
    {
        Quadratic += quadratic;
        Linear += linear;
    }
}
