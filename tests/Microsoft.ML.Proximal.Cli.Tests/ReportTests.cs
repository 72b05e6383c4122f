using AngleSharp.Dom;
using AngleSharp.Html.Parser;

namespace Microsoft.ML.Proximal.Cli.Tests;

public sealed class ReportTests : ToolTest
{
    [Theory]
    [InlineData("returned", "ROC curve")]
    [InlineData("days", "Predicted against actual")]
    public void Has_every_part_and_needs_no_other_file(string label, string plot)
    {
        Trained trained = Train(Orders, label, "--constraint", "-100 <= discount <= -5");

        IDocument page = Report();

        Assert.Equal(["Coefficients", "Rules", "Data", plot, "Cross-validation", "Regularization path", "Convergence"], Texts(page, "h2").Skip(1));
        Assert.Equal(4, page.QuerySelectorAll("svg[viewBox]").Length);
        Assert.Equal(["has slack 95", "binds"], Texts(page, ".rules td"));
        Assert.Contains("held-out rows, so they are rough", page.QuerySelector(".warning")!.TextContent);
        Assert.Equal(trained.Effects.MaxBy(effect => Math.Abs(effect.Value)).Key, Texts(page, ".coefficients tbody th")[0]);
        Assert.Empty(page.QuerySelectorAll("script, link, [src], [href]"));
        Assert.Distinct(page.QuerySelectorAll("[id]").Select(element => element.Id));
        Assert.DoesNotContain("NaN", page.Body!.InnerHtml);
    }

    [Fact]
    public void The_users_text_stays_text()
    {
        const string Column = "<b id=x>a&amp;{0}", Category = "</td><script>1</script>", Label = "</title><i id=x>";
        string file = Save(Lines($"{Column},c,{Label}", 40, i => $"{i % 7},{(i % 2 == 0 ? Category : "plain")},{((i % 7) + (3 * (i % 2)) > 4 ? "<img src=x>" : "no")}"), "a&b.csv");
        Train(file, Label, "--l1", "0.01", "--constraint", $"'{Column}' <= 99");

        IDocument page = Report();

        Assert.Empty(page.QuerySelectorAll("#x, script, img"));
        Assert.Contains("The dashed line marks this model.", page.Body!.TextContent);
        Assert.Equal($"Predicting {Label} from a&b.csv", page.Title);
        Assert.Contains(Column, Texts(page, ".coefficients tbody th"));
        Assert.Contains($"c.{Category}", Texts(page, ".legend span"));
    }

    [Fact]
    public void Stays_small_with_thousands_of_coefficients()
    {
        Trained trained = Train(Shipped("data/golub.csv"), "aml", "--l1", "0", "--l2", "1");

        IDocument page = Report();

        Assert.Equal(3051, trained.Weights.Count(weight => weight.Value != 0));
        Assert.Equal(15 + 1, page.QuerySelectorAll("section > .coefficients tbody tr").Length);
        Assert.InRange(new FileInfo(Path.Combine(Output, "report.html")).Length, 0, 400_000);
    }

    [Fact]
    public void The_ROC_curve_crosses_ties_diagonally() => Assert.Equal(
        [(0, 0), (0, 0.5), (0.5, 1), (1, 1)],
        Figures.RocCurve([new(0, 0.1f), new(1, 0.5f), new(1, 0.9f), new(0, 0.5f)]).Select(point => (point.X, point.Y)));

    private static string[] Texts(IDocument page, string selector) => [.. page.QuerySelectorAll(selector).Select(element => element.TextContent)];

    private AngleSharp.Html.Dom.IHtmlDocument Report() => new HtmlParser().ParseDocument(File.ReadAllText(Path.Combine(Output, "report.html")));
}
