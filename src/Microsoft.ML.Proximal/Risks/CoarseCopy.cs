using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>
/// A 16-bit copy of a working set's dense columns, standardized. On well-conditioned data, steps on it are over before a Gram
/// matrix could be formed, which makes fits with about as many features as rows three times as fast.
/// </summary>
internal sealed class CoarseCopy(Scales scales, int blockCount)
{
    /// <summary>A working set seldom grows beyond this share of the features, so no room is set aside for more.</summary>
    private const double LargestShare = 0.75;

    public CoarseBlock[] Blocks { get; } = new CoarseBlock[blockCount];

    public int[] Columns { get; private set; } = [];

    /// <summary>What was subtracted from each column, padded to whole chunks.</summary>
    public float[] Centres { get; private set; } = [];

    /// <summary>What each was then multiplied by, likewise.</summary>
    public float[] Factors { get; private set; } = [];

    /// <summary>Brings the copy to a working set.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Cover(WorkingRows working, MemoryRows rows, Workers workers)
    {
        int[] columns = working.Columns;
        int unchanged = columns.AsSpan().CommonPrefixLength(Columns);
        if (unchanged == Math.Max(columns.Length, Columns.Length))
        {
            return;
        }

        int chunk = CoarseBlock.Chunk;
        int padded = (columns.Length + chunk - 1) / chunk * chunk;
        Columns = columns;
        Centres = new float[padded];
        Factors = new float[padded];
        for (int i = 0; i < columns.Length; i++)
        {
            Centres[i] = (float)scales.Means[columns[i]];
            Factors[i] = Simd.InverseUnit(scales.Deviations[columns[i]]);
        }

        workers.For(Blocks.Length, Cost.RowProduct(rows.Shape), b =>
        {
            ArraySegment<float> scratch = Simd.RentAligned(padded);
            Blocks[b] ??= new CoarseBlock(rows[b].Count, (int)(LargestShare * scales.Width));
            Blocks[b].Fill((DenseBlock)rows[b].Features, working.Selection, unchanged / chunk * chunk, Centres, Factors, scratch);
            Simd.Return(scratch);
        });
    }
}
