using System.Text.Json;

namespace Microsoft.ML.Proximal.Cli.Tests;

public sealed class LargeFileTests : ToolTest
{
    [Fact]
    public void Rows_beyond_the_memory_are_streamed_and_only_the_path_is_sampled()
    {
        // The odds are 1/3 where x is 0, and 3 where it is 1. A sample would miss that in the third digit.
        string file = Save(Lines("x,y", 120_000, i => $"{i % 2},{(i % 8 is 0 or 1 or 3 or 5 ? "yes" : "no")}"));

        Trained streamed = TrainExactly(file, "y", "--memory", "1");
        Trained inMemory = TrainExactly(file, "y");

        Assert.Contains("is from a sample of", streamed.Notes);
        Assert.Empty(inMemory.Notes);
        Assert.Equal(Math.Log(9), streamed.Weights["x"], 1e-5);
        Assert.Equal(Math.Log(9), inMemory.Weights["x"], 1e-5);
    }

    [Fact]
    public void Streamed_categories_fit_into_a_small_heap_and_get_the_same_penalty()
    {
        var random = new Random(1);
        FormattableString Row(int a, int b, int c) => $"a{a},b{b},c{c},{((a % 5) + (b % 3) + (c % 2) + (6 * random.NextDouble()) > 6.5 ? "yes" : "no")}";
        string file = Save(Lines("a,b,c,y", 50_000, _ => Row(random.Next(900), random.Next(900), random.Next(900))));

        string output = ConcurrentFits.SmallHeap.Output(typeof(Tool).Assembly.Location, 400, "train", file, "--label", "y", "--output", Output, "--memory", "1", "--json");

        // One of the search's strides is a factor of 2.1 here, and its last step a tenth.
        Assert.InRange(new Trained(JsonSerializer.Deserialize<JsonElement>(output)).L1 / Train(file, "y").L1, 0.9, 1.1);
    }

    [Fact]
    public void Many_columns_of_categories_keep_their_names()
    {
        // y = 4 (c7 is BB).
        string[] genes = ["AA", "AB", "BB"];
        var random = new Random(1);
        string Cells(int row) => string.Join(',', Enumerable.Range(0, 300).Select(column => genes[column == 7 ? row % 3 : random.Next(3)]));
        string file = Save(Lines($"{string.Join(',', Enumerable.Range(0, 300).Select(column => $"c{column}"))},y", 30, i => $"{Cells(i)},{(i % 3 == 2 ? 4 : 0)}"));

        Trained trained = Train(file, "y", "--task", "regression", "--l1", "0.001", "--holdout", "0", "--constraint", "c7.BB = 4");

        Assert.Equal(["c7.BB"], trained.Weights.Where(weight => weight.Value != 0).Select(weight => weight.Key));
        Assert.Equal([0, 0, 4], Run("predict", Model, file).Predictions()[..3]);
    }

    [Theory]
    [InlineData(300)]
    [InlineData(4_100)]
    public void Many_number_columns_travel_as_one_vector_and_keep_their_names(int columns)
    {
        // y = 3 c7 + 5 (city is Rome).
        var random = new Random(1);
        string Cells(int row) => string.Join(',', Enumerable.Range(0, columns).Select(column => column == 7 ? row % 10 : random.Next(10)));
        string file = Save(Lines($"city,{string.Join(',', Enumerable.Range(0, columns).Select(column => $"c{column}"))},y", 30,
            i => $"{(i < 15 ? "Oslo" : "Rome")},{Cells(i)},{(3 * (i % 10)) + (i < 15 ? 0 : 5)}"));

        Trained trained = Train(file, "y", "--l1", "0.001", "--holdout", "0", "--constraint", "c7 = 3", "--constraint", "city.Oslo = 0");

        Assert.Equal(["city.Rome", "c7"], trained.Weights.Where(weight => weight.Value != 0).Select(weight => weight.Key));
        Assert.Equal(26, Run("predict", Model, file).Predictions()[17], 0.01);

        // It is ML.NET's cost for each column that would make a wide file dear.
        using var prepared = (IDisposable)new MLContext().Data.LoadFromBinary(Path.Combine(Output, "data.idv"));
        Assert.Equal(["y", "city", "Split", "Numbers"], ((IDataView)prepared).Schema.Select(column => column.Name));
        new MLContext().Model.Load(Model, out DataViewSchema? inputs);
        Assert.Equal(columns < 4_000 ? columns + 1 : null, inputs?.Count);
    }
}
