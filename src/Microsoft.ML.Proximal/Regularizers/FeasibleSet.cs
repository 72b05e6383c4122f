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

    /// <summary>Orderings that share no slot with another or with a joint term.</summary>
    public Chain[] Chains { get; private init; } = [];

    /// <summary>
    /// The orderings that overlap, and the rows that order two weights. Those rows stay among the couplings, but never need a search.
    /// </summary>
    public PartialOrder? Order { get; private init; }

    public Coupling[] Couplings { get; init; } = [];

    public SplitTerm[] SplitTerms { get; private init; } = [];

    public int Width => Lower.Length;

    /// <summary>The parts that concern several weights together.</summary>
    public ConstraintPart[] JointParts => [.. Chains, .. new[] { Order }.OfType<PartialOrder>(), .. Couplings, .. SplitTerms];

    public bool IsBox => Chains.Length + Couplings.Length + SplitTerms.Length == 0 && Order is null;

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

        // A weight can be in a joint term or in an ordering that is solved directly, but not in both.
        HashSet<int> inTerms = [.. terms.SelectMany(slots => slots)];
        ILookup<bool, Chain> byTerms = parts.OfType<Chain>().ToLookup(chain => inTerms.Overlaps(chain.Slots));
        Coupling[] couplings = [.. parts.OfType<Coupling>(), .. byTerms[true].SelectMany(chain => chain.Rows)];
        (Chain[] chains, PartialOrder? order) = SortOrderings([.. byTerms[false]], couplings, inTerms);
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

            order?.Imply(impliedLower, impliedUpper);
        }

        return new FeasibleSet(lower, upper)
        {
            ImpliedLower = impliedLower,
            ImpliedUpper = impliedUpper,
            Chains = chains,
            Order = order,
            Couplings = couplings,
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

    /// <summary>The set for some of the weights, the others being 0. They must include all slots of orderings and split terms.</summary>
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
            Order = Order is null ? null : Order with { Slots = Move(Order) },
            Couplings = Array.ConvertAll(Couplings, coupling => coupling.Restrict(positions)),
            SplitTerms = Array.ConvertAll(SplitTerms, term => term with { Slots = Move(term) }),
        };
    }

    public FeasibleSet WithoutSplitTerms() => this with { SplitTerms = [] };

    /// <summary>Keeps the chains that stand alone, and joins the others with the rows that order two weights.</summary>
    private static (Chain[] Alone, PartialOrder? Joined) SortOrderings(Chain[] chains, Coupling[] couplings, HashSet<int> inTerms)
    {
        OrderLink? LinkOf(Coupling coupling, int place) =>
            coupling is LinearRow row && !inTerms.Overlaps(row.Slots) ? row.AsLink(place) : null;

        OrderLink[] ofRows = [.. couplings.Select(LinkOf).OfType<OrderLink>()];
        IEnumerable<int> slots = chains.SelectMany(chain => chain.Slots).Concat(ofRows.SelectMany(link => new[] { link.Low, link.High }));
        HashSet<int> shared = [.. slots.CountBy(slot => slot).Where(count => count.Value > 1).Select(count => count.Key)];
        ILookup<bool, Chain> byOverlap = chains.ToLookup(chain => shared.Overlaps(chain.Slots));
        OrderLink[] links = [.. ofRows, .. byOverlap[true].SelectMany(chain => chain.Links)];
        return ([.. byOverlap[false]], links.Length == 0 ? null : new PartialOrder(links));
    }
}
