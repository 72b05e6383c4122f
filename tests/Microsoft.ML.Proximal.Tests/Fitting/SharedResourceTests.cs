using System.Globalization;
using ConcurrentFits;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Tests.Fitting;

/// <summary>Fits that share memory or threads with something else.</summary>
public class SharedResourceTests
{
    public static TheoryData<LossKind> Losses => Setup.Losses;

    [Fact]
    public void Four_fits_that_each_fit_a_small_heap_alone_also_finish_together()
    {
        string[] alone = Assert.Single(RunInSmallHeap(1));
        string[][] together = RunInSmallHeap(4);

        Assert.Equal(["True", "1"], alone[..2]);
        Assert.Equal(4, together.Length);
        Assert.All(together, fit =>
        {
            Assert.Equal("True", fit[0]);
            Assert.Equal(double.Parse(alone[2], CultureInfo.InvariantCulture), double.Parse(fit[2], CultureInfo.InvariantCulture), 1e-5);
        });
    }

    [Theory]
    [InlineData(1000, 0, 400)]
    [InlineData(1000, 700, 200)]
    [InlineData(1000, 950, 0)]
    public void Free_memory_counts_what_is_used_outside_the_heap(long loadLimit, long outside, long expected) =>
        Assert.Equal(expected, FreeMemory.Free(heapLimit: 500, heap: 100, loadLimit, outside));

    [Theory]
    [MemberData(nameof(Losses))]
    public void A_cursor_stays_on_the_calling_thread_so_its_iterator_can_hold_a_lock(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss, rows: 100).With(options => options.NumberOfThreads = 4);
        var gate = new object();
        var threads = new HashSet<int>();
        IEnumerable<Example> Locked()
        {
            lock (gate)
            {
                for (int row = 0; row < 60_000; row++)
                {
                    threads.Add(Environment.CurrentManagedThreadId);
                    yield return new Example { Features = new(8, setup.Data.Rows[row % 100]), Number = setup.Data.Labels[row % 100] };
                }
            }
        }

        IDataView view = Table.View(setup.Data.Names, Locked(), loss);
        Verify.SameModel(setup.Fit(), setup.Fit(view));
        Verify.SameModel(setup.Fit(), (setup with { Streamed = true }).Fit(view));
        Assert.Equal([Environment.CurrentManagedThreadId], threads);
    }

    [Fact]
    public void A_stream_fits_fewer_penalties_at_once_where_memory_is_short() => Assert.Equal("True", Assert.Single(RunInSmallHeap(1, "streamed"))[0]);

    private static string[][] RunInSmallHeap(int fits, params string[] more) => SmallHeap.Run(512, [$"{fits}", .. more]);
}
