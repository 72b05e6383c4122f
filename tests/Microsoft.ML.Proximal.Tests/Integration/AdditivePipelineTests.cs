using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Tests.Integration;

public class AdditivePipelineTests
{
    private readonly MLContext _ml = new(0);

    public static TheoryData<LossKind> Losses => Setup.Losses;

    [Theory]
    [MemberData(nameof(Losses))]
    public void A_saved_model_scores_in_a_process_without_this_library(LossKind loss)
    {
        AdditiveTransformer model = Houses.Draw(loss).Fit();
        IDataView fresh = Houses.Draw(loss, rows: 50, seed: 2).View;
        Assert.Equal(model.Transform(fresh).GetColumn<float>("Score"), Elsewhere.Score(model, fresh));
    }

    [Fact]
    public void So_does_one_on_the_slots_of_a_vector()
    {
        Table data = Table.Gaussian(1000, 8, (row, random) => random.Label(LossKind.Squared, (row[1] * row[4]) + Math.Abs(row[6])));
        AdditiveTransformer model = _ml.Regression.Trainers.Proximal().Additive("Features").Fit(data.View());

        Assert.NotNull(model.Terms.Find("Features.x1", "Features.x4"));
        Assert.Equal(model.Transform(data.View()).GetColumn<float>("Score"), Elsewhere.Score(model, data.View(sparse: true)));
    }

    [Fact]
    public void A_loaded_model_has_its_terms_and_runs_in_a_prediction_engine_on_its_inputs_alone()
    {
        Houses houses = Houses.Draw();
        var model = _ml.Transforms.CopyColumns("Copy", "Size").Append(houses.Estimator()).Fit(houses.View);
        ITransformer loaded = SaveAndLoad(model, houses.View.Schema);
        AdditiveTerms terms = loaded.GetTerms(houses.View.Schema);

        Assert.Equal(model.GetTerms(houses.View.Schema).SelectMany(Describe), terms.SelectMany(Describe));
        Assert.True(model.GetFitReport().Converged);
        using PredictionEngine<Offer, Estimate> engine = _ml.Model.CreatePredictionEngine<Offer, Estimate>(loaded);
        Assert.All(houses.Rows.Take(50), house =>
            Assert.Equal(Houses.SumOf(terms, house)[0], engine.Predict(new Offer { Size = house.Size, Age = house.Age, Town = house.Town, Garden = house.Garden }).Score, 1e-4));
    }

    [Fact]
    public void The_evaluators_and_the_cross_validation_of_MLNet_apply()
    {
        Houses prices = Houses.Draw();
        Houses sold = Houses.Draw(LossKind.Logistic);
        var classes = _ml.Transforms.Conversion.MapValueToKey("Label", "Kind")
            .Append(_ml.MulticlassClassification.Trainers.ProximalMaximumEntropy().Additive(Houses.Inputs))
            .Append(_ml.Transforms.Conversion.MapKeyToValue("PredictedLabel"));
        IDataView classified = SaveAndLoad(classes.Fit(prices.View), prices.View.Schema).Transform(prices.View);

        // The noise has a variance of 0.25.
        Assert.InRange(_ml.Regression.CrossValidate(prices.View, prices.Estimator(), 3).Average(fold => fold.Metrics.MeanSquaredError), 0.23, 0.3);
        Assert.InRange(_ml.BinaryClassification.Evaluate(sold.Fit().Transform(sold.View)).AreaUnderRocCurve, 0.72, 0.85);
        Assert.InRange(_ml.MulticlassClassification.Evaluate(prices.FitClasses().Transform(prices.ClassView)).MicroAccuracy, 0.58, 0.72);
        Assert.InRange(classified.GetColumn<string>("PredictedLabel").Zip(prices.Rows).Count(row => row.First == row.Second.Kind), 870, 1080);
    }

    [Theory]
    [InlineData(null)]
    [InlineData("Score")]
    public void Export_to_ONNX_fails_and_gives_no_wrong_model(string? output)
    {
        Houses houses = Houses.Draw(rows: 300);
        AdditiveTransformer model = houses.Fit();
        using var file = new MemoryStream();
        Action export = output is null ? () => _ml.Model.ConvertToOnnx(model, houses.View, file) : () => _ml.Model.ConvertToOnnx(model, houses.View, file, output);

        Assert.ThrowsAny<Exception>(export);
        Assert.Equal(0, file.Length);
    }

    [Fact]
    public void A_pipeline_without_an_additive_model_has_no_terms()
    {
        Setup setup = Setup.Synthetic(LossKind.Squared);
        Verify.Fails<InvalidOperationException>(() => setup.Model().GetTerms(setup.View.Schema), "Additive");
    }

    private static IEnumerable<string> Describe(AdditiveTerm term) => term.Table.Select(row => $"{term.Name} {term.Importance} {row} {row.Effect} {row.Slope}");

    private ITransformer SaveAndLoad(ITransformer model, DataViewSchema schema)
    {
        using var file = new MemoryStream();
        _ml.Model.Save(model, schema, file);
        return _ml.Model.Load(file, out _);
    }

    public sealed class Offer
    {
        public float Size { get; set; }

        public float Age { get; set; }

        public string? Town { get; set; }

        public bool Garden { get; set; }
    }

    public sealed class Estimate
    {
        public float Score { get; set; }
    }
}
