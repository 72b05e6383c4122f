using System.Runtime.ExceptionServices;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>
/// Runs independent tasks on up to a given number of threads. Callers cut their work into tasks by its shape alone,
/// never by the thread count, which is what makes results identical to the last bit.
/// </summary>
internal sealed class Workers(int threads, CancellationToken cancellation)
{
    /// <summary>Below this many processor cycles, waking a thread costs more than it saves.</summary>
    private const double WorthSharing = 200_000;

    public int Threads => threads;

    public Workers Serial => threads == 1 ? this : new Workers(1, cancellation);

    public void ThrowIfCancelled() => cancellation.ThrowIfCancellationRequested();

    /// <summary>Runs tasks 0 to <paramref name="count"/>, exclusive. A task's exception is passed on as it is.</summary>
    /// <param name="count">The number of tasks.</param>
    /// <param name="cycles">A rough cost of all the tasks together.</param>
    /// <param name="task">The work.</param>
    public void For(int count, double cycles, Action<int> task)
    {
        int next = -1;
        void TakeTasks()
        {
            for (int index; (index = Interlocked.Increment(ref next)) < count;)
            {
                ThrowIfCancelled();
                task(index);
            }
        }

        int takers = cycles < WorthSharing ? 1 : Math.Min(threads, count);
        if (takers <= 1)
        {
            TakeTasks();
            return;
        }

        try
        {
            Parallel.For(0, takers, _ => TakeTasks());
        }
        catch (AggregateException failures)
        {
            ExceptionDispatchInfo.Throw(failures.InnerExceptions[0]);
        }
    }
}
