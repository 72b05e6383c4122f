using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Inputs;

/// <summary>
/// Columns that are multiples of each other and are penalized alike, as are all the n-grams that occur in just one document.
/// An even split of their joint effect is optimal, so one column can stand for all. Text keeps about a quarter of its
/// columns, and loses the flat directions that slow every step. Columns that do not vary, as most of a hashed vector's do not, are left
/// out.
/// </summary>
/// <remarks>With several classes, which must be treated alike, weights are merged and split class by class.</remarks>
internal sealed class DuplicateColumns
{
    /// <summary>The last bits of a fingerprint, which rounding may change. Two with the other 40 do not match by chance.</summary>
    private const int DoubtfulBits = 12;

    /// <summary>The columns that are not left out. The next three arrays follow this one.</summary>
    private readonly int[] _used;

    /// <summary>The place among the kept of the column that stands for each.</summary>
    private readonly int[] _places;

    /// <summary>The next of those that the same one stands for, or −1.</summary>
    private readonly int[] _next;

    /// <summary>Each column over the one that stands for it.</summary>
    private readonly double[] _ratios;

    /// <summary>For each of all columns, its index among the used, or −1.</summary>
    private readonly int[] _indices;

    /// <summary>For each column, how many of the user's it stands for, or null for one each.</summary>
    private readonly List<int>? _ownCounts;

    /// <summary>For each kept column, how many of the user's it stands for.</summary>
    private readonly List<int> _counts = [];

    private readonly int _classes;

    /// <summary>Finds them.</summary>
    /// <param name="rows">The rows.</param>
    /// <param name="subset">Those in which columns must agree.</param>
    /// <param name="scales">Their scales.</param>
    /// <param name="regularizer">The regularizer for those scales.</param>
    /// <param name="earlier">The merge that the rows' columns come from, if any.</param>
    /// <param name="workers">The threads.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public DuplicateColumns(
        RowSource rows, RowSubset subset, Scales scales, Regularizer regularizer, DuplicateColumns? earlier, Workers workers)
    {
        _ownCounts = earlier?._counts;
        _classes = scales.Width / scales.OfFeatures.Width;
        scales = scales.OfFeatures;
        var pass = new FingerprintPass(scales.Width, subset, Seed: 1);
        Fingerprints[] prints = rows.Answer(new JointPass<Fingerprints>([pass, pass with { Seed = 2 }]), workers).Answers;
        using Fingerprints firstPrints = prints[0];
        using Fingerprints secondPrints = prints[1];
        ReadOnlySpan<double> first = firstPrints.Sums.Values;
        ReadOnlySpan<double> second = secondPrints.Sums.Values;
        HashSet<int> tied = TiedFeatures(regularizer, scales.Width);
        bool StandsAlone(int j) => HasOnlySignBounds(regularizer.Set, j) && !tied.Contains(j);
        _used = [.. Enumerable.Range(0, scales.Width).Where(j => scales.Spreads[j] > 0 || !StandsAlone(j)).DefaultIfEmpty(0)];
        _indices = Vectors.Positions(_used, scales.Width);
        _places = new int[_used.Length];
        _next = Array.ConvertAll(_used, _ => -1);
        _ratios = Vectors.Filled(_used.Length, 1);

        double[] units = regularizer.UnitPenalties();
        var placeOfKey = new Dictionary<ulong, int>();
        var kept = new List<int>();
        foreach ((int index, int j) in _used.Index())
        {
            int place = kept.Count;
            if (StandsAlone(j) && first[j] != 0)
            {
                ulong key = Key(regularizer, j, Math.CopySign(scales.Spreads[j], first[j]), [first[j], second[j]], units[j]);
                ref int known = ref CollectionsMarshal.GetValueRefOrAddDefault(placeOfKey, key, out bool exists);
                place = known = exists ? known : place;
            }

            if (place == kept.Count)
            {
                kept.Add(j);
                _counts.Add(0);
            }
            else
            {
                int leader = _indices[kept[place]];
                _next[index] = _next[leader];
                _next[leader] = index;
                _ratios[index] = first[j] / first[kept[place]];
            }

            _places[index] = place;
            _counts[place] += OwnCount(j);
        }

        Kept = [.. kept];
    }

    /// <summary>The columns that stand for all.</summary>
    public int[] Kept { get; }

    /// <summary>The slots of their weights.</summary>
    public int[] KeptSlots => [.. Enumerable.Range(0, _classes).SelectMany(k => Kept.Select(j => (k * Width) + j))];

    private int Width => _indices.Length;

    /// <summary>The regularizer of the kept columns, each for an even split among those that it stands for.</summary>
    public Regularizer Merge(Regularizer regularizer)
    {
        Regularizer merged = regularizer.Restrict(KeptSlots);
        for (int slot = 0; slot < merged.Width; slot++)
        {
            int place = slot % Kept.Length;
            merged.L2[slot] *= (double)OwnCount(Kept[place]) / _counts[place];
        }

        return merged;
    }

    /// <summary>Weights of the kept columns that give the same scores.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] Merge(double[] weights)
    {
        double[] merged = new double[_classes * Kept.Length];
        foreach (int slot in Array.FindAll(Vectors.Support(weights), IsUsed))
        {
            merged[PlaceOf(slot)] += RatioOf(slot) * weights[slot];
        }

        return merged;
    }

    /// <summary>Splits the weights of the kept columns among all.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] Split(double[] merged)
    {
        double[] weights = new double[_classes * Width];
        foreach (int place in Vectors.Support(merged))
        {
            Split(place, merged[place], (slot, weight) => weights[slot] = weight);
        }

        return weights;
    }

    /// <summary>The point with the same scores and penalty at which duplicates share evenly.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Point Even(Point point)
    {
        var merged = new Dictionary<int, double>(point.Slots.Length);
        foreach ((int slot, double weight) in point.Slots.Zip(point.Values).Where(weight => IsUsed(weight.First)))
        {
            CollectionsMarshal.GetValueRefOrAddDefault(merged, PlaceOf(slot), out _) += RatioOf(slot) * weight;
        }

        var shares = new List<(int Slot, double Weight)>();
        foreach ((int place, double joint) in merged)
        {
            Split(place, joint, (slot, weight) => shares.Add((slot, weight)));
        }

        return point with { Slots = [.. shares.Select(share => share.Slot)], Values = [.. shares.Select(share => share.Weight)] };
    }

    /// <summary>The place among the kept of the weight that stands for one.</summary>
    public int PlaceOf(int slot) => (slot / Width * Kept.Length) + _places[_indices[slot % Width]];

    /// <summary>
    /// The features that a constraint or a term ties to others. A group of one feature's weights in all classes does not.
    /// </summary>
    private static HashSet<int> TiedFeatures(Regularizer regularizer, int width)
    {
        bool TiesFeatures(int[] slots) => Array.Exists(slots, slot => slot % width != slots[0] % width);
        IEnumerable<int[]> ties = regularizer.JointTerms.Select(term => term.Slots).Where(TiesFeatures);
        return [.. ties.Concat(regularizer.Set.JointParts.Select(part => part.Slots)).SelectMany(slots => slots)];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool HasOnlySignBounds(FeasibleSet set, int j) =>
        set.Lower[j] is 0 or double.NegativeInfinity && set.Upper[j] is 0 or double.PositiveInfinity;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int OwnCount(int j) => _ownCounts?[j] ?? 1;

    private bool IsUsed(int slot) => _indices[slot % Width] >= 0;

    private double RatioOf(int slot) => _ratios[_indices[slot % Width]];

    /// <summary>Hands out the shares of one kept weight.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Split(int keptSlot, double weight, Action<int, double> give)
    {
        (int k, int place) = Math.DivRem(keptSlot, Kept.Length);
        for (int index = _indices[Kept[place]]; index >= 0; index = _next[index])
        {
            give((k * Width) + _used[index], weight * OwnCount(_used[index]) / (_counts[place] * _ratios[index]));
        }
    }

    /// <summary>A hash of all that matters about a column, in units of its signed spread.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ulong Key(Regularizer regularizer, int j, double unit, ReadOnlySpan<double> prints, double unitPenalty)
    {
        bool mayRise = (unit > 0 ? regularizer.Set.Upper[j] : regularizer.Set.Lower[j]) != 0;
        bool mayFall = (unit > 0 ? regularizer.Set.Lower[j] : regularizer.Set.Upper[j]) != 0;
        ulong key = (mayRise ? 1UL : 0) + (mayFall ? 2UL : 0);
        double l1 = unitPenalty / Math.Abs(unit);
        double l2 = regularizer.L2[j] * OwnCount(j) / (unit * unit);
        foreach (double value in (ReadOnlySpan<double>)[prints[0] / unit, prints[1] / unit, l1, l2])
        {
            // Rounding to the nearest keeps together the values on either side of a round number, such as 1.
            key = Hashing.Mix(key) + ((BitConverter.DoubleToUInt64Bits(value) + (1UL << (DoubtfulBits - 1))) >> DoubtfulBits);
        }

        return key;
    }
}
