using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Survival;

/// <summary>The rows that join the risk set up to one time of events, going back in time.</summary>
/// <param name="End">The place after its last row. Its events are all at one time.</param>
/// <param name="Stratum">Its stratum's number.</param>
/// <param name="Time">That time.</param>
internal readonly record struct TimeGroup(int End, int Stratum, float Time);

/// <summary>
/// The rows in order of stratum, and within each from the latest time to the earliest, so that every risk set is a running sum.
/// The rows themselves stay where they are.
/// </summary>
internal sealed class TimeOrder
{
    private readonly RowBlock[] _blocks;

    /// <summary>Sorts the rows.</summary>
    /// <exception cref="InvalidOperationException">There is no event.</exception>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public TimeOrder(MemoryRows rows, bool weightsAreCounts)
    {
        _blocks = Array.ConvertAll(Vectors.Range(rows.BlockCount), b => rows[b]);
        WeightsAreCounts = weightsAreCounts;
        var strata = new OrderedDictionary<string, int>();
        long[] keys = new long[rows.Shape.Rows];
        bool[] isEvent = new bool[keys.Length];
        int row = 0;
        foreach (RowBlock block in _blocks)
        {
            for (int i = 0; i < block.Count; i++, row++)
            {
                int stratum = 0;
                if (block.Strata is not null)
                {
                    strata.TryAdd(block.Strata[i], strata.Count, out stratum);
                }

                // The bits of floats that are not negative are in the order of their values.
                keys[row] = ((long)stratum << 32) | ~BitConverter.SingleToUInt32Bits(Math.Abs(block.Labels[i]));
                isEvent[row] = CoxLoss.IsEvent(block.Labels[i]);
            }
        }

        Rows = Vectors.Range(keys.Length);
        Array.Sort(keys, Rows);
        IsEvent = Array.ConvertAll(Rows, own => isEvent[own]);
        Strata = strata.Count == 0 ? [null] : [.. strata.Keys];
        Groups = GroupsOf(keys, IsEvent);
        Offsets = _blocks[0].Offsets is null ? null : Sorted((block, values) => block.AddOffsets(1, values));
        if (!IsEvent.Contains(true))
        {
            throw new InvalidOperationException(
                "No training row has an event, so there is nothing for Cox regression to fit. "
                + "The event column must be true where a row has ended.");
        }
    }

    /// <summary>The row at each place.</summary>
    public int[] Rows { get; }

    /// <summary>Whether the row at each place ends in an event.</summary>
    public bool[] IsEvent { get; }

    /// <summary>The offset at each place, if there are any.</summary>
    public double[]? Offsets { get; }

    public TimeGroup[] Groups { get; }

    /// <summary>The strata's names. Without strata there is one, which has none.</summary>
    public string?[] Strata { get; }

    /// <summary>Whether a row of weight k is k tied rows.</summary>
    public bool WeightsAreCounts { get; }

    /// <summary>The weight at each place, or 0 outside a subset.</summary>
    public double[] Weights(RowSubset subset) => Sorted((block, values) => block.GetWeights(subset, values));

    /// <summary>Each place's block, and its row in that.</summary>
    public (int Block, int Row)[] Locations => field ??= FindLocations();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static TimeGroup[] GroupsOf(long[] keys, bool[] isEvent)
    {
        var groups = new List<TimeGroup>();
        bool hasEvent = false;
        for (int place = 0; place < keys.Length; place++)
        {
            hasEvent |= isEvent[place];
            bool endsStratum = place + 1 == keys.Length || keys[place + 1] >> 32 != keys[place] >> 32;
            if (endsStratum || (hasEvent && keys[place + 1] != keys[place]))
            {
                groups.Add(new TimeGroup(place + 1, (int)(keys[place] >> 32), BitConverter.UInt32BitsToSingle(~(uint)keys[place])));
                hasEvent = false;
            }
        }

        return [.. groups];
    }

    private (int Block, int Row)[] FindLocations()
    {
        (int, int)[] byRow = [.. _blocks.SelectMany((block, b) => Enumerable.Range(0, block.Count).Select(row => (b, row)))];
        return Array.ConvertAll(Rows, row => byRow[row]);
    }

    private double[] Sorted(Action<RowBlock, Span<double>> read)
    {
        double[] byRow = new double[Rows.Length];
        int first = 0;
        foreach (RowBlock block in _blocks)
        {
            read(block, byRow.AsSpan(first, block.Count));
            first += block.Count;
        }

        return Vectors.Gather(byRow, Rows);
    }
}
