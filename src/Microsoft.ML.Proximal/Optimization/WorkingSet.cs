using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>The weights that one model wants in the working set.</summary>
/// <param name="Slots">The weights, members and newcomers alike.</param>
/// <param name="Recent">Members to keep although they are 0 now.</param>
/// <param name="IsCrowded">Whether more wanted in than there was room for.</param>
internal sealed record Nomination(List<int> Slots, IEnumerable<int[]> Recent, bool IsCrowded);

/// <summary>
/// The weights that the next Newton steps may move: those that are not 0 in some model, and those that want most to leave 0.
/// Members keep their order and newcomers go last, so that a Gram matrix can follow.
/// </summary>
internal sealed class WorkingSet
{
    /// <summary>The set grows as if a model had at least this many non-zero weights. Fewer would take more passes.</summary>
    private const int LeastGrowth = 64;

    /// <summary>Idle members go once the set is this much larger than needed. Dropping them sooner would mean more copying.</summary>
    private const double Slack = 1.25;

    private readonly int _firstSize;
    private readonly bool[] _isMember;
    private readonly bool[] _isPermanent;

    /// <summary>Starts empty.</summary>
    /// <param name="regularizer">The regularizer.</param>
    /// <param name="firstSize">The size that it may grow to at once.</param>
    public WorkingSet(Regularizer regularizer, int firstSize)
    {
        // Split terms take a new factorization at each of their own steps, so their working set must stay small.
        _firstSize = regularizer.Set.SplitTerms.Length == 0 ? firstSize : 0;
        _isMember = new bool[regularizer.Width];
        _isPermanent = new bool[regularizer.Width];
        Permanent = regularizer.InseparableSlots();
        foreach (int slot in Permanent)
        {
            _isPermanent[slot] = true;
        }
    }

    /// <summary>The weights that are always in it.</summary>
    public int[] Permanent { get; }

    public int[] Columns { get; private set; } = [];

    /// <summary>Whether the last update turned weights away.</summary>
    public bool IsCrowded { get; private set; }

    /// <summary>Picks what one model needs, and the most urgent of what it wants.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Nomination Nominate(Descent descent)
    {
        Optimality check = descent.Check;
        Prediction? prediction = descent.Prediction;
        double[] urgencies = check.Urgencies();
        var chosen = new List<int>();
        var candidates = new List<int>();
        var ranks = new List<double>();
        for (int i = 0; i < urgencies.Length; i++)
        {
            int slot = check.Slots[i];
            if (check.Weights[i] != 0 || _isPermanent[slot])
            {
                chosen.Add(slot);
            }
            else if ((urgencies[i] > 0 || check.Moves(i)) && !(prediction?.RulesOut(slot) ?? false))
            {
                if (_isMember[slot] || !descent.Regularizer.CanBeSparse(slot))
                {
                    chosen.Add(slot);
                }
                else if (!HasStrongerCopy(slot, descent, countsMembers: !check.Moves(i)))
                {
                    // Those that would move come before those that nearly would.
                    candidates.Add(slot);
                    ranks.Add(check.Moves(i) ? -urgencies[i] : 1 / urgencies[i]);
                }
            }
        }

        int size = Math.Max(LeastGrowth, descent.Model.Current.Point.Slots.Length);
        int room = Math.Max((int)(descent.Risk.WorkingSetGrowth * size), _firstSize - Columns.Length);
        bool isCrowded = candidates.Count > room;
        if (isCrowded)
        {
            CollectionsMarshal.AsSpan(ranks).Sort(CollectionsMarshal.AsSpan(candidates));
        }

        chosen.AddRange(CollectionsMarshal.AsSpan(candidates)[..Math.Min(room, candidates.Count)]);
        return new Nomination(chosen, prediction?.Supports ?? [], isCrowded);
    }

    /// <summary>Takes in all that the models have nominated.</summary>
    /// <param name="nominations">The nominations.</param>
    /// <param name="mayShrink">Whether to drop the other members, if there are many.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Update(Nomination[] nominations, bool mayShrink)
    {
        bool[] isWanted = new bool[_isMember.Length];
        var newcomers = new List<int>();
        int wantedMembers = 0;
        foreach (Nomination nomination in nominations)
        {
            foreach (int slot in nomination.Slots)
            {
                if (!_isMember[slot])
                {
                    _isMember[slot] = true;
                    newcomers.Add(slot);
                }
                else if (!isWanted[slot])
                {
                    wantedMembers++;
                }

                isWanted[slot] = true;
            }
        }

        bool isTooLarge = Columns.Length > (Slack * wantedMembers) + (LeastGrowth / 2);
        int[] kept = mayShrink && isTooLarge ? DropIdleMembers(nominations, isWanted) : Columns;
        newcomers.Sort();
        Columns = [.. kept, .. newcomers];
        IsCrowded = Array.Exists(nominations, nomination => nomination.IsCrowded);
    }

    /// <summary>Whether some columns hold every weight that a step from the checked point would make non-zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Covers(int[] columns, Optimality check)
    {
        if (columns.Length == _isMember.Length)
        {
            return true;
        }

        HashSet<int>? others = columns == Columns ? null : [.. columns];
        for (int i = 0; i < check.Slots.Length; i++)
        {
            if (check.Moves(i) && !(others?.Contains(check.Slots[i]) ?? _isMember[check.Slots[i]]))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>
    /// Whether a near copy of a weight is pulled harder, and so is likely to satisfy both. Members have had their chance, and do not
    /// keep out a weight that would move. This halves the working sets of an additive model.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool HasStrongerCopy(int slot, Descent descent, bool countsMembers)
    {
        Span<int> copies = stackalloc int[Risk.MostNearCopies];
        double[] gradient = descent.Model.Current.Gradient;
        double[] l1 = descent.Regularizer.L1;
        foreach (int copy in copies[..descent.Risk.NearCopies(slot, copies)])
        {
            bool isPulledHarder = gradient[copy] * gradient[slot] > 0
                && Math.Abs(gradient[copy]) * l1[slot] > Math.Abs(gradient[slot]) * l1[copy];
            if (isPulledHarder && (countsMembers || !_isMember[copy]))
            {
                return true;
            }
        }

        return false;
    }

    private int[] DropIdleMembers(Nomination[] nominations, bool[] isWanted)
    {
        foreach (int slot in nominations.SelectMany(nomination => nomination.Recent).SelectMany(support => support))
        {
            isWanted[slot] = true;
        }

        foreach (int slot in Columns)
        {
            _isMember[slot] = isWanted[slot];
        }

        return Array.FindAll(Columns, slot => isWanted[slot]);
    }
}
