using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>
/// The features that the next Newton steps may move: the non-zero ones, and those that want most to be. Members keep their
/// order and newcomers go last, so that a Gram matrix can follow.
/// </summary>
internal sealed class WorkingSet
{
    private const int LeastGrowth = 64;

    private readonly int _firstSize;
    private readonly bool[] _isMember;
    private readonly bool[] _isPermanent;

    /// <summary>Starts empty.</summary>
    /// <param name="set">The feasible set.</param>
    /// <param name="firstSize">The size that it may grow to at once.</param>
    public WorkingSet(FeasibleSet set, int firstSize)
    {
        // Split terms take a new factorization at each of their own steps, so their working set must stay small.
        _firstSize = set.SplitTerms.Length == 0 ? firstSize : 0;
        (_isMember, _isPermanent) = (new bool[set.Width], new bool[set.Width]);
        foreach (ConstraintPart part in set.JointParts)
        {
            foreach (int slot in part is Coupling ? [] : part.Slots)
            {
                _isPermanent[slot] = true;
            }
        }
    }

    public int[] Columns { get; private set; } = [];

    /// <summary>Whether the last update filled all its room, and so may have turned features away.</summary>
    public bool IsCrowded { get; private set; }

    /// <summary>Takes in more features, the most urgent first.</summary>
    /// <param name="check">The judgement of the current point.</param>
    /// <param name="weights">The current weights.</param>
    /// <param name="forecast">What is expected of the solution, if anything.</param>
    /// <param name="mayShrink">Whether to drop idle members if there are many. Doing so without progress could cycle.</param>
    /// <param name="growth">How many to take in at most, per non-zero weight.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Update(Optimality check, double[] weights, Forecast? forecast, bool mayShrink, double growth)
    {
        double[] urgencies = check.Urgencies();
        var (needed, newcomers, candidates) = (new List<int>(), new List<int>(), new PriorityQueue<int, double>());
        int room = Math.Max(Math.Max(LeastGrowth, _firstSize - Columns.Length), (int)(growth * Vectors.Support(weights).Length));
        for (int i = 0; i < urgencies.Length; i++)
        {
            int slot = check.Slots[i];
            bool isRequired = weights[slot] != 0 || _isPermanent[slot], isWanted = (urgencies[i] > 0 || check.Moves(i)) && !(forecast?.RulesOut(slot) ?? false);
            if (isRequired || (isWanted && _isMember[slot]))
            {
                (_isMember[slot] ? needed : newcomers).Add(slot);
            }
            else if (isWanted)
            {
                // Those that would move rank above those that nearly would.
                double rank = check.Moves(i) ? urgencies[i] : -1 / urgencies[i];
                if (candidates.Count < room)
                {
                    candidates.Enqueue(slot, rank);
                }
                else
                {
                    candidates.EnqueueDequeue(slot, rank);
                }
            }
        }

        IsCrowded = candidates.Count == room;
        int[] kept = Columns;
        if (mayShrink && Columns.Length > (1.25 * needed.Count) + (LeastGrowth / 2))
        {
            Array.ForEach(Columns, slot => _isMember[slot] = false);
            needed.ForEach(slot => _isMember[slot] = true);
            kept = Array.FindAll(Columns, slot => _isMember[slot] |= forecast?.Needs(slot) ?? false);
        }

        while (candidates.Count > 0)
        {
            newcomers.Add(candidates.Dequeue());
        }

        newcomers.Sort();
        newcomers.ForEach(slot => _isMember[slot] = true);
        Columns = [.. kept, .. newcomers];
    }

    /// <summary>Whether some columns hold every feature that a step from the judged point would make non-zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Suffices(int[] columns, Optimality check)
    {
        HashSet<int>? others = columns == Columns || columns.Length == _isMember.Length ? null : [.. columns];
        for (int i = 0; i < check.Slots.Length && columns.Length < _isMember.Length; i++)
        {
            if (check.Moves(i) && !(others?.Contains(check.Slots[i]) ?? _isMember[check.Slots[i]]))
            {
                return false;
            }
        }

        return true;
    }
}
