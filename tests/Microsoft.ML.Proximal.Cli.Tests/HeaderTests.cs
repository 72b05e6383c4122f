namespace Microsoft.ML.Proximal.Cli.Tests;

public sealed class HeaderTests : ToolTest
{
    // The second column is twice the first, plus 10 in Rome.
    private const string Headless = "1,2,Oslo\n2,14,Rome\n4,8,Oslo\n3,16,Rome\n7,14,Oslo\n5,20,Rome\n";

    [Theory]
    [InlineData("31,clerk,9,poor\n44,cook,12,rich\n29,clerk,8,poor\n58,cook,16,rich\n", "poor")]
    [InlineData("31,clerk,9,poor\n44,cook,12,rich\n29,clerk,8,poor\n58,cook,16,rich\n", "4")]
    [InlineData("5.2,3.1,0\n4.8,3.3,1\n6.1,2.9,0\n5.5,2.7,1\n", "0")]
    [InlineData("ham\tsee you at noon\nspam\twin a new phone\nham\tcall me back later\n", "ham")]
    public void A_row_of_data_is_not_taken_for_a_header(string text, string label) => TryTrain(Save(text), label).Refused("seems to have no header", "--no-header");

    [Theory]
    [InlineData("2021,2022,2023", "2023")]
    [InlineData("2022,2021,y", "y")]
    [InlineData("1850.5,1852.5,1854.5", "1854.5")]
    [InlineData("1920,1840,1990.5", "1990.5", "--header")]
    public void A_header_of_years_or_wavelengths_is_a_header(string header, string label, params string[] options)
    {
        // The cells are of the names' own size.
        string file = Save(Lines(header, 20, i => $"{1800 + (13 * i)},{1800 + (50 * (i % 5))},{1800 + (13 * i) + (100 * (i % 5))}"));

        Trained trained = TrainExactly(file, label, options);

        Assert.Equal(header.Split(',')[..2], trained.Weights.Keys);
        Assert.Equal([1, 2], trained.Weights.Values.Select(weight => Math.Round(weight, 5)));
    }

    [Theory]
    [InlineData(",")]
    [InlineData(";")]
    [InlineData("\t")]
    public void Without_a_header_columns_are_named_by_position(string separator)
    {
        Trained trained = TrainExactly(Save(Headless.Replace(",", separator)), "2", "--no-header", "--constraint", "'3.Oslo' = 0");

        Assert.Equal(6, trained["trainingRows"].GetInt32());
        Assert.Equal([("1", 2), ("3.Oslo", 0), ("3.Rome", 10)], trained.Weights.Select(weight => (weight.Key, Math.Round(weight.Value, 5))));
    }

    [Fact]
    public void Predict_remembers_that_there_is_no_header()
    {
        TrainExactly(Save(Headless), "2", "--no-header");
        double[] Scores(string text, params string[] options) => [.. Predict(text, options).Predictions().Select(score => Math.Round(score, 3))];

        Assert.Equal([30, 12], Scores("10,,Rome\n6,,Oslo\n"));
        Assert.Equal([30, 12], Scores("10;Rome\n6;Oslo\n"));
        Assert.Equal([30], Scores("3,1\nRome,10\n", "--header"));
        Assert.StartsWith("1,3,Prediction\n10,Rome,", Predict("10,Rome\n").Output);
        Assert.Contains("taken to be the label, column 2", Predict("10,Rome\n").Error);
        Assert.Contains("remove the separator that ends its lines", Predict("10,1,\n").Error);
        Predict("10,0,Rome,1\n").Refused("the training file's 3, or 2 without the label");
    }

    [Theory]
    [InlineData("Export of 3 March\n", "Line 1 has 1 field")]
    [InlineData("sep=,\n", "Line 1 has 2 fields")]
    public void Without_a_header_nothing_may_stand_above_the_data(string above, string message) =>
        TryTrain(Save(above + Headless), "2", "--no-header").Refused(message, "most rows have 3");

    [Fact]
    public void Names_and_positions_are_not_mixed_up()
    {
        TryTrain(Save(Headless), "Rome", "--no-header").Refused("its position, from 1 to 3");

        TrainExactly(Save("x,y,city\n" + Headless), "y");
        Predict(Headless, "--no-header").Refused("needs a header");
    }
}
