using System.Xml.Linq;
using Microsoft.ML.Proximal.Plots;

namespace Microsoft.ML.Proximal.Tests.Inference;

public class PlotTests
{
    private static readonly string[] Hostile = ["<script>1</script>", "a&b \"c\" 'd'", "x_{1}^{2}", "id=\"clipPath1", "tab\u0001bell", "年齢 🙂"];

    private static readonly Setup Named = StandardErrorTests.With(
        new Setup(LossKind.Squared, Table.Synthetic(LossKind.Squared, width: 6) with { Names = Hostile }) { L1 = 1e-4 }, StandardErrorKind.Model);

    [Fact]
    public void A_name_with_markup_in_it_stays_text() => Assert.All(
        [ModelPlots.Path(Named.Path(20)), ModelPlots.Coefficients(Named.Fit()), ModelPlots.Intervals(Named.Bootstrap(20))],
        plot =>
        {
            Assert.Subset(Texts(plot).ToHashSet(), Hostile.Select(name => name.Replace('\u0001', ' ')).ToHashSet());
            Assert.DoesNotContain(XElement.Parse(plot.ToSvg()).Descendants(), element => element.Name.LocalName == "script");
        });

    [Fact]
    public void An_intervals_length_on_the_page_follows_its_width()
    {
        FitReport report = Named.Fit();
        double[] lengths = [.. Lines(ModelPlots.Coefficients(report), Plot.Colors[0]).Select(line => line[^1].X - line[0].X)];
        double[] widths = [.. report.Statistics.Skip(1).OrderByDescending(own => own.Estimate).Select(own => own.Upper!.Value - own.Lower!.Value)];

        Assert.Equal(widths.Select(width => width / widths[0]), lengths.Select(length => length / lengths[0]), (a, b) => Math.Abs(a - b) < 1e-3);
    }

    [Fact]
    public void The_best_area_is_drawn_highest()
    {
        Setup setup = (Setup.Synthetic(LossKind.Logistic) with { L1 = null }).With(options => options.CrossValidation.Metric = CrossValidationMetric.AreaUnderRocCurve);
        CrossValidationResult result = setup.Fit().CrossValidation!;
        (double X, double Y)[] line = Assert.Single(Lines(ModelPlots.CrossValidation(result), Plot.Colors[0]));

        Assert.Equal(result.Curve.ToList().IndexOf(result.Selected), Array.IndexOf(line, line.MinBy(point => point.Y)));
        Assert.Contains("Area under the ROC curve", Texts(ModelPlots.CrossValidation(result)));
    }

    [Fact]
    public void Every_kind_of_term_is_drawn_with_its_rows_and_its_band()
    {
        Houses houses = Houses.Draw(rows: 2000);
        AdditiveBootstrapResult result = houses.Estimator().Bootstrap(houses.View, 20);
        AdditiveTerms terms = result.Model.Terms;
        (double X, double Y)[] curve = Assert.Single(Lines(ModelPlots.Term(terms.Find("Size")!), Plot.Colors[0]));

        Assert.True(curve[^1].Y < curve[0].Y, "The effect of the size rises.");
        Assert.Equal(terms.Find("Town")!.Table.Count, Lines(ModelPlots.Term(terms.Find("Town")!, result), Plot.Colors[0]).Length);
        Assert.Contains("Share of the training rows", Texts(ModelPlots.Term(terms.Find("Age")!, result)));
        Assert.All(terms, term => Assert.Equal(1, term.Table.Sum(row => row.Share)!.Value, 1e-9));
        Assert.Equal(houses.Rows.Select(house => house.Size).Order().ElementAt(999), terms.Find("Size")!.Percentiles[50]);
        Assert.All(terms.Concat(houses.FitClasses(0.005).Terms), term => Assert.Contains(Texts(ModelPlots.Term(term)), text => term.Table[0].Bands[0].Levels.Count > 0 || text == term.Columns[0]));
    }

    [Fact]
    public void Plots_on_one_page_share_no_names_and_ignore_the_culture()
    {
        static IEnumerable<string> Ids(Plot plot) => XElement.Parse(plot.ToSvg()).Descendants().Attributes("id").Select(id => id.Value);
        Plot path = ModelPlots.Path(Named.Path(20));
        string svg = path.ToSvg();
        System.Globalization.CultureInfo.CurrentCulture = new("") { NumberFormat = { NumberDecimalSeparator = ",", NegativeSign = "~" } };

        Assert.Equal(svg, path.ToSvg());
        Assert.Empty(Ids(path).Intersect(Ids(ModelPlots.Coefficients(Named.Fit()))));
        Assert.Contains("(all weights are 0)", Texts(ModelPlots.Coefficients((Named with { L1 = 100 }).Fit())));
        Verify.Fails<ArgumentException>(() => ModelPlots.Path([Named.Fit()]), "two reports");
    }

    private static IEnumerable<string> Texts(Plot plot) =>
        XElement.Parse(plot.ToSvg()).Descendants().Where(element => element.Name.LocalName == "text").Select(text => text.Value.Replace("\u2060", "", StringComparison.Ordinal));

    private static (double X, double Y)[][] Lines(Plot plot, string color) =>
    [
        .. from line in XElement.Parse(plot.ToSvg()).Descendants()
           let rgb = System.Drawing.ColorTranslator.FromHtml(color)
           where line.Name.LocalName == "polyline" && line.Attribute("style")!.Value.Contains($"stroke:rgb({rgb.R},{rgb.G},{rgb.B})", StringComparison.Ordinal)
           select line.Attribute("points")!.Value.Split(' ', ',').Select(System.Xml.XmlConvert.ToDouble).Chunk(2).Select(point => (point[0], point[1])).ToArray(),
    ];
}
