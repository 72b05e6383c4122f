using System.Numerics;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Rows;

/// <summary>A request for sums over all rows. It is plain data, which does not change during the pass.</summary>
/// <typeparam name="TSums">The answer.</typeparam>
internal interface IPass<out TSums>
    where TSums : class, IRowSums<TSums>
{
    /// <summary>About the number of doubles in the answer.</summary>
    long Length { get; }

    /// <summary>The <see cref="Cost"/> of the pass over rows of some shape.</summary>
    double CostOn(RowShape rows);

    /// <summary>Starts sums at 0, given the threads that they may use themselves.</summary>
    TSums Start(Workers workers);
}

/// <summary>Sums over some blocks of rows. Those over different blocks can be added.</summary>
internal interface IRowSums<in TSelf>
{
    void Add(RowBlock block);

    /// <summary>Called once, after the last block.</summary>
    void Complete()
    {
    }

    /// <summary>Adds other completed sums, which are not used again.</summary>
    void Merge(TSelf other);
}

/// <summary>
/// Rows, wherever they are. All that a fit learns from them is the answers to passes. Blocks are dealt to partial sums by
/// the shape of the work alone, each is summed in order, and they are merged in order, so threads change no bit.
/// </summary>
internal abstract class RowSource
{
    /// <summary>How many doubles the partial sums may hold between them.</summary>
    private const long PartialSumBudget = 1 << 22;

    /// <summary>The number of times that the user's data has been read.</summary>
    public abstract int Passes { get; }

    /// <summary>Their shape. That of rows which are not in memory is known after the first pass.</summary>
    public abstract RowShape Shape { get; }

    /// <summary>Whether they are on other machines, and so cannot be copied.</summary>
    public virtual bool IsRemote => false;

    /// <summary>The same rows with some columns only. See <see cref="FeatureBlock.Narrow"/>.</summary>
    public abstract RowSource Narrow(ColumnSelection selection, RowSource? spent, int unchanged, Workers workers);

    /// <summary>The threads for tasks that each make passes of their own. Only rows in memory answer several at a time.</summary>
    public Workers Sharing(Workers workers) => this is MemoryRows ? workers : workers.Serial;

    public abstract TSums Answer<TSums>(IPass<TSums> pass, Workers workers)
        where TSums : class, IRowSums<TSums>;

    /// <summary>A number of partial sums that fits the budget, and divides evenly among the usual numbers of threads.</summary>
    private protected static int PartialSumCount(long length, double wanted)
    {
        double affordable = Math.Min(wanted, PartialSumBudget / Math.Max(1, length));
        return 1 << BitOperations.Log2((uint)Math.Max(1, affordable));
    }

    private protected static TSums Merge<TSums>(TSums[] parts)
        where TSums : class, IRowSums<TSums>
    {
        for (int part = 1; part < parts.Length; part++)
        {
            parts[0].Merge(parts[part]);
        }

        return parts[0];
    }
}
