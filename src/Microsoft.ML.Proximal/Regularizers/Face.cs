using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>
/// The directions in which a point can move while the regularizer stays smooth. A weight at a bound or at a kink is
/// held, and weights tied in a chain move as one variable.
/// </summary>
internal sealed class Face
{
    public const int Held = -1;

    private readonly List<int> _leaders = [];

    /// <summary>Finds the face of a point.</summary>
    /// <param name="regularizer">The regularizer.</param>
    /// <param name="point">The point.</param>
    /// <param name="thresholds">Positive for each weight that has a kink at 0.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Face(Regularizer regularizer, ReadOnlySpan<double> point, double[] thresholds)
    {
        double[] lower = regularizer.Set.Lower;
        double[] upper = regularizer.Set.Upper;
        int[] variables = Variables = new int[point.Length];
        for (int j = 0; j < point.Length; j++)
        {
            bool isAtBound = point[j] <= lower[j] || point[j] >= upper[j];
            bool isAtKink = point[j] == 0 && thresholds[j] > 0;
            variables[j] = isAtBound || isAtKink ? Held : j;
        }

        foreach (Group group in regularizer.Strength > 0 ? regularizer.Groups : [])
        {
            if (group.Norm(point) > 0)
            {
                CurvedGroups.Add(group);
            }
            else
            {
                Assign(group.Slots, Held);
            }
        }

        foreach (Chain chain in regularizer.Set.Chains)
        {
            Tie(chain.Slots, point);
        }

        // So far each entry names the slot that leads its tie. Number those in order.
        for (int j = 0; j < variables.Length; j++)
        {
            if (variables[j] == j)
            {
                variables[j] = _leaders.Count;
                _leaders.Add(j);
            }
            else if (variables[j] != Held)
            {
                variables[j] = variables[variables[j]];
            }
        }
    }

    /// <summary>The variable that moves each weight, or <see cref="Held"/>.</summary>
    public int[] Variables { get; }

    /// <summary>The lowest slot of each variable.</summary>
    public List<int> Leaders => _leaders;

    public int Count => _leaders.Count;

    public bool HasTies { get; private set; }

    /// <summary>The groups that are away from 0, where their norm is smooth.</summary>
    public List<Group> CurvedGroups { get; } = [];

    /// <summary>Adds up values by variable.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] Collect(ReadOnlySpan<double> values)
    {
        double[] sums = new double[Count];
        for (int j = 0; j < Variables.Length; j++)
        {
            if (Variables[j] != Held)
            {
                sums[Variables[j]] += values[j];
            }
        }

        return sums;
    }

    /// <summary>The gradient of a coupling, by variable.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] Normal(Coupling coupling, ReadOnlySpan<double> point)
    {
        double[] normal = new double[Count];
        for (int i = 0; i < coupling.Slots.Length; i++)
        {
            int slot = coupling.Slots[i];
            if (Variables[slot] != Held)
            {
                normal[Variables[slot]] += coupling.Slope(i, point[slot]);
            }
        }

        return normal;
    }

    private void Tie(int[] chain, ReadOnlySpan<double> point)
    {
        for (int first = 0, end; first < chain.Length; first = end)
        {
            int leader = Variables[chain[first]];
            for (end = first + 1; end < chain.Length && point[chain[end]] == point[chain[first]]; end++)
            {
                leader = Math.Min(leader, Variables[chain[end]]);
            }

            HasTies |= leader != Held && end - first > 1;
            Assign(chain.AsSpan(first..end), leader);
        }
    }

    private void Assign(ReadOnlySpan<int> slots, int leader)
    {
        foreach (int slot in slots)
        {
            Variables[slot] = leader;
        }
    }
}
