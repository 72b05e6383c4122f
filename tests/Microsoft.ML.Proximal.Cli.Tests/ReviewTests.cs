using System.Security.Cryptography;
using AngleSharp.Dom;
using AngleSharp.Html.Parser;

namespace Microsoft.ML.Proximal.Cli.Tests;

/// <summary>What a reviewer is shown and warned of.</summary>
public sealed class ReviewTests : ToolTest
{
    private readonly Random _random = new(1);

    [Fact]
    public void A_tariff_shows_its_balance_its_rates_and_its_record()
    {
        string[] rows = ["north,1,4", "north,3,8", "south,1,2", "south,3,2"];
        string file = Save(Lines("zone,years,claims", 40, i => $"{rows[i % 4]}"));
        Train(file, "claims", "--exposure", "years", "--l1", "0", "--test", file);

        IDocument page = Page(Path.Combine(Output, "report.html"));

        Assert.Equal(["Mean deviance", "Balance (actual / expected)"], page.QuerySelectorAll(".metrics div").Take(2).Select(tile => tile.ChildNodes[1].TextContent));
        Assert.DoesNotContain("R squared", page.Body!.TextContent);
        Assert.Equal(["1.732", "20", "3", "0.577", "20", "1"], Texts(page, ".bands td"));
        Assert.Equal(["", "40", "160", "160", "1.00", "100.0%"], Texts(page, ".gains tbody tr:last-child td"));
        string record = page.QuerySelector(".record")!.TextContent;
        Assert.Contains(Convert.ToHexStringLower(SHA256.HashData(File.ReadAllBytes(file))), record);
        Assert.Contains("--label claims", record);
        Assert.Matches(@"20\d\d-\d\d-\d\d[\s\S]*proximal \d+\.\d+", record);
    }

    [Theory]
    [InlineData("--simplest")]
    [InlineData("--additive")]
    public void Next_months_report_names_the_columns_that_have_drifted(string option)
    {
        string Month(double unit) => Lines("income,age,y", 500, i => $"{unit * (20 + (i % 61))},{20 + (i % 43)},{(i % 61) + (i % 43) + _random.NextDouble()}");
        Train(Save(Month(1000)), "y", option);
        string report = Path.Combine(Folder, "next", "report.html");

        Assert.Empty(Evaluate(Month(1000)).Warnings);
        Assert.Contains("income has 500 values far outside its training range", Predict(Month(1)).Error);
        ToolRun run = Run("evaluate", Model, Save(Month(1), "next.csv"), "--output", Path.Combine(Folder, "next")).Succeeded();

        Assert.Contains("drifted since training: income", run.Output);
        Assert.Equal(["drifted", "steady"], Texts(Page(report), ".rules span"));
        Assert.Equal(2, Page(report).QuerySelectorAll(".bands").Length);
    }

    [Fact]
    public void A_model_of_an_earlier_release_gets_a_report_too()
    {
        string report = Path.Combine(Folder, "old.html");

        Run("evaluate", Shipped("SavedModels/v1/model.zip"), Shipped("SavedModels/v1/training.csv"), "--output", report).Succeeded();

        Assert.Contains("ROC curve", Texts(Page(report), "h2"));
    }

    [Fact]
    public void An_interval_is_that_of_least_squares()
    {
        // The noise has a deviation of 1/√12 and each column one of 1/2, so a slope's standard error is 1/√(3 × 1200) = 1/60.
        Trained trained = TrainExactly(Save(Lines("a,b,c,d,y", 1200, i => $"{i % 2},{i / 2 % 2},{i / 4 % 2},{i / 8 % 2},{(i % 16) + _random.NextDouble()}")), "y", "--intervals");

        var widths = trained["coefficients"].EnumerateArray().Select(slope => slope.GetProperty("upper").GetDouble() - slope.GetProperty("lower").GetDouble());
        Assert.Equal(2 * 1.96 / 60, widths.Average(), 0.008);
        Assert.Contains("Intervals", Texts(Page(Path.Combine(Output, "report.html")), "h2"));
    }

    [Fact]
    public void Copies_identifiers_and_negative_predictions_are_warned_of()
    {
        string copies = Save(Lines("net,gross,y", 200, i => $"{i % 50},{(i % 50) + (i % 3)},{9 + (i % 3) + _random.NextDouble()}"));
        Assert.Contains("nearly copies", TrainExactly(copies, "y").Warnings);

        string people = Save(Lines("Surname,CASENUM,age,y", 300, i => $"N{(char)('a' + (i % 10))}{(char)('a' + (i % 11))},{7 * i},{i % 60},{i % 60 / 20}"));
        string warnings = TrainExactly(people, "y").Warnings;
        Assert.Contains("identifiers, which say nothing of a new row: Surname, CASENUM.", warnings);
        Assert.Contains("if they are counts, --task poisson", warnings);
        Assert.Contains("never negative", warnings);
    }

    [Fact]
    public void A_stray_number_among_categories_needs_no_note() =>
        Assert.Empty(Train(Save(Lines("job,pay", 90, i => $"{(i == 7 ? "911" : i % 2 == 0 ? "cook" : "clerk")},{(i % 2) + _random.NextDouble()}")), "pay").Notes);

    private static string[] Texts(IDocument page, string selector) => [.. page.QuerySelectorAll(selector).Select(element => element.TextContent)];

    private static AngleSharp.Html.Dom.IHtmlDocument Page(string path) => new HtmlParser().ParseDocument(File.ReadAllText(path));
}
