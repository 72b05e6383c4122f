using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>
/// Minimizes scalar problems under a partial order exactly, by minimum cuts (Hochbaum and Queyranne, 2003). As in
/// <see cref="FusedRuns"/>, a block of weights is split into those that gain from leaving its best common value and the rest.
/// A weight that would gain pushes on those that it would have to take along. The pushes are a flow, and end as the links' multipliers.
/// </summary>
internal sealed class IsotonicCuts(PartialOrder order)
{
    /// <summary>In <see cref="_arrivals"/>, a node that the search has not reached, and one that it starts from.</summary>
    private const int Unreached = -1, Source = -2;

    private readonly OrderLink[] _links = order.Links;
    private readonly ScalarProblem[] _problems = new ScalarProblem[order.Slots.Length];

    /// <summary>The nodes, with those of a block side by side.</summary>
    private readonly int[] _nodes = Vectors.Range(order.Slots.Length);

    /// <summary>For each node, its slope in the direction that is being tried, with the pushes on it.</summary>
    private readonly double[] _slopes = new double[order.Slots.Length];

    /// <summary>
    /// For each node of the current block, the link by which the search reached it. Nodes of other blocks count as sources.
    /// </summary>
    private readonly int[] _arrivals = new int[order.Slots.Length];
    private readonly int[] _queue = new int[order.Slots.Length];
    private readonly Stack<Range> _blocks = [];

    /// <summary>Each link's multiplier in the last solution.</summary>
    public double[] Flows { get; } = new double[order.Links.Length];

    /// <summary>Overwrites the order's weights in <paramref name="x"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(ScalarProblems problems, double[] x)
    {
        Array.Fill(_arrivals, Source);
        for (int node = 0; node < _nodes.Length; node++)
        {
            _nodes[node] = node;
            _problems[node] = problems[order.Slots[node]];
        }

        _blocks.Push(..);
        while (_blocks.TryPop(out Range range))
        {
            Span<int> block = _nodes.AsSpan(range);
            double level = Begin(block).Minimizer;
            int rising = Split(block, level, 1);
            int moving = rising > 0 ? rising : Split(block, level, -1);
            if (moving > 0)
            {
                int middle = range.Start.Value + moving;
                _blocks.Push(range.Start..middle);
                _blocks.Push(middle..range.End);
                continue;
            }

            foreach (int node in block)
            {
                x[order.Slots[node]] = level;
            }
        }
    }

    /// <summary>Clears a block's flows, and returns the sum of its problems.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ScalarProblem Begin(Span<int> block)
    {
        ScalarProblem sum = _problems[block[0]];
        foreach (int node in block)
        {
            sum = node == block[0] ? sum : sum + _problems[node];
            foreach (int link in order.LinksAt[node])
            {
                Flows[link] = 0;
            }
        }

        return sum;
    }

    /// <summary>Puts first the nodes that gain from leaving a level in the direction 1 or −1, and returns their number.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Split(Span<int> block, double level, int direction)
    {
        foreach (int node in block)
        {
            _slopes[node] = _problems[node].Slope(level, direction);
            foreach (int link in order.LinksAt[node])
            {
                _slopes[node] += IsForward(link, node, direction) ? Flows[link] : -Flows[link];
            }
        }

        while (Augment(block, direction))
        {
        }

        // Whatever the sources can still reach moves with them.
        int moving = 0;
        for (int i = 0; i < block.Length; i++)
        {
            int node = block[i];
            if (_arrivals[node] != Unreached)
            {
                block[i] = block[moving];
                block[moving++] = node;
            }

            _arrivals[node] = Source;
        }

        return moving == block.Length ? 0 : moving;
    }

    /// <summary>
    /// Searches breadth first from all nodes that would gain, and pushes on each that would lose. Returns whether any push moved.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Augment(Span<int> block, int direction)
    {
        int count = 0;
        foreach (int node in block)
        {
            _arrivals[node] = _slopes[node] < 0 ? Source : Unreached;
            if (_slopes[node] < 0)
            {
                _queue[count++] = node;
            }
        }

        bool hasPushed = false;
        for (int next = 0; next < count; next++)
        {
            int node = _queue[next];
            hasPushed |= _slopes[node] > 0 && PushTo(node, direction);
            foreach (int link in order.LinksAt[node])
            {
                int other = Across(link, node);
                if (_arrivals[other] == Unreached && (IsForward(link, node, direction) || Flows[link] > 0))
                {
                    _arrivals[other] = link;
                    _queue[count++] = other;
                }
            }
        }

        return hasPushed;
    }

    /// <summary>
    /// Pushes as much as it can along the search's way to a node. A link takes any push forward, and back only what it carries.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool PushTo(int sink, int direction)
    {
        double amount = _slopes[sink];
        int source = sink;
        while (_arrivals[source] is int link and not Source)
        {
            source = Across(link, source);
            amount = IsForward(link, source, direction) ? amount : Math.Min(amount, Flows[link]);
        }

        // It is infinite only where the bounds contradict the order.
        amount = Math.Min(amount, -_slopes[source]);
        if (!(amount > 0 && double.IsFinite(amount)))
        {
            return false;
        }

        _slopes[source] += amount;
        _slopes[sink] -= amount;
        for (int node = sink; node != source;)
        {
            int link = _arrivals[node];
            node = Across(link, node);
            Flows[link] += IsForward(link, node, direction) ? amount : -amount;
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Across(int link, int node) => _links[link].Low + _links[link].High - node;

    /// <summary>Whether a node that moves in a direction takes the link's other end along.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsForward(int link, int node, int direction) => (_links[link].Low == node) == (direction > 0);
}
