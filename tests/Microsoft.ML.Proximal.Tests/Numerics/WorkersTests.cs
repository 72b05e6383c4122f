using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Tests.Numerics;

public class WorkersTests
{
    private const double Dear = 1e9;

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(7)]
    public void Every_task_of_many_short_and_nested_jobs_runs_once(int threads)
    {
        var workers = new Workers(threads, default);
        for (int job = 0; job < 2000; job++)
        {
            int[] runs = new int[3 * (job % 10)];
            workers.For(job % 10, Dear, outer => workers.For(3, Dear, inner => Interlocked.Increment(ref runs[(3 * outer) + inner])));
            Assert.All(runs, count => Assert.Equal(1, count));
        }
    }

    [Fact]
    public void No_more_threads_than_allowed_work_at_once()
    {
        var workers = new Workers(2, default);
        int busy = 0;
        workers.For(40, Dear, _ =>
        {
            Assert.InRange(Interlocked.Increment(ref busy), 1, 2);
            Thread.Sleep(2);
            Interlocked.Decrement(ref busy);
        });
    }

    [Theory]
    [InlineData(0)]
    [InlineData(5)]
    public void An_exception_arrives_as_it_is_once_no_task_is_running(int failing)
    {
        var failure = new FormatException();
        int busy = 0;
        Assert.Same(failure, Assert.Throws<FormatException>(() => new Workers(3, default).For(6, Dear, task =>
        {
            Interlocked.Increment(ref busy);
            Thread.Sleep(task == failing ? 5 : 20);
            Interlocked.Decrement(ref busy);
            _ = task == failing ? throw failure : 0;
        })));
        Assert.Equal(0, busy);
    }
}
