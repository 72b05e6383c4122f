namespace Microsoft.ML.Proximal.Tests.Integration;

/// <summary>Sources behind ML.NET's transforms, which read and compute on threads of their own.</summary>
public class TransformedSourceTests
{
    private const int RowCount = 5000;

    private readonly MLContext _ml = new(0);

    public static TheoryData<LossKind> Losses => Setup.Losses;

    [Theory]
    [MemberData(nameof(Losses))]
    public void The_sources_exception_arrives_as_it_is_behind_Concatenate(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss, RowCount);
        var failure = new IOException();
        IDataView view = Concatenated(Failing(setup, failure));
        LassoFeatureSelectingEstimator selector = _ml.Transforms.FeatureSelection.SelectFeaturesBasedOnLasso();

        Assert.Same(failure, Assert.Throws<IOException>(() => setup.Fit(view)));
        Assert.Same(failure, Assert.Throws<IOException>(() => (setup with { Streamed = true }).Fit(view)));
        Assert.Same(failure, Assert.Throws<IOException>(() => ((dynamic)setup.Trainer()).FitPath(view, 10, null)));
        Assert.Same(failure, Assert.Throws<IOException>(() => selector.Fit(view)));
        Assert.Contains(nameof(Failing), failure.StackTrace, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("cache")]
    [InlineData("shuffle")]
    [InlineData("filter")]
    [InlineData("take")]
    public void The_sources_exception_arrives_as_it_is_behind_several_steps(string step)
    {
        Setup setup = Setup.Synthetic(LossKind.Squared, RowCount);
        var failure = new IOException();
        IDataView source = Concatenated(Failing(setup, failure));
        IDataView view = step switch
        {
            "cache" => _ml.Data.Cache(source),
            "shuffle" => _ml.Data.ShuffleRows(source),
            "filter" => _ml.Data.FilterRowsByColumn(source, "Weight", lowerBound: 0),
            _ => _ml.Data.TakeRows(source, RowCount),
        };

        Assert.Same(failure, Assert.Throws<IOException>(() => setup.Fit(Concatenated(view))));
    }

    [Fact]
    public void The_sources_exception_keeps_its_own_inner_one()
    {
        Setup setup = Setup.Synthetic(LossKind.Squared, RowCount);
        var failure = new InvalidOperationException("The query failed.", new IOException());
        IDataView view = Concatenated(Failing(setup, failure));
        Assert.Same(failure, Assert.Throws<InvalidOperationException>(() => setup.Fit(view)));
    }

    // Each thread fails, and ML.NET throws the later failures when the cursor is disposed of.
    [Fact]
    public void A_transform_that_fails_on_every_thread_passes_its_exception_on()
    {
        Setup setup = Setup.Synthetic(LossKind.Squared, RowCount);
        IDataView view = _ml.Transforms
            .CustomMapping<Weighted, Labelled>((_, _) => throw new FormatException(), contractName: null)
            .Fit(setup.View)
            .Transform(setup.View);
        Assert.Throws<FormatException>(() => setup.Fit(view));
    }

    [Fact]
    public void A_failure_in_rows_that_were_read_ahead_does_not_hide_an_earlier_error()
    {
        Setup setup = Setup.Synthetic(LossKind.Poisson, rows: 200);
        setup = setup.With(setup.Data.WithLabels((label, row) => row == 0 ? -1 : label));
        IDataView view = Concatenated(Failing(setup, new IOException()));

        // Whether the failure comes before the first rows is up to the threads.
        for (int attempt = 0; attempt < 20; attempt++)
        {
            Exception error = Assert.ThrowsAny<Exception>(() => setup.Fit(view));
            Assert.True(error is IOException || error.Message.StartsWith("Row 0 ", StringComparison.Ordinal), error.Message);
        }
    }

    // Folds are dealt by position, so any other order would give other bits.
    [Theory]
    [MemberData(nameof(Losses))]
    public void Rows_keep_their_order_behind_transforms(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss, RowCount, width: 3) with { L1 = null };
        FitReport direct = setup.Fit();
        Verify.Identical(direct, setup.Fit(Concatenated(setup.View)));
        Verify.Identical(direct, setup.Fit(Concatenated(_ml.Data.Cache(setup.View))));
    }

    /// <summary>A source that gives all its rows but the last.</summary>
    private static IDataView Failing(Setup setup, Exception failure)
    {
        IEnumerable<Example> Rows()
        {
            foreach ((float[] row, float label) in setup.Data.Rows.Zip(setup.Data.Labels).SkipLast(1))
            {
                yield return new Example { Features = new(row.Length, row), Number = label };
            }

            throw failure;
        }

        return Table.View(setup.Data.Names, Rows(), setup.Loss);
    }

    private IDataView Concatenated(IDataView view) =>
        _ml.Transforms.Concatenate("Features", "Features").Fit(view).Transform(view);

    public sealed class Weighted
    {
        public float Weight { get; set; }
    }

    public sealed class Labelled
    {
        public float Label { get; set; }
    }
}
