using System.Data;
using System.Globalization;
using Microsoft.Data.Sqlite;
using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Tests.Fitting;

public class StreamingTests
{
    public static TheoryData<LossKind> Losses => Setup.Losses;

    // The view does not know its length, so a limit of 300 kB is met part-way through the first pass.
    [Theory]
    [MemberData(nameof(Setup.SmoothLosses), MemberType = typeof(Setup))]
    public void Rows_beyond_the_limit_are_streamed_and_the_passes_counted(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss, rows: 2000, width: 300) with { L1 = 0.05, Rules = [Rule.Increasing(299, 0, 2)] };
        int passes = 0;
        FitReport Fit(long? limit) => setup.With(options => options.MemoryLimitInBytes = limit).Fit(View(setup, () => passes++));

        FitReport inMemory = Fit(null);
        Assert.Equal((1, 1), (passes, inMemory.Passes));
        FitReport streamed = Fit(300_000);
        Verify.SameModel(inMemory, streamed);
        Assert.Equal(passes - 1, streamed.Passes);
        Assert.InRange(streamed.Passes, loss == LossKind.Squared ? 1 : 3, loss == LossKind.Squared ? 1 : streamed.History.Count + (loss == LossKind.Huber ? 10 : 2));
    }

    [Fact]
    public void Least_squares_takes_one_pass_for_a_path_or_cross_validation()
    {
        Setup setup = Setup.Synthetic(LossKind.Squared, rows: 1000, width: 300) with { L1 = null, Rules = [Rule.Simplex([0, 1, 2], 1)] };
        int passes = 0;
        FitReport streamed = (setup with { Streamed = true }).With(options => options.Refit = true).Fit(View(setup, () => passes++));

        Assert.Equal((1, 1, 1), (passes, streamed.Passes, (setup with { Streamed = true }).Path(10)[^1].Passes));
        Verify.SameModel(setup.With(options => options.Refit = true).Fit(), streamed);
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void Streaming_chooses_the_same_penalty_and_threshold(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss) with { L1 = null, Threshold = null };
        FitReport expected = setup.Fit(), streamed = (setup with { Streamed = true }).Fit();
        Assert.Equal(expected.L1Regularization, streamed.L1Regularization, 1e-6 * expected.L1Regularization);
        Verify.SameModel(expected, streamed, 1e-5);
    }

    [Fact]
    public void Progress_gives_the_rows_read_in_each_pass()
    {
        var rows = new List<long>();
        Setup setup = (Setup.Synthetic(LossKind.Logistic, rows: 20_000) with { Streamed = true })
            .With(options => options.Progress = new Listener(progress => rows.AddRange(progress.Phase == FitPhase.Reading ? [progress.RowsRead] : [])));
        Assert.Equal(Enumerable.Repeat<long[]>([16_384, 20_000], setup.Fit().Passes).SelectMany(pass => pass), rows);
    }

    [Theory]
    [InlineData(LossKind.Squared, 0)]
    [InlineData(LossKind.Logistic, 0)]
    [InlineData(LossKind.Logistic, 2)]
    public void A_source_that_fails_passes_its_own_exception_on(LossKind loss, int failingPass)
    {
        Setup setup = Setup.Synthetic(loss, rows: 100_000, width: 2) with { Streamed = true };
        var failure = new IOException();
        int passes = -1;
        IDataView view = View(setup, () => passes++, (example, row) => passes == failingPass && row == 90_000 ? throw failure : example);
        Assert.Same(failure, Assert.Throws<IOException>(() => setup.Fit(view)));
    }

    [Theory]
    [InlineData("a feature", "other values")]
    [InlineData("a sign", "other values")]
    [InlineData("a label", "other values")]
    [InlineData("a missing value", "199 usable rows")]
    public void A_source_that_changes_is_an_error(string what, string words)
    {
        Setup setup = Setup.Synthetic(LossKind.Poisson) with { Streamed = true };
        int passes = 0;
        IDataView view = View(setup, () => passes++, (example, row) =>
        {
            float[] values = [.. setup.Data.Rows[row]];
            if (passes == 3 && row == 100)
            {
                values[1] = what switch { "a feature" => MathF.BitIncrement(values[1]), "a sign" => -values[1], "a missing value" => float.NaN, _ => values[1] };
                example.Number += what == "a label" ? 1 : 0;
            }

            example.Features = new(8, values);
            return example;
        });
        Verify.Fails<InvalidOperationException>(() => setup.Fit(view), "changed between passes", words);
    }

    [Fact]
    public void Another_order_in_each_pass_matters_only_to_cross_validation()
    {
        Setup setup = Setup.Synthetic(LossKind.Logistic) with { Streamed = true };
        Example[] examples = Examples(setup);
        IDataView view = View(setup, () => new Random(examples[0].Key).Shuffle(examples), (_, row) => examples[row]);
        Verify.SameModel(setup.Fit(), setup.Fit(view));
        Verify.Fails<InvalidOperationException>(() => (setup with { L1 = null }).Fit(view), "same order");
    }

    [Fact]
    public void State_that_cannot_fit_is_refused_at_once_with_its_size()
    {
        // Two billion features need some 160 GB, which is more than a test machine has.
        var schema = SchemaDefinition.Create(typeof(Example));
        schema["Features"].ColumnType = new VectorDataViewType(NumberDataViewType.Single, int.MaxValue);
        var ml = new MLContext();
        IDataView unreadable = ml.Data.LoadFromEnumerable(Enumerable.Range(0, 1).Select<int, Example>(_ => throw new IOException()), schema);
        Verify.Fails<InsufficientMemoryException>(() => ml.Regression.Trainers.Proximal("Number").Fit(unreadable), "needs about 163840 MB");
    }

    [Fact]
    public void A_text_file_is_streamed_to_the_optimum()
    {
        ReferenceCase reference = ReferenceCase.Named("logistic-heavy-tails");
        IDataView file = reference.Setup.Context.Data.LoadFromTextFile(
            Table.PathOf("spambase"), [new("Features", DataKind.Single, 0, 56), new TextLoader.Column("Label", DataKind.Boolean, 57)], ',', hasHeader: true);
        AssertStreamed(reference, file);
    }

    [Fact]
    public void A_database_is_streamed_to_the_optimum()
    {
        ReferenceCase reference = ReferenceCase.Named("poisson");
        Table table = reference.Setup.Data;
        using var folder = new Scratch();
        string connection = $"Data Source={folder["quine.db"]};Pooling=False";
        using (var database = new SqliteConnection(connection))
        {
            database.Open();
            IEnumerable<string> rows = table.Rows.Select((row, i) => $"({string.Join(", ", row.Append(table.Labels[i]).Select(value => value.ToString(CultureInfo.InvariantCulture)))})");
            using var command = new SqliteCommand($"CREATE TABLE days ({string.Join(" REAL, ", table.Names)} REAL, Label REAL); INSERT INTO days VALUES {string.Join(", ", rows)}", database);
            command.ExecuteNonQuery();
        }

        MLContext ml = reference.Setup.Context;
        DatabaseLoader loader = ml.Data.CreateDatabaseLoader(
            new DatabaseLoader.Column("Features", DbType.Single, 0, 5),
            new DatabaseLoader.Column("Label", DbType.Single, 6));
        IDataView data = loader.Load(new DatabaseSource(SqliteFactory.Instance, connection, "SELECT * FROM days ORDER BY rowid"));
        AssertStreamed(reference, data);
    }

    private static void AssertStreamed(ReferenceCase reference, IDataView view)
    {
        FitReport report = (reference.Setup with { Streamed = true }).Fit(view);
        Assert.True(report.Converged && report.Passes > 1);
        Assert.Equal(reference.Optimum, new Objective(reference.Setup).At(report), 1e-7 * reference.NullLoss);
    }

    private static Example[] Examples(Setup setup) => [.. setup.Data.Rows.Select((row, i) => new Example { Features = new(row.Length, row), Number = setup.Data.Labels[i], Key = i })];

    /// <summary>A view of unknown length that tells when a pass starts, and may tamper with its rows.</summary>
    private static IDataView View(Setup setup, Action onPass, Func<Example, int, Example>? tamper = null)
    {
        IEnumerable<Example> Rows()
        {
            onPass();
            foreach ((int row, Example example) in Examples(setup).Index())
            {
                yield return tamper?.Invoke(example, row) ?? example;
            }
        }

        return Table.View(setup.Data.Names, Rows(), setup.Loss);
    }
}
