using AngleSharp.Dom;
using AngleSharp.Html.Parser;

namespace Microsoft.ML.Proximal.Cli.Tests;

public sealed class ReportTests : ToolTest
{
    [Theory]
    [InlineData("returned", "Confusion matrix", "ROC curve")]
    [InlineData("days", "Predicted against actual")]
    public void Has_every_part_and_needs_no_other_file(string label, params string[] parts)
    {
        Trained trained = Train(Orders, label, "--constraint", "-100 <= discount <= -5");

        IDocument page = Report();

        Assert.Equal(
            ["Columns, by importance", "Gains, and actual against expected", .. parts, "Calibration", "Coefficients", "Rules", "Data", "Cross-validation", "Regularization path", "Convergence", "Record"],
            Texts(page, "h2").Skip(1));
        Assert.Equal(5, page.QuerySelectorAll("svg[viewBox]").Length);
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
    public void Classes_and_units_stay_text()
    {
        string[] classes = ["<img src=x>", "</th><script>1</script>", "\"><b id=x>"];
        string file = Save(Lines("<u id=x>\t<i id=x>\ty", 60, i => $"{(i % 3) + (i % 4)} €\t{i % 10}\t{classes[i % 3]}"));
        Train(file, "y", "--l1", "0.01", "--curves", "--group", "<i id=x>", "--test", Save(File.ReadAllText(file), "a&amp;b.csv"));

        IDocument page = Report();

        Assert.Empty(page.QuerySelectorAll("#x, script, img"));
        Assert.Equivalent(classes.Select(name => $"Class {name}"), Texts(page, "section > h3"), strict: true);
        Assert.Equivalent(classes, Texts(page, ".confusion tbody th"), strict: true);
        Assert.Equivalent(classes, Texts(page, ".terms .legend span"), strict: true);
        Assert.StartsWith("<u id=x> (€)", Assert.Single(Texts(page, ".terms h3")));
        Assert.Contains("per €", Texts(page, ".coefficients small"));
        Assert.Contains("60 for training, 60 held out in a&amp;b.csv", Texts(page, "dd"));
    }

    [Fact]
    public void Each_curve_has_a_plot_and_a_curve_of_dates_has_dates_on_its_axis()
    {
        Train(Orders, "days", "--curves", "placed,amount,discount", "--l1", "0.05", "--constraint", "discount = 0");

        IDocument page = Report();

        Dictionary<string, IElement> plots = page.QuerySelectorAll(".terms > div:has(svg)").ToDictionary(plot => plot.QuerySelector("h3")!.FirstChild!.TextContent.Trim());
        Assert.Equal(["amount", "placed"], plots.Keys.Order());
        Assert.All(plots.Values, plot => Assert.NotNull(plot.QuerySelector("svg polyline")));
        Assert.Matches(@"2024-\d\d-\d\d", plots["placed"].TextContent);
        Assert.Contains(Texts(page, ".coefficients tbody th"), name => name.StartsWith("placed.2024-", StringComparison.Ordinal));
        Assert.Contains("discount", Texts(page, "dd")[Array.IndexOf(Texts(page, "dt"), "Left at 0")]);
        Assert.Distinct(page.QuerySelectorAll("[id]").Select(element => element.Id));
    }

    [Fact]
    public void A_category_stands_with_its_rows_and_a_rare_one_is_marked()
    {
        string file = Save(Lines("roof,price", 41, i => $"{(i == 40 ? "gold" : i < 25 ? "tile" : "tin")},{(i == 40 ? 900 : i < 25 ? 100 : 120)}"));

        Trained trained = TrainExactly(file, "price", "--constraint", "roof.tile = 0");

        Assert.Equal(new Dictionary<string, int> { ["roof.gold"] = 1, ["roof.tile"] = 25, ["roof.tin"] = 15 }, trained.Rows);
        Assert.Equal(["1", "15", ""], Texts(Report(), ".coefficients td:nth-child(4)"));
        Assert.Equal(["1"], Texts(Report(), "mark"));
    }

    [Fact]
    public void The_confusion_matrix_has_precision_and_recall()
    {
        string training = Save("x,y\n0,no\n0,no\n0,yes\n1,no\n1,yes\n1,yes\n");
        Train(training, "y", "--l1", "0", "--test", Save("x,y\n0,no\n1,no\n1,no\n1,yes\n1,yes\n1,yes\n", "test.csv"));

        IDocument page = Report();

        Assert.Equal(["Predicted", "Actual", "Rows", "Precision", "Recall", "no", "yes"], Texts(page, ".confusion thead th"));
        Assert.Equal(["3", "100.0%", "33.3%", "1", "2", "3", "60.0%", "100.0%", "0", "3"], Texts(page, ".confusion tbody td"));
        Assert.Contains("Log loss (bits)", page.QuerySelector(".metrics")!.TextContent);
    }

    [Fact]
    public void With_many_classes_each_names_its_commonest_error()
    {
        // At this penalty every row is put in the commonest class.
        Train(Save(Lines("x,y", 330, i => $"{i % 7},c{Math.Min(i / 10, 31):00}")), "y", "--l1", "10");

        IDocument page = Report();

        Assert.Equal([.. Enumerable.Repeat("c31 (2)", 31), ""], Texts(page, ".confusion td:nth-child(5)"));
        Assert.Contains("Log loss (nats, not bits)", page.QuerySelector(".metrics")!.TextContent);
    }

    [Fact]
    public void A_flat_curve_is_called_flat_and_convergence_is_one_sentence()
    {
        Trained trained = Train(Shipped("data/diabetes.csv"), "progression");

        IDocument page = Report();

        string[] findings = Texts(page, "section > .finding");
        Assert.Contains($"flat around its lowest point: a simpler model, with {trained["simpler"].GetProperty("nonZeros")} weights", findings[0]);
        Assert.Equal("The solver found the best weights for this penalty.", findings[1]);
        Assert.Contains("is proven to be within", page.QuerySelector("details:not([open]):has(svg)")!.TextContent);
    }

    [Fact]
    public void A_curve_on_which_every_feature_counts_is_not_called_flat()
    {
        var random = new Random(1);
        Train(Save(Lines("a,b,y", 100, i => $"{i % 10},{i / 10},{(i % 10) + (i / 10) + random.NextDouble()}")), "y");

        Assert.DoesNotContain("flat", Report().Body!.TextContent);
    }

    [Fact]
    public void Stays_small_with_thousands_of_coefficients_and_names_every_column()
    {
        Trained trained = Train(Shipped("data/golub.csv"), "aml", "--l1", "0", "--l2", "1");

        IDocument page = Report();

        Assert.Equal(3051, trained.Weights.Count(weight => weight.Value != 0));
        Assert.Equal(15 + 1, page.QuerySelectorAll("section > .coefficients tbody tr").Length);
        Assert.Equal(trained.Kinds.Keys, page.QuerySelector("dd details div")!.TextContent.Split(", "));
        Assert.InRange(new FileInfo(Path.Combine(Output, "report.html")).Length, 0, 400_000);
    }

    [Fact]
    public void The_ROC_curve_crosses_ties_diagonally() => Assert.Equal(
        [(0, 0), (0, 0.5), (0.5, 1), (1, 1)],
        Metrics.RocCurve([new(0, 0.1f), new(1, 0.5f), new(1, 0.9f), new(0, 0.5f)]).Select(point => (point.X, point.Y)));

    [Fact]
    public void Calibration_averages_bins_of_rows_and_keeps_ties_together()
    {
        // Three bins of 15 rows would cut the 20 that tie. Of the last two bins' rows, 5 of 10 and all 15 came true.
        Outcome[] outcomes = [.. Enumerable.Range(0, 45).Select(i => new Outcome(i < 5 || i >= 25 ? 1 : 0, i < 20 ? 0.125f : i < 30 ? 0.25f : 0.75f))];

        Assert.Equal([(0.125, 0.25), (0.25, 0.5), (0.75, 1)], OutcomeFigures.CalibrationCurve(outcomes).Select(point => (point.X, point.Y)));
    }

    private static string[] Texts(IDocument page, string selector) => [.. page.QuerySelectorAll(selector).Select(element => element.TextContent)];

    private AngleSharp.Html.Dom.IHtmlDocument Report() => new HtmlParser().ParseDocument(File.ReadAllText(Path.Combine(Output, "report.html")));
}
