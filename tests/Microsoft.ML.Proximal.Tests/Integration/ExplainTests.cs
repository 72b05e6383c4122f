using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Tests.Integration;

public class ExplainTests
{
    private static readonly Houses Numbers = Houses.Draw(rows: 400);

    private readonly MLContext _ml = new(0);

    private EstimatorChain<ColumnConcatenatingTransformer> Features => _ml.Transforms.ReplaceMissingValues("Age")
        .Append(_ml.Transforms.Categorical.OneHotEncoding("Towns", "Town"))
        .Append(_ml.Transforms.Conversion.ConvertType("Flagged", "Garden"))
        .Append(_ml.Transforms.PiecewiseLinear("Sizes", "Size", numberOfSegments: 4))
        .Append(_ml.Transforms.Concatenate("Features", "Towns", "Sizes", "Flagged", "Age"));

    [Fact]
    public void A_curve_is_one_reason_against_the_mean_row()
    {
        IDataView data = _ml.Data.LoadFromEnumerable(new float[] { 0, 10, 20, 30 }.Select(x => new { x, Label = x == 30 ? 10f : 0 }));
        ITransformer model = _ml.Transforms.PiecewiseLinear("Features", "x", [0, 20, 30]).Append(_ml.Regression.Trainers.Proximal(l1Regularization: 0)).Fit(data);
        IDataView explained = model.Explain(data).Transform(data);

        Assert.Equal(["x"], Names(explained));
        Assert.Equal([-2.5, -2.5, -2.5, 7.5], explained.GetColumn<float[]>("Contributions").Select(row => Math.Round(row[0], 3)));
    }

    [Theory]
    [InlineData("linear", "Town Size Garden Age")]
    [InlineData("logistic", "Town Size Garden Age")]
    [InlineData("poisson", "Town Size Garden Age")]
    [InlineData("stock", "Town Size Garden Age")]
    [InlineData("selected", "Town Size Garden Age")]
    [InlineData("mixed", "Volume Town Size")]
    [InlineData("additive", null)]
    [InlineData("offset", null)]
    public void They_add_up_to_the_score_fitted_and_loaded(string kind, string? sources)
    {
        Houses houses = Houses.Draw(kind switch { "logistic" => LossKind.Logistic, "poisson" or "offset" => LossKind.Poisson, _ => LossKind.Squared }, rows: 600)
            .With((house, row) => house with { Offset = row % 3 / 4f });
        IEstimator<ITransformer> lasso = new Setup(houses.Loss, Table.Diabetes) { L1 = 0.002 }.Trainer();
        ITransformer model = (kind switch
        {
            "additive" => (IEstimator<ITransformer>)houses.Estimator(),
            "offset" => houses.Estimator(options => options.Offset = "Offset"),
            "stock" => Features.Append(_ml.Transforms.NormalizeMinMax("Features")).Append(_ml.Regression.Trainers.OnlineGradientDescent()),
            "selected" => Features.Append(_ml.Transforms.FeatureSelection.SelectFeaturesBasedOnLasso(l1Regularization: 0.02)).Append(lasso),
            "mixed" => _ml.Transforms.Expression("Volume", "(a, b) => a * b", "Size", "Offset")
                .Append(_ml.Transforms.Text.FeaturizeText("Words", "Town"))
                .Append(_ml.Transforms.Concatenate("Features", "Volume", "Words", "Size"))
                .Append(lasso),
            _ => Features.Append(lasso),
        }).Fit(houses.View);
        double[] scores = houses.LinearScores(model);
        double mean = scores.Average();

        foreach (ITransformer explainer in new[] { model.Explain(houses.View), Reloaded(model, houses.View).Explain(houses.View), Reloaded(model.Explain(houses.View), houses.View) })
        {
            IDataView explained = explainer.Transform(houses.View);
            IEnumerable<string> expected = sources?.Split(' ') ?? model.GetTerms(houses.View.Schema).Select(term => term.Name).Concat(kind == "offset" ? ["Offset"] : []);
            Assert.Equal(expected.Order(), Names(explained).Order());
            Assert.Equal(scores, houses.LinearScores(explainer));
            Assert.All(explained.GetColumn<float[]>("Contributions").Zip(scores), row => Assert.Equal(row.Second - mean, row.First.Sum(), 1e-4));
        }
    }

    [Fact]
    public void An_additive_models_contributions_are_its_terms()
    {
        AdditiveTransformer model = Numbers.Fit();
        ITransformer explainer = model.Explain(Numbers.View);
        double EffectOf(string name, House house) =>
            model.Terms.Find(name.Split(" × "))!.GetEffects([.. name.Split(" × ").Select(column => typeof(House).GetProperty(column)!.GetValue(house))])[0];

        // A term is centred on its bins, and the reference on the rows' own values.
        Assert.All(explainer.Transform(Numbers.View).GetReasons(99).Zip(Numbers.Rows), row =>
            Assert.All(row.First, reason => Assert.Equal(EffectOf(reason.Name, row.Second), reason.Contribution, 1e-3)));
        Assert.Same(model.Report, explainer.GetFitReport());
        Assert.Equal(model.Terms.Count, explainer.GetTerms(Numbers.View.Schema).Count);
    }

    [Fact]
    public void The_strongest_reasons_come_first_and_the_model_is_still_the_same()
    {
        Houses houses = Houses.Draw(LossKind.Logistic, rows: 400);
        var model = Features.Append(_ml.BinaryClassification.Trainers.ProximalLogisticRegression(l1Regularization: 0.005)).Fit(houses.View);
        ITransformer explainer = model.Explain(houses.View);
        IDataView explained = explainer.Transform(houses.View);
        string[] names = Names(explained);

        Assert.All(explained.GetReasons(2).Zip(explained.GetColumn<float[]>("Contributions")), row =>
            Assert.Equal(names.Zip(row.Second, (name, value) => new ScoreReason(name, value)).OrderByDescending(reason => Math.Abs(reason.Contribution)).Take(2), row.First));
        Assert.Equal(_ml.BinaryClassification.Evaluate(model.Transform(houses.View)).LogLoss, _ml.BinaryClassification.Evaluate(explained).LogLoss);
        Assert.Equal(model.GetCoefficients(houses.View.Schema), explainer.GetCoefficients(houses.View.Schema));
        Assert.Equal(explained.GetColumn<float>("Score"), Elsewhere.Score(explainer, houses.View));
        Assert.Equal(
            explained.GetColumn<float[]>("Contributions").First(),
            _ml.Model.CreatePredictionEngine<House, Explained>(explainer).Predict(houses.Rows[0]).Contributions);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void With_several_classes_the_reasons_are_those_of_the_predicted_one(bool isAdditive)
    {
        IDataView view = Numbers.ClassView;
        ITransformer model = isAdditive ? Numbers.FitClasses(0.01) : Features.Append(_ml.MulticlassClassification.Trainers.ProximalMaximumEntropy(l1Regularization: 0.01)).Fit(view);
        IDataView explained = Reloaded(model.Explain(view), view).Transform(view);
        double[] logOdds = [.. explained.GetColumn<float[]>("Score").Select(chances => Math.Log(chances[2] / chances[0]))];
        int sources = Names(explained).Length / 3;

        Assert.Contains("c/Town", Names(explained));
        Assert.All(explained.GetColumn<float[]>("Contributions").Zip(logOdds), row =>
            Assert.Equal(row.Second - logOdds.Average(), row.First[^sources..].Sum() - row.First[..sources].Sum(), 1e-4));
        Assert.All(explained.GetReasons().Zip(explained.GetColumn<uint>("PredictedLabel")), row =>
            Assert.All(row.First, reason => Assert.True(reason.Class == $"{(char)('a' + row.Second - 1)}" && Houses.Inputs.Any(reason.Name.StartsWith))));
    }

    [Fact]
    public void Features_that_are_given_as_a_vector_keep_their_levels_and_segments_together()
    {
        IDataView featurized = Features.Fit(Numbers.View).Transform(Numbers.View);
        ITransformer model = _ml.Regression.Trainers.Proximal(l1Regularization: 0.01).Fit(featurized);

        Assert.Equal(["Towns", "Sizes", "Flagged", "Age"], Names(model.Explain(featurized).Transform(featurized)));
    }

    [Fact]
    public void What_cannot_be_explained_is_refused()
    {
        Setup setup = Setup.Synthetic(LossKind.Squared);
        Verify.Fails<InvalidOperationException>(() => Features.Fit(Numbers.View).Explain(Numbers.View), "linear");
        Verify.Fails<ArgumentException>(() => setup.Model().Explain(setup.Data.WithValues((_, _, _) => float.NaN).View()), "referenceData");
        Verify.Fails<ArgumentException>(() => setup.View.GetReasons(), "Explain");
        Assert.Empty(setup.Model().Explain(setup.View).Transform(setup.Data.WithValues((x, _, j) => j == 0 ? float.NaN : x).View()).GetReasons().First());
    }

    private static string[] Names(IDataView explained)
    {
        VBuffer<ReadOnlyMemory<char>> names = default;
        explained.Schema["Contributions"].GetSlotNames(ref names);
        return [.. names.DenseValues().Select(name => name.ToString())];
    }

    private ITransformer Reloaded(ITransformer model, IDataView view)
    {
        using var file = new MemoryStream();
        _ml.Model.Save(model, view.Schema, file);
        return _ml.Model.Load(file, out _);
    }

    private sealed class Explained
    {
        public float[]? Contributions { get; set; }
    }
}
