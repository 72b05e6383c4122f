using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Tests.Integration;

/// <summary>The model of several classes in ML.NET's own tools. Each result is compared with what the report's weights imply.</summary>
public class ClassToolsTests
{
    private readonly ClassSetup _setup = ClassSetup.Synthetic(rows: 300, width: 8, l1: 0.08);

    private MLContext Context => _setup.Common.Context;

    [Fact]
    public void The_model_has_the_type_and_columns_of_the_stock_trainers()
    {
        ITransformer ours = _setup.Model(), theirs = Context.MulticlassClassification.Trainers.LbfgsMaximumEntropy().Fit(_setup.View);
        IEnumerable<string> Columns(ITransformer model) =>
            model.GetOutputSchema(_setup.View.Schema).Select(column => $"{column} {string.Join(' ', column.Annotations.Schema.Select(annotation => annotation.Name))}");

        Assert.Equal(theirs.GetType(), ours.GetType());
        Assert.Equal(Columns(theirs), Columns(ours));
    }

    [Fact]
    public void Evaluate_gives_the_loss_of_the_reported_weights()
    {
        var model = _setup.Model();
        double loss = _setup.Objective(0)(_setup.PointOf(model.GetFitReport())).Value;
        Assert.Equal(loss, Context.MulticlassClassification.Evaluate(model.Transform(_setup.View)).LogLoss, 1e-5);
    }

    [Fact]
    public void CrossValidate_fits_each_fold()
    {
        var folds = Context.MulticlassClassification.CrossValidate(_setup.View, _setup.Trainer(), 3);
        Assert.All(folds, fold => Assert.InRange(fold.Metrics.MicroAccuracy, 0.55, 1));
        Assert.Equal(2 * 300, folds.Sum(fold => fold.Model.GetFitReport().RowsUsed));
    }

    [Fact]
    public void Permutation_importance_follows_the_weights()
    {
        var model = _setup.Model();
        string[] used = [.. model.GetFitReport().NonZeroCoefficients.Select(coefficient => coefficient.Name).Distinct().Order()];
        var bySlot = Context.MulticlassClassification.PermutationFeatureImportance(model, _setup.View);
        var byName = Context.MulticlassClassification.PermutationFeatureImportance((ITransformer)model, _setup.View);

        Assert.InRange(used.Length, 3, 7);
        Assert.Equal(used, _setup.Data.Names.Where((_, slot) => bySlot[slot].LogLoss.Mean != 0));
        Assert.Equal(used, byName.Where(pair => pair.Value.LogLoss.Mean != 0).Select(pair => pair.Key).Order());
    }

    [Fact]
    public void A_loaded_pipeline_predicts_labels_and_names_its_classes()
    {
        string[] names = ["ash", "beech", "cedar"];
        IDataView trees = Context.Data.LoadFromEnumerable(_setup.Data.Rows.Zip(_setup.Data.Labels, (row, label) => new Tree { Features = row, Kind = names[(int)label] }));
        ITransformer model = Context.Transforms.Conversion.MapValueToKey("Label", "Kind")
            .Append(_setup.Trainer())
            .Append(Context.Transforms.Conversion.MapKeyToValue("PredictedLabel"))
            .Fit(trees);
        FitReport report = model.GetFitReport();
        using var file = new MemoryStream();
        Context.Model.Save(model, trees.Schema, file);
        ITransformer loaded = Context.Model.Load(file, out DataViewSchema schema);
        using var engine = Context.Model.CreatePredictionEngine<Tree, Guess>(loaded);

        Assert.Equal(_setup.Data.Labels.Distinct().Select(label => names[(int)label]), report.Classes);
        Assert.Equal(report.Coefficients.Select(coefficient => coefficient with { Weight = (float)coefficient.Weight }), loaded.GetCoefficients(schema));
        Assert.All(_setup.Data.Rows, row => Assert.Equal(
            report.Classes[Probabilities(report, row).Index().MaxBy(pair => pair.Item).Index], engine.Predict(new Tree { Features = row }).PredictedLabel));
    }

    [Fact]
    public void A_loaded_model_names_classes_that_are_numbers()
    {
        IDataView data = _setup.Data.WithLabels((label, _) => 0.5f + label).View();
        ITransformer model = Context.Transforms.Conversion.MapValueToKey("Label").Append(_setup.Trainer()).Fit(data);
        using var file = new MemoryStream();
        Context.Model.Save(model, data.Schema, file);

        Assert.Equal(["0.5", "1.5", "2.5"], model.GetFitReport().Classes.Order());
        Assert.Equal(model.GetFitReport().Classes, Context.Model.Load(file, out DataViewSchema schema).GetCoefficients(schema).Select(weight => weight.Class).Distinct());
    }

    [Fact]
    public void ONNX_Runtime_and_a_process_without_this_library_give_the_same_probabilities()
    {
        var model = _setup.Model();
        double[] expected = [.. _setup.Data.Rows.SelectMany(row => Probabilities(model.GetFitReport(), row))];
        MLNetToolsTests.AssertClose(expected, Elsewhere.ScoreByOnnx(model, _setup.Data));
        MLNetToolsTests.AssertClose(expected, Elsewhere.Score(model, _setup.View));
    }

    private static double[] Probabilities(FitReport report, float[] row)
    {
        double[] odds = [.. report.Weights.Chunk(row.Length).Zip(report.Intercepts, (weights, intercept) => Math.Exp(intercept + weights.Zip(row, (w, x) => w * x).Sum()))];
        return [.. odds.Select(own => own / odds.Sum())];
    }

    public sealed class Tree
    {
        [VectorType(8)]
        public float[]? Features { get; set; }

        public string? Kind { get; set; }
    }

    public sealed class Guess
    {
        public string? PredictedLabel { get; set; }
    }
}
