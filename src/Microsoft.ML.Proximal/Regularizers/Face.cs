using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>The Hessian <c>Tension × S(I − uuᵀ)S</c> of a norm in some slots, with <c>S</c> their scales and <c>u</c> a unit vector.</summary>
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
    public void Hold(ReadOnlySpan<int> slots) => Assign(slots, Held);

    /// <summary>Ties the neighbours in a list that are equal, and links the others, while the face is being found.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Tie(int[] list, ReadOnlySpan<double> point)
    {
        for (int first = 0, end; first < list.Length; first = end)
        {
            int leader = Variables[list[first]];
            for (end = first + 1; end < list.Length && point[list[end]] == point[list[first]]; end++)
            {
                leader = Math.Min(leader, Variables[list[end]]);
            }

            HasTies |= leader != Held && end - first > 1;
            Assign(list.AsSpan(first..end), leader);
            if (end < list.Length)
            {
                bool rises = point[list[first]] < point[list[end]];
                Links.Add(rises ? (list[end - 1], list[end]) : (list[end], list[end - 1]));
            }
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
