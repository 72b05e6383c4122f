using Microsoft.ML.Proximal.Inputs;

namespace Microsoft.ML.Proximal.Selection;

/// <summary>One kind of penalty that cross-validation tries at several strengths: a ray in the plane of <c>λ₁</c> and <c>λ₂</c>.</summary>
/// <param name="Origin">The penalties at strength 0.</param>
/// <param name="L1Rate">What a unit of strength adds to <c>λ₁</c>.</param>
/// <param name="L2Rate">What it adds to <c>λ₂</c>.</param>
/// <param name="Grid">The strengths, largest first.</param>
internal sealed record Candidate(Penalties Origin, double L1Rate, double L2Rate, double[] Grid)
{
    /// <summary>The curve is smooth, so every fourth point shows it.</summary>
    public const int UsualStride = 4;

    /// <summary>Every how many points the search tries.</summary>
    public int Stride { get; init; } = UsualStride;

    /// <summary>How many of the strengths are too large for the data to have a say.</summary>
    public int LeadIn { get; init; }

    /// <summary>
    /// Whether it varies <c>λ₂</c> alone. Its curve then has one broad dip, and each of its fits is dear, as no weight need be 0.
    /// </summary>
    public bool IsRidge => L1Rate == 0;

    /// <summary>
    /// If fits near the lowest loss are dear, the share of the loss that a stride must gain for the search to go on. It then takes
    /// the best of its strides.
    /// </summary>
    public double? LeastFall { get; init; }

    /// <summary>The strength below which the search does not go.</summary>
    public double Weakest { get; init; }

    /// <summary>Whether to try all the strengths and no others, in place of a search.</summary>
    public bool IsExhaustive { get; init; }

    public Penalties At(double strength) => Origin with { L1 = Origin.L1 + (L1Rate * strength), L2 = Origin.L2 + (L2Rate * strength) };
}
