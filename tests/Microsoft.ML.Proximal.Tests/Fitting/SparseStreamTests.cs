using System.Globalization;
using ConcurrentFits;

namespace Microsoft.ML.Proximal.Tests.Fitting;

/// <summary>Streams with too many features for Gram matrices, and fits with little memory.</summary>
public class SparseStreamTests
{
    [Theory]
    [InlineData("Flag")]
    [InlineData("Amount")]
    [InlineData("Huber")]
    [InlineData("Class")]
    public void Streamed_text_gets_the_model_that_it_gets_in_memory_and_is_read_on_the_calling_thread(string label)
    {
        var data = SparseData.Words(600, 20, 6_000);
        var threads = new HashSet<int>();
        IEnumerable<SparseRow> rows = data.Rows.Where(_ => threads.Add(Environment.CurrentManagedThreadId) || true);

        FitReport inMemory = SparseFit.Fit(data.View(), label, _ => { });
        FitReport streamed = SparseFit.Fit(data.View(rows), label, options => (options.MemoryLimitInBytes, options.NumberOfThreads) = (0, 4));

        // One of the search's strides is a factor of 1.2.
        Assert.InRange(streamed.L1Regularization / inMemory.L1Regularization, 1 / 1.2, 1.2);
        Assert.Equal(1, streamed.Objective / SparseFit.Fit(data.View(), label, options => options.L1Regularization = streamed.L1Regularization).Objective, 1e-7);
        Assert.InRange(streamed.Passes, 2, 120);
        Assert.Equal([Environment.CurrentManagedThreadId], threads);
    }

    // The rows' copy would take over 64 MB, so the Hessians come from a sample.
    [Fact]
    public void A_stream_too_long_to_copy_still_takes_few_passes()
    {
        var data = SparseData.OneHot(800_000, 2, 1_500);

        FitReport inMemory = SparseFit.Fit(data.View(), "Flag", _ => { });
        FitReport streamed = SparseFit.Fit(data.View(), "Flag", options => options.MemoryLimitInBytes = 0);

        Assert.True(streamed.Converged);
        Assert.InRange(streamed.Passes, 2, 100);
        Assert.Equal(1, streamed.CrossValidation!.Selected.Loss / inMemory.CrossValidation!.Selected.Loss, 1e-4);
    }

    [Theory]
    [InlineData("messages")]
    [InlineData("one-hot")]
    [InlineData("words")]
    public void A_stream_chooses_the_same_penalty_in_400_MB_and_does_not_raise_the_peak(string name)
    {
        double[] Numbers(string place) =>
            SmallHeap.Run(400, "sparse", name, place) is [["True", .. var numbers]] ? [.. numbers.Select(word => double.Parse(word, CultureInfo.InvariantCulture))] : [];

        double[] inMemory = Numbers("memory");
        double[] streamed = Numbers("streamed");

        // The peak counts garbage, and so varies from run to run.
        Assert.InRange(streamed[0] / inMemory[0], 1 / 1.2, 1.2);
        Assert.InRange(streamed[1], 0, 1.3 * inMemory[1]);
    }

    [Fact]
    public void Four_million_hashed_slots_train_in_400_MB() => Assert.Equal("True", SmallHeap.Run(400, "sparse", "hashed", "memory")[0][0]);

    [Theory]
    [InlineData(24)]
    [InlineData(32)]
    [InlineData(48)]
    public void Too_small_a_heap_gives_a_model_or_the_remedy(int megabytes)
    {
        string[] words = Assert.Single(SmallHeap.Run(megabytes, "sparse", "messages", "memory"));

        Assert.Matches("^(True|Refused .* Give it more memory)", string.Join(' ', words));
    }
}
