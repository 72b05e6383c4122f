using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>
/// <c>lower ≤ φ(w) ≤ upper</c>, where <c>φ</c> is a sum of one term per weight. Adding <c>μφ</c> to a separable
/// problem leaves it separable, so a search for the multiplier <c>μ</c> enforces the condition exactly.
/// </summary>
internal abstract record Coupling(int[] Slots, double Lower, double Upper) : ConstraintPart(Slots)
{
    /// <summary>The second derivative of each term.</summary>
    public virtual double Curvature => 0;

    /// <summary>Returns <c>φ(w)</c>, and the sum of its terms' absolute values.</summary>
    public abstract (double Value, double Size) Evaluate(ReadOnlySpan<double> weights);

    /// <summary>The derivative of the term of <c>Slots[index]</c> at a weight.</summary>
    public abstract double Slope(int index, double weight);

    /// <summary>Adds <c>μφ</c> to problems whose pulls already hold all of it but that of the latest change in <c>μ</c>.</summary>
    public abstract void AddTo(ScalarProblems problems, double multiplier, double change);

    /// <summary>The same condition when only some weights may be non-zero.</summary>
    /// <param name="positions">For each slot its new index, or −1 if its weight is held at 0.</param>
    public Coupling Restrict(int[] positions)
    {
        int[] kept = Array.FindAll(Vectors.Range(Slots.Length), index => positions[Slots[index]] >= 0);
        return Keep(kept) with { Slots = Array.ConvertAll(kept, index => positions[Slots[index]]) };
    }

    /// <summary>The largest <c>t</c>, up to 1, for which the condition still holds at <c>w + t d</c>.</summary>
    public virtual double Room(double[] weights, double[] direction)
    {
        double SlackAt(double t) => Upper - Evaluate(Vectors.Plus(weights, t, direction)).Value;
        double slack = Math.Max(SlackAt(0), Vectors.Epsilon * Math.Abs(Upper));
        return Roots.OfDecreasing(SlackAt, slack, 1, 1, 1e-12 * Math.Abs(Upper), 0);
    }

    public override Margin Measure(ReadOnlySpan<double> weights)
    {
        (double value, double size) = Evaluate(weights);
        double slack = Math.Min(value - Lower, Upper - value);
        return new Margin(slack, size + Math.Max(0, -slack));
    }

    /// <summary>A copy with the terms at these indices only.</summary>
    private protected abstract Coupling Keep(int[] indices);
}
