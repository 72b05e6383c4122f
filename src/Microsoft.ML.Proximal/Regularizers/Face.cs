using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>
/// The Hessian <c>Tension × S(I − uuᵀ)S</c> of a norm in some slots, with <c>S</c> their scales and <c>u</c> a unit vector.
/// </summary>
internal sealed record NormCurvature(int[] Slots, double[] Scales, double[] Direction, double Tension);

/// <summary>
/// The directions in which a point can move while the regularizer stays smooth. A weight at a bound or at a kink is
/// held, and weights that are tied move as one variable.
/// </summary>
internal sealed class Face
{
    public const int Held = -1;

    private readonly List<int> _leaders = [];

    /// <summary>Finds the face of a point.</summary>
    /// <param name="regularizer">The regularizer.</param>
    /// <param name="point">The point.</param>
    /// <param name="thresholds">Positive for each weight that has a kink at 0, from the elastic net or from an L1 ball.</param>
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

        foreach (JointTerm term in regularizer.ActingJointTerms)
        {
            term.Shape(regularizer.Strength, this, point);
        }

        foreach (Chain chain in regularizer.Set.Chains)
        {
            Tie(chain.Slots, point);
        }

        foreach (OrderLink link in regularizer.Set.Order?.Links ?? [])
        {
            Tie(regularizer.Set.Order!.Slots[link.Low], regularizer.Set.Order.Slots[link.High], point);
        }

        // So far each entry names a lower slot of its tie, or itself if it leads. Number the leaders in order.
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
                HasTies |= variables[j] != Held;
            }
        }
    }

    /// <summary>The variable that moves each weight, or <see cref="Held"/>.</summary>
    public int[] Variables { get; }

    /// <summary>The lowest slot of each variable.</summary>
    public List<int> Leaders => _leaders;

    public int Count => _leaders.Count;

    public bool HasTies { get; private set; }

    /// <summary>The joint terms' second derivatives.</summary>
    public List<NormCurvature> Curvatures { get; } = [];

    /// <summary>The neighbours that are apart. The face ends where two of them meet.</summary>
    public List<(int Low, int High)> Links { get; } = [];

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

    /// <summary>Holds some weights, while the face is being found.</summary>
    public void Hold(int[] slots) => Array.ForEach(slots, slot => Variables[slot] = Held);

    /// <summary>Ties the neighbours in a list that are equal, and links the others, while the face is being found.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Tie(int[] list, ReadOnlySpan<double> point)
    {
        for (int i = 1; i < list.Length; i++)
        {
            Tie(list[i - 1], list[i], point);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Tie(int one, int other, ReadOnlySpan<double> point)
    {
        if (point[one] != point[other])
        {
            Links.Add(point[one] < point[other] ? (one, other) : (other, one));
            return;
        }

        // Held is below every slot, so a tie with a held weight is held.
        int first = LeaderOf(one);
        int second = LeaderOf(other);
        int leader = Math.Min(first, second);
        if (first != second)
        {
            Variables[Math.Max(first, second)] = leader;
        }

        Variables[one] = leader;
        Variables[other] = leader;
    }

    private int LeaderOf(int slot)
    {
        while (slot != Held && Variables[slot] != slot)
        {
            slot = Variables[slot];
        }

        return slot;
    }
}
