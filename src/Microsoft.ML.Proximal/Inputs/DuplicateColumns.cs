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
/// columns, and loses the flat directions that slow every step. Columns that do not vary, as most of a hashed vector's do not, become one too.
/// </summary>
/// <remarks>With several classes, which must be treated alike, weights are merged and split class by class.</remarks>
internal sealed class DuplicateColumns
{
    /// <summary>The last bits of a fingerprint, which rounding may change. Two with the other 40 do not match by chance.</summary>
    private const int DoubtfulBits = 12;

    /// <summary>For each column, the place among the kept of the one that stands for it.</summary>
    private readonly int[] _places;

    /// <summary>For each column, the next of those that the same one stands for, or −1.</summary>
    private readonly int[] _next;

    /// <summary>Each column over the one that stands for it.</summary>
    private readonly double[] _ratios;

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
    public DuplicateColumns(RowSource rows, RowSubset subset, Scales scales, Regularizer regularizer, DuplicateColumns? earlier, Workers workers)
    {
        _ownCounts = earlier?._counts;
        _classes = scales.Width / scales.OfFeatures.Width;
        scales = scales.OfFeatures;
        using Fingerprints firstPrints = rows.Answer(new FingerprintPass(scales.Width, subset, 1), workers);
        using Fingerprints secondPrints = rows.Answer(new FingerprintPass(scales.Width, subset, 2), workers);
        ReadOnlySpan<double> first = firstPrints.Sums.Values;
        ReadOnlySpan<double> second = secondPrints.Sums.Values;
        HashSet<int> coupled = [.. regularizer.CoupledSlots()];
        var placeOfKey = new Dictionary<ulong, int>();
        var kept = new List<int>();
        int? placeOfEmpty = null;
        _places = new int[scales.Width];
        _next = new int[scales.Width];
        _ratios = new double[scales.Width];
        for (int j = 0; j < scales.Width; j++)
        {
            bool standsAlone = HasOnlySignBounds(regularizer.Set, j) && !coupled.Contains(j);
            if (standsAlone && scales.Spreads[j] == 0)
            {
                // Its weight is 0. The first such column stands for the others, and gives them no share.
                placeOfEmpty ??= kept.Count;
                if (placeOfEmpty < kept.Count)
                {
                    _places[j] = placeOfEmpty.Value;
                    continue;
                }
            }

            int place = kept.Count;
            if (standsAlone && scales.Spreads[j] > 0 && first[j] != 0)
            {
                ulong key = Key(regularizer, j, Math.CopySign(scales.Spreads[j], first[j]), first[j], second[j]);
                ref int known = ref CollectionsMarshal.GetValueRefOrAddDefault(placeOfKey, key, out bool exists);
                place = known = exists ? known : place;
            }

            if (place == kept.Count)
            {
                kept.Add(j);
                _counts.Add(0);
            }

            _places[j] = place;
            _next[j] = kept[place] == j ? -1 : _next[kept[place]];
            _next[kept[place]] = kept[place] == j ? -1 : j;
            _ratios[j] = kept[place] == j ? 1 : first[j] / first[kept[place]];
            _counts[place] += OwnCount(j);
        }

        Kept = [.. kept];
    }

    /// <summary>The columns that stand for all.</summary>
    public int[] Kept { get; }

    /// <summary>The slots of their weights.</summary>
    public int[] KeptSlots => [.. Enumerable.Range(0, _classes).SelectMany(k => Kept.Select(j => (k * _places.Length) + j))];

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
        foreach (int slot in Vectors.Support(weights))
        {
            merged[PlaceOf(slot)] += _ratios[slot % _places.Length] * weights[slot];
        }

        return merged;
    }

    /// <summary>Splits the weights of the kept columns among all.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] Split(double[] merged)
    {
        double[] weights = new double[_classes * _places.Length];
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
        foreach ((int slot, double weight) in point.Slots.Zip(point.Values))
        {
            CollectionsMarshal.GetValueRefOrAddDefault(merged, PlaceOf(slot), out _) += _ratios[slot % _places.Length] * weight;
        }

        var shares = new List<(int Slot, double Weight)>();
        foreach ((int place, double joint) in merged)
        {
            Split(place, joint, (slot, weight) => shares.Add((slot, weight)));
        }

        return point with { Slots = [.. shares.Select(share => share.Slot)], Values = [.. shares.Select(share => share.Weight)] };
    }

    /// <summary>The place among the kept of the weight that stands for one.</summary>
    public int PlaceOf(int slot) => (slot / _places.Length * Kept.Length) + _places[slot % _places.Length];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool HasOnlySignBounds(FeasibleSet set, int j) =>
        set.Lower[j] is 0 or double.NegativeInfinity && set.Upper[j] is 0 or double.PositiveInfinity;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int OwnCount(int j) => _ownCounts?[j] ?? 1;

    /// <summary>Hands out the shares of one kept weight.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Split(int keptSlot, double weight, Action<int, double> give)
    {
        (int k, int place) = Math.DivRem(keptSlot, Kept.Length);
        for (int j = Kept[place]; j >= 0; j = _next[j])
        {
            give((k * _places.Length) + j, weight * OwnCount(j) / (_counts[place] * _ratios[j]));
        }
    }

    /// <summary>A hash of all that matters about a column, in units of its signed spread.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ulong Key(Regularizer regularizer, int j, double unit, double first, double second)
    {
        bool mayRise = (unit > 0 ? regularizer.Set.Upper[j] : regularizer.Set.Lower[j]) != 0;
        bool mayFall = (unit > 0 ? regularizer.Set.Lower[j] : regularizer.Set.Upper[j]) != 0;
        ulong key = (mayRise ? 1UL : 0) + (mayFall ? 2UL : 0);
        double l1 = regularizer.L1[j] / Math.Abs(unit);
        double l2 = regularizer.L2[j] * OwnCount(j) / (unit * unit);
        foreach (double value in (ReadOnlySpan<double>)[first / unit, second / unit, l1, l2])
        {
            // Rounding to the nearest keeps together the values on either side of a round number, such as 1.
            key = Hashing.Mix(key) + ((BitConverter.DoubleToUInt64Bits(value) + (1UL << (DoubtfulBits - 1))) >> DoubtfulBits);
        }

        return key;
    }
}
