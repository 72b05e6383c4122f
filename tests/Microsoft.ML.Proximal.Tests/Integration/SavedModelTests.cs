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
    public void A_model_from_an_earlier_release_still_scores_the_same(string name, string data, string feature)
    {
        string path = Path.Combine(AppContext.BaseDirectory, "SavedModels", name);
        ITransformer model = new MLContext().Model.Load(path + ".zip", out DataViewSchema schema);
        IEnumerable<float> scores = model.Transform(Table.Load(data).View(data == "wdbc" ? LossKind.Logistic : LossKind.Squared)).GetColumn<float>("Score").Take(10);

        Assert.Equal(
            File.ReadLines(path + ".txt").Select(line => double.Parse(line, CultureInfo.InvariantCulture)),
            scores.Select(score => (double)score),
            (expected, actual) => Math.Abs(expected - actual) <= 1e-4 * (1 + Math.Abs(expected)));
        Assert.Contains(model.GetCoefficients(schema), coefficient => coefficient.Name == feature && coefficient.Weight != 0);
    }
}
