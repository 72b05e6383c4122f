using System.Globalization;
using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Tests.Integration;

public class SavedModelTests
{
    [Theory]
    [InlineData("v1/regression", "diabetes", "bmi")]
    [InlineData("v1/huber", "diabetes", "bmi")]
    [InlineData("v1/logistic", "wdbc", "area_worst")]
    [InlineData("v1/poisson", "quine", "EthN")]
    [InlineData("v1/selector", "diabetes", "bmi")]
    [InlineData("v1.1/tweedie", "quine", "EthN")]
    [InlineData("v1.2/quantile", "diabetes", "bmi")]
    [InlineData("v1.2/negative-binomial", "quine", "EthN")]
    [InlineData("v1.2/cox", "veteran", "karno")]
    public void A_model_from_an_earlier_release_still_scores_the_same(string name, string data, string feature) =>
        AssertScores(name, Table.Load(data).View(data == "wdbc" ? LossKind.Logistic : LossKind.Squared), feature);

    [Fact]
    public void So_does_one_with_an_offset() => AssertScores("v1.1/offset", Table.Load("quine").WithColumn("offset", row => row % 5 / 2f).View(), "offset");

    [Fact]
    public void So_does_one_of_several_classes() => AssertScores("v1.1/classes", ClassSetup.Of(Table.Load("wine"), null).View, "proline");

    [Fact]
    public void So_does_an_explained_one_whose_contributions_add_up()
    {
        IDataView view = Table.Diabetes.View();
        IDataView scored = AssertScores("v1.2/explained", view, "bmi").Transform(view);

        // Least squares gives the mean row the mean label.
        Assert.Equal(
            scored.GetColumn<float>("Score").Select(score => score - Table.Diabetes.Labels.Average()),
            scored.GetColumn<float[]>("Contributions").Select(row => row.Sum()),
            (expected, actual) => Math.Abs(expected - actual) < 0.01);
    }

    [Fact]
    public void So_does_one_with_a_curve()
    {
        IDataView view = new MLContext().Data.LoadFromEnumerable(Table.Diabetes.Rows.Select(row => new { bmi = row[2], age = row[0] }));
        ITransformer model = AssertScores("v1.1/curve", view, "bmi.25 to 30.5");
        Assert.Equal([(10, 0), (25, -15), (30.5f, -9.5), (50, 10)], model.GetCurve(view.Schema, "bmi").Select(point => (point.Value, Math.Round(point.Effect, 3))));
    }

    [Fact]
    public void So_does_an_additive_model_whose_terms_can_still_be_read()
    {
        static double Formula(House house) =>
            (0.01 * house.Size) + (house.Town == "Cedar" ? 2 : 0) + (float.IsNaN(house.Age) ? 1 : 0) + (house.Garden && house.Town == "Elm" ? 3 : 0);

        Houses houses = Houses.Draw(rows: 200, seed: 2, step: 10);
        string path = Path.Combine(AppContext.BaseDirectory, "SavedModels", "v1.2", "additive.zip");
        ITransformer model = new MLContext().Model.Load(path, out DataViewSchema schema);
        AdditiveTerms terms = model.GetTerms(schema);

        Assert.All(houses.Rows.Zip(houses.LinearScores(model)), row => Assert.Equal(Formula(row.First), row.Second, 1e-3));
        Assert.All(houses.Rows, house => Assert.Equal(Formula(house), Houses.SumOf(terms, house)[0], 1e-3));
        Assert.NotNull(terms.Find("Town", "Garden"));
    }

    private static ITransformer AssertScores(string name, IDataView view, string feature)
    {
        string path = Path.Combine(AppContext.BaseDirectory, "SavedModels", name);
        ITransformer model = new MLContext().Model.Load(path + ".zip", out DataViewSchema schema);
        IDataView scored = model.Transform(view);
        IEnumerable<float> scores = scored.Schema["Score"].Type is VectorDataViewType
            ? scored.GetColumn<float[]>("Score").Take(10).SelectMany(ofRow => ofRow)
            : scored.GetColumn<float>("Score").Take(10);

        Assert.Equal(
            File.ReadLines(path + ".txt").Select(line => double.Parse(line, CultureInfo.InvariantCulture)),
            scores.Select(score => (double)score),
            (expected, actual) => Math.Abs(expected - actual) <= 1e-4 * (1 + Math.Abs(expected)));
        Assert.Contains(model.GetCoefficients(schema), coefficient => coefficient.Name == feature && coefficient.Weight != 0);
        return model;
    }
}
