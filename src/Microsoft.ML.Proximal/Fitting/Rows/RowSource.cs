using System.Numerics;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>A running sum over blocks of rows.</summary>
internal interface IRowSum<in TSelf>
{
    void Add(RowBlock block);

    /// <summary>Called once, after the last block.</summary>
    void Complete()
    {
    }

    /// <summary>Adds another completed sum, which is not used again.</summary>
    void Merge(TSelf other);
}

/// <summary>
/// Rows, in memory or streamed. All that a fit learns from them is a sum over blocks. Blocks are dealt to lanes by the
/// shape of the work alone, each lane sums in order, and the lanes are merged in order.
/// </summary>
internal abstract class RowSource
{
    private const int MostLanes = 16;

    /// <summary>How many doubles the lanes may hold between them.</summary>
    private const long LaneBudget = 1 << 22;

    /// <summary>The number of times that the user's data has been read.</summary>
    public virtual int Passes => 1;

    /// <summary>Sums over all rows.</summary>
    /// <param name="create">Starts a sum at 0, given the threads that it may use itself.</param>
    /// <param name="length">The number of doubles in one sum.</param>
    /// <param name="workers">The threads.</param>
    /// <param name="cycles">A rough cost, if it is not that of one sweep over the features.</param>
    public abstract T Sum<T>(Func<Workers, T> create, long length, Workers workers, double? cycles = null)
        where T : class, IRowSum<T>;

    private protected static int LaneCount(long length, double useful = MostLanes) =>
        1 << BitOperations.Log2((uint)Math.Max(1, Math.Min(Math.Min(useful, MostLanes), LaneBudget / Math.Max(1, length))));

    private protected static T Merge<T>(T[] lanes)
        where T : class, IRowSum<T>
    {
        for (int lane = 1; lane < lanes.Length; lane++)
        {
            lanes[0].Merge(lanes[lane]);
        }

        return lanes[0];
    }
}
