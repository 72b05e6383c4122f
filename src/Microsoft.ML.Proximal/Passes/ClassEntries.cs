using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>
/// For each block, the matrix that takes a working set's members to the training rows' scores, for shifted features.
/// Each is listed when it is first wanted, and then serves all Newton steps in that working set.
/// </summary>
internal sealed class ClassEntries(ClassSlots slots, RowSubset training, int blockCount)
{
    private readonly EntryList?[] _lists = new EntryList?[blockCount];

    /// <summary>A block's matrix, given the distance between the scores of two rows.</summary>
    public EntryList Of(RowBlock block, int stride) => _lists[block.Index] ??= List(block, stride);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private EntryList List(RowBlock block, int stride)
    {
        Span<double> weights = stackalloc double[block.Count];
        block.GetWeights(training, weights);
        int[] positions = new int[slots.Features.Count];
        double[] values = new double[slots.Features.Count];
        int FeaturesIn(int row, double weight) => weight == 0 ? 0 : block.Features.Entries(row, slots.Features, positions, values);

        // Counting first takes less time than the garbage of a growing list does.
        int count = 0;
        for (int i = 0; i < block.Count; i++)
        {
            foreach (int position in positions.AsSpan(0, FeaturesIn(i, weights[i])))
            {
                count += slots.Of(position).Length;
            }
        }

        EntryList.Entry[] entries = GC.AllocateUninitializedArray<EntryList.Entry>(count);
        for (int i = 0, next = 0; i < block.Count; i++)
        {
            for (int f = 0, features = FeaturesIn(i, weights[i]); f < features; f++)
            {
                foreach (int member in slots.Of(positions[f]))
                {
                    entries[next++] = new EntryList.Entry((i * stride) + slots.Classes[member], member, values[f]);
                }
            }
        }

        return new EntryList(entries);
    }
}
