using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>The intersection of constraint parts, sorted by the method that enforces each.</summary>
internal sealed record FeasibleSet
{
    /// <summary>A bound can travel from one part to the next. So many rounds cover the usual combinations.</summary>
    private const int ImplyingRounds = 3;

    private FeasibleSet(double[] lower, double[] upper) => (Lower, Upper, ImpliedLower, ImpliedUpper) = (lower, upper, lower, upper);

    public double[] Lower { get; }

    public double[] Upper { get; }

    /// <summary>Bounds that follow from all parts together. They serve the optimality gap, and are not enforced.</summary>
    public double[] ImpliedLower { get; private init; }

    /// <inheritdoc cref="ImpliedLower"/>
    public double[] ImpliedUpper { get; private init; }

    /// <summary>Orderings that share no slot with each other or with a joint term.</summary>
    public Chain[] Chains { get; private init; } = [];

    public Coupling[] Couplings { get; init; } = [];

    public SplitTerm[] SplitTerms { get; private init; } = [];

    public int Width => Lower.Length;

    /// <summary>The parts that concern several weights together.</summary>
    public ConstraintPart[] JointParts => [.. Chains, .. Couplings, .. SplitTerms];

    public bool IsBox => Chains.Length + Couplings.Length + SplitTerms.Length == 0;

    /// <summary>Intersects parts.</summary>
    /// <param name="width">The number of weights.</param>
    /// <param name="parts">The parts.</param>
    /// <param name="terms">The slots of each joint term of the penalty.</param>
    public static FeasibleSet Of(int width, IReadOnlyList<ConstraintPart> parts, IEnumerable<int[]> terms)
    {
        double[] lower = Vectors.Filled(width, double.NegativeInfinity);
        double[] upper = Vectors.Filled(width, double.PositiveInfinity);
        if (parts.Count == 0)
        {
            return new FeasibleSet(lower, upper);
        }

        List<Coupling> couplings = [.. parts.OfType<Coupling>()];
        List<Chain> chains = [];
        HashSet<int> taken = [.. terms.SelectMany(slots => slots)];
        foreach (Chain chain in parts.OfType<Chain>().OrderByDescending(chain => chain.Slots.Length))
        {
            if (taken.Overlaps(chain.Slots))
            {
                couplings.AddRange(chain.Links);
            }
            else
            {
                chains.Add(chain);
                taken.UnionWith(chain.Slots);
            }
        }

        foreach (ConstraintPart part in parts.Where(part => part is Bounds).Concat(chains))
        {
            part.Imply(lower, upper);
        }

        double[] impliedLower = [.. lower];
        double[] impliedUpper = [.. upper];
        for (int round = 0; round < ImplyingRounds; round++)
        {
            foreach (ConstraintPart part in parts)
            {
                part.Imply(impliedLower, impliedUpper);
            }
        }

        return new FeasibleSet(lower, upper)
        {
            ImpliedLower = impliedLower,
            ImpliedUpper = impliedUpper,
            Chains = [.. chains],
            Couplings = [.. couplings],
            SplitTerms = [.. parts.OfType<SplitTerm>()],
        };
    }

    /// <summary>The largest relative violation of any part; infinite outside the bounds, and for weights that are not finite.</summary>
    public double Violation(ReadOnlySpan<double> weights)
    {
        for (int j = 0; j < weights.Length; j++)
        {
            if (!(weights[j] >= Lower[j] && weights[j] <= Upper[j] && double.IsFinite(weights[j])))
            {
                return double.PositiveInfinity;
            }
        }

        double worst = 0;
        foreach (ConstraintPart part in JointParts)
        {
            worst = Math.Max(worst, part.Measure(weights).Violation);
        }

        return double.IsNaN(worst) ? double.PositiveInfinity : worst;
    }

    /// <summary>Whether the weights satisfy every part, with room to spare on the promised tolerance.</summary>
    public bool Contains(ReadOnlySpan<double> weights) => Violation(weights) <= Margin.Tolerance / 4;

    /// <summary>Moves each weight into its bounds.</summary>
    public void Clamp(Span<double> weights)
    {
        for (int j = 0; j < weights.Length; j++)
        {
            weights[j] = Math.Min(Math.Max(weights[j], Lower[j]), Upper[j]);
        }
    }

    /// <summary>The set for some of the weights, the others being 0. They must include all slots of chains and split terms.</summary>
    public FeasibleSet Restrict(int[] slots)
    {
        int[] positions = IsBox ? [] : Vectors.Positions(slots, Width);
        int[] Move(ConstraintPart part) => Array.ConvertAll(part.Slots, slot => positions[slot]);
        var box = new FeasibleSet(Vectors.Gather(Lower, slots), Vectors.Gather(Upper, slots));
        return IsBox ? box : box with
        {
            ImpliedLower = Vectors.Gather(ImpliedLower, slots),
            ImpliedUpper = Vectors.Gather(ImpliedUpper, slots),
            Chains = Array.ConvertAll(Chains, chain => chain with { Slots = Move(chain) }),
            Couplings = Array.ConvertAll(Couplings, coupling => coupling.Restrict(positions)),
            SplitTerms = Array.ConvertAll(SplitTerms, term => term with { Slots = Move(term) }),
        };
    }

    public FeasibleSet WithoutSplitTerms() => this with { SplitTerms = [] };
}
