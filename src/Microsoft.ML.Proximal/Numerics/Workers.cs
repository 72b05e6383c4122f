using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>
/// Runs independent tasks on up to a given number of threads. Callers cut their work into tasks by its shape alone,
/// never by the thread count, which is what makes results identical to the last bit.
/// </summary>
/// <remarks>
/// A solver's jobs last a fraction of a millisecond, which is about what waking a thread takes. So helpers from the thread pool
/// stay awake for a moment after each job, which makes paths 1.2 to 2 times as fast. The caller never waits for a helper
/// that has not begun a task.
/// </remarks>
internal sealed class Workers(int threads, CancellationToken cancellation)
{
    /// <summary>Below this <see cref="Cost"/>, sharing a job costs more than it saves.</summary>
    private const double WorthSharing = 40_000;

    private static readonly TimeSpan _linger = TimeSpan.FromMilliseconds(1);

    private volatile Job? _job;
    private int _helpers;

    public int Threads => threads;

    public CancellationToken Cancellation => cancellation;

    public Workers Serial => threads == 1 ? this : new Workers(1, cancellation);

    public void ThrowIfCancelled() => cancellation.ThrowIfCancellationRequested();

    /// <summary>The threads that each of so many simultaneous tasks may use itself.</summary>
    public Workers Within(int tasks) => tasks == 1 ? this : Serial;

    /// <summary>Runs tasks 0 to <paramref name="count"/>, exclusive. A task's exception is passed on as it is.</summary>
    /// <param name="count">The number of tasks.</param>
    /// <param name="cost">The <see cref="Cost"/> of all the tasks together.</param>
    /// <param name="task">The work.</param>
    /// <param name="meanwhile">Work that must stay on the calling thread, which does it before it joins in.</param>
    public void For(int count, double cost, Action<int> task, Action? meanwhile = null)
    {
        int jobs = meanwhile is null ? count : count + 1;
        int takers = (int)Math.Min(Math.Min(threads, jobs), 1 + (cost / WorthSharing));
        if (takers <= 1)
        {
            for (int index = 0; index < count; index++)
            {
                ThrowIfCancelled();
                task(index);
            }

            meanwhile?.Invoke();
            return;
        }

        Job job = _job = new Job(count, task, cancellation);
        while (Enlist(takers - 1))
        {
            ThreadPool.QueueUserWorkItem(_ => Help());
        }

        try
        {
            meanwhile?.Invoke();
        }
        finally
        {
            job.Work(fromFront: true);
            _job = null;
            job.Join();
        }
    }

    /// <summary>Does something with each item.</summary>
    public void ForEach<T>(IReadOnlyList<T> items, double cost, Action<T> task) => For(items.Count, cost, index => task(items[index]));

    /// <summary>Counts one more helper, unless there are enough.</summary>
    private bool Enlist(int enough)
    {
        if (Interlocked.Increment(ref _helpers) <= enough)
        {
            return true;
        }

        Interlocked.Decrement(ref _helpers);
        return false;
    }

    // A job that begins just as a helper leaves has counted on that helper, so it looks once more.
    private void Help()
    {
        do
        {
            WorkUntilIdle();
            Interlocked.Decrement(ref _helpers);
        }
        while (_job is { IsOpen: true } && Enlist(threads - 1));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WorkUntilIdle()
    {
        var spinner = default(SpinWait);
        for (long idleSince = Stopwatch.GetTimestamp(); Stopwatch.GetElapsedTime(idleSince) < _linger; spinner.SpinOnce(sleep1Threshold: -1))
        {
            if (_job is { IsOpen: true } job)
            {
                job.Work(fromFront: false);
                idleSince = Stopwatch.GetTimestamp();
                spinner.Reset();
            }
        }
    }

    /// <summary>
    /// The caller takes tasks from the front and helpers from the back, so a repeated job finds its data in the same caches.
    /// </summary>
    private sealed class Job(int count, Action<int> task, CancellationToken cancellation)
    {
        private readonly TaskCompletionSource _done = new();
        private volatile ExceptionDispatchInfo? _failure;
        private int _taken;
        private int _takenFromBack;
        private int _finished;

        public bool IsOpen => Volatile.Read(ref _taken) < count;

        public void Work(bool fromFront)
        {
            for (int front = 0; Interlocked.Increment(ref _taken) <= count; front++)
            {
                try
                {
                    cancellation.ThrowIfCancellationRequested();
                    if (_failure is null)
                    {
                        task(fromFront ? front : count - Interlocked.Increment(ref _takenFromBack));
                    }
                }
                catch (Exception failure)
                {
                    _failure ??= ExceptionDispatchInfo.Capture(failure);
                }

                if (Interlocked.Increment(ref _finished) == count)
                {
                    _done.SetResult();
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Join()
        {
            var spinner = default(SpinWait);
            for (long start = Stopwatch.GetTimestamp(); !_done.Task.IsCompleted && Stopwatch.GetElapsedTime(start) < _linger;)
            {
                spinner.SpinOnce(sleep1Threshold: -1);
            }

            _done.Task.Wait(CancellationToken.None);
            _failure?.Throw();
        }
    }
}
