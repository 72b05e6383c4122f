using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>The condition <c>w[Low] ≤ w[High]</c>.</summary>
/// <param name="Low">The weight that is not larger.</param>
/// <param name="High">The other.</param>
/// <param name="Coupling">The place of the linear row that states it, if one does.</param>
/// <param name="Factor">That row's multiplier for each unit of this condition's.</param>
internal readonly record struct OrderLink(int Low, int High, int? Coupling = null, double Factor = 1);

/// <summary>Orderings that overlap, as those of a table that rises along both axes do. Together they are a directed graph.</summary>
internal sealed record PartialOrder : ConstraintPart
{
    /// <summary>Joins some links between slots.</summary>
    public PartialOrder(OrderLink[] links)
        : base([.. links.SelectMany(link => new[] { link.Low, link.High }).Distinct()])
    {
        Dictionary<int, int> nodes = Slots.Index().ToDictionary(slot => slot.Item, slot => slot.Index);
        Links = Array.ConvertAll(links, link => link with { Low = nodes[link.Low], High = nodes[link.High] });
        ILookup<int, int> ofNode = Links.Index()
            .SelectMany(link => new[] { link.Item.Low, link.Item.High }, (link, node) => (node, link.Index))
            .ToLookup(end => end.node, end => end.Index);
        LinksAt = Array.ConvertAll(Vectors.Range(Slots.Length), node => ofNode[node].ToArray());
    }

    /// <summary>The links between nodes, which are places in <see cref="ConstraintPart.Slots"/>.</summary>
    public OrderLink[] Links { get; }

    /// <summary>For each node, the places of the links that it is an end of.</summary>
    public int[][] LinksAt { get; }

    public override Margin Measure(ReadOnlySpan<double> weights)
    {
        var tightest = new Margin(double.PositiveInfinity, 0);
        foreach (OrderLink link in Links)
        {
            tightest = tightest.OrInOrder(weights[Slots[link.Low]], weights[Slots[link.High]]);
        }

        return tightest;
    }

    public override void Imply(double[] lower, double[] upper)
    {
        for (bool hasChanged = true; hasChanged;)
        {
            hasChanged = false;
            foreach (OrderLink link in Links)
            {
                int low = Slots[link.Low];
                int high = Slots[link.High];
                hasChanged |= lower[low] > lower[high] || upper[high] < upper[low];
                Narrow(lower, upper, high, lower[low], double.PositiveInfinity);
                Narrow(lower, upper, low, double.NegativeInfinity, upper[high]);
            }
        }
    }
}
