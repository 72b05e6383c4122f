using System.Diagnostics;
using Microsoft.ML.Calibrators;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers;
using LogisticModel = Microsoft.ML.Data.BinaryPredictionTransformer<Microsoft.ML.Calibrators.CalibratedModelParametersBase<Microsoft.ML.Trainers.LinearBinaryModelParameters, Microsoft.ML.Calibrators.PlattCalibrator>>;

namespace Microsoft.ML.Proximal.Tests.Integration;

/// <summary>Our models in ML.NET's own tools. Each result is compared with what the report's weights imply.</summary>
public class MLNetToolsTests
{
    private readonly MLContext _ml = new(0);

    public static TheoryData<LossKind> Losses => Setup.Losses;

    [Fact]
    public void The_intended_version_of_MLNet_is_under_test() =>
#if MLNET6
        Assert.Equal(6, FileVersionInfo.GetVersionInfo(typeof(MLContext).Assembly.Location).FileMajorPart);
#else
        Assert.Equal(5, FileVersionInfo.GetVersionInfo(typeof(MLContext).Assembly.Location).FileMajorPart);
#endif

    [Theory]
    [MemberData(nameof(Losses))]
    public void A_model_has_the_type_and_columns_of_the_stock_trainers(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss);
        IEstimator<ITransformer> stock = loss switch
        {
            LossKind.Logistic => _ml.BinaryClassification.Trainers.LbfgsLogisticRegression(),
            _ when setup.HasLogLink => _ml.Regression.Trainers.LbfgsPoissonRegression(),
            _ => _ml.Regression.Trainers.Sdca(maximumNumberOfIterations: 1),
        };
        ITransformer ours = _ml.Transforms.CopyColumns("Copy", "Weight").Append(setup.Trainer()).Append(_ml.Transforms.CopyColumns("Again", "Score")).Fit(setup.View).ElementAt(1);
        ITransformer theirs = stock.Fit(setup.View);

        Assert.Equal(theirs.GetType(), ours.GetType());
        Assert.Equal(theirs.GetOutputSchema(setup.View.Schema).Select(column => $"{column}"), ours.GetOutputSchema(setup.View.Schema).Select(column => $"{column}"));
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void Evaluate_gives_the_metrics_of_the_reported_weights(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss);
        ITransformer model = setup.Model();
        if (loss == LossKind.Logistic)
        {
            double bits = new Objective(setup with { L1 = 0 }).At(model.GetFitReport()) / Math.Log(2);
            Assert.Equal(bits, _ml.BinaryClassification.Evaluate(model.Transform(setup.View)).LogLoss, 1e-5);
        }
        else
        {
            double squared = Scores(setup, model).Zip(setup.Data.Labels, (score, label) => Math.Pow(score - label, 2)).Average();
            Assert.Equal(squared, _ml.Regression.Evaluate(model.Transform(setup.View)).MeanSquaredError, 1e-5 * squared);
        }
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void CrossValidate_fits_each_fold(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss, rows: 600);
        (ITransformer Model, bool IsGood)[] folds = loss == LossKind.Logistic
            ? [.. _ml.BinaryClassification.CrossValidate(setup.View, setup.Trainer(), 3).Select(fold => (fold.Model, fold.Metrics.AreaUnderRocCurve > 0.6))]
            : [.. _ml.Regression.CrossValidate(setup.View, setup.Trainer(), 3).Select(fold => (fold.Model, fold.Metrics.RSquared > (loss == LossKind.NegativeBinomial ? 0 : 0.2)))];

        Assert.All(folds, fold => Assert.True(fold.IsGood));
        Assert.Equal(2 * 600, folds.Sum(fold => fold.Model.GetFitReport().RowsUsed));
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void A_prediction_engine_scores_single_rows(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss);
        ITransformer model = setup.Model();
        using var engine = _ml.Model.CreatePredictionEngine<Example, Scored>(model, inputSchemaDefinition: Table.Schema(setup.Data.Names, loss));
        AssertClose(Scores(setup, model), setup.Data.Rows.Select(row => engine.Predict(new Example { Features = new(row.Length, row) }).Score));
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void Both_overloads_of_permutation_importance_follow_the_weights(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss) with { L1 = 0.08 };
        ITransformer model = setup.Model();
        (IEnumerable<double> bySlot, Dictionary<string, double> byName) = model switch
        {
            LogisticModel logistic => (
                _ml.BinaryClassification.PermutationFeatureImportance(logistic, setup.View).Select(change => -change.AreaUnderRocCurve.Mean),
                _ml.BinaryClassification.PermutationFeatureImportanceNonCalibrated(model, setup.View).ToDictionary(pair => pair.Key, pair => -pair.Value.AreaUnderRocCurve.Mean)),
            RegressionPredictionTransformer<PoissonRegressionModelParameters> poisson => Importance(poisson, setup.View),
            _ => Importance((RegressionPredictionTransformer<LinearRegressionModelParameters>)model, setup.View),
        };

        IReadOnlyList<Coefficient> coefficients = model.GetFitReport().Coefficients;
        Assert.Contains(coefficients, coefficient => coefficient.Weight == 0);
        Assert.Equal(coefficients.Select(coefficient => coefficient.Weight == 0), bySlot.Select(change => change == 0));
        Assert.Equal(coefficients.Select(coefficient => coefficient.Weight == 0), coefficients.Select(coefficient => byName[coefficient.Name] == 0));
        Assert.Equal("x0", byName.MaxBy(pair => pair.Value).Key);
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void Feature_contributions_are_weight_times_value(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss);
        ITransformer model = setup.Model();
        var explainer = model is LogisticModel logistic
            ? _ml.Transforms.CalculateFeatureContribution<LinearBinaryModelParameters, PlattCalibrator>(logistic, normalize: false)
            : _ml.Transforms.CalculateFeatureContribution((ISingleFeaturePredictionTransformer<ICalculateFeatureContribution>)model, normalize: false);
        float[] contributions = explainer.Fit(setup.View).Transform(setup.View).GetColumn<float[]>("FeatureContributions").First();
        AssertClose(model.GetFitReport().Weights.Zip(setup.Data.Rows[0], (weight, value) => weight * value), contributions);
    }

    [Fact]
    public void One_versus_all_separates_three_classes()
    {
        Table table = Table.Synthetic(LossKind.Squared, rows: 300);
        IDataView view = table.WithLabels((_, i) => Array.IndexOf(table.Rows[i], table.Rows[i].Take(3).Max())).View();
        var pipeline = _ml.Transforms.Conversion.MapValueToKey("Label")
            .Append(_ml.MulticlassClassification.Trainers.OneVersusAll(_ml.BinaryClassification.Trainers.ProximalLogisticRegression(l1Regularization: 0.002)));
        Assert.InRange(_ml.MulticlassClassification.Evaluate(pipeline.Fit(view).Transform(view)).MicroAccuracy, 0.95, 1);
    }

    [Fact]
    public void A_changed_threshold_moves_the_labels_and_keeps_the_report()
    {
        Setup setup = Setup.Synthetic(LossKind.Logistic);
        var model = (LogisticModel)setup.Model();
        LogisticModel strict = _ml.BinaryClassification.ChangeModelThreshold(model, 0.8f);

        Assert.Equal(Scores(setup, model).Select(score => score > 0.8), strict.Transform(setup.View).GetColumn<bool>("PredictedLabel"));
        AssertClose(Scores(setup, model).Select(score => 1 / (1 + Math.Exp(-score))), strict.Transform(setup.View).GetColumn<float>("Probability"));
        Assert.Same(model.GetFitReport(), strict.GetFitReport());
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void ONNX_Runtime_gives_the_same_scores(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss);
        ITransformer model = setup.Model();
        AssertClose(Scores(setup, model), Elsewhere.ScoreByOnnx(model, setup.Data));
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void A_saved_model_scores_in_a_process_without_this_library(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss);
        ITransformer model = setup.Model();
        AssertClose(Scores(setup, model), Elsewhere.Score(model, setup.View));
    }

    [Fact]
    public void The_feature_selector_saves_and_exports_in_front_of_any_trainer()
    {
        Setup setup = Setup.Synthetic(LossKind.Squared);
        var model = _ml.Transforms.FeatureSelection.SelectFeaturesBasedOnLasso(l1Regularization: 0.1).Append(_ml.Regression.Trainers.OnlineGradientDescent()).Fit(setup.View);
        double[] expected = [.. setup.Data.Rows.Select(row => model.LastTransformer.Model.Bias + (double)model.LastTransformer.Model.Weights.Zip(row, (weight, x) => weight * x).Sum())];

        Assert.Equal(["x0", "x1", "x2"], model.GetCoefficients(setup.View.Schema).Select(coefficient => coefficient.Name));
        AssertClose(expected, Elsewhere.Score(model, setup.View));
        AssertClose(expected, Elsewhere.ScoreByOnnx(model, setup.Data));
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void A_loaded_model_has_coefficients_but_no_report(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss);
        ITransformer model = _ml.Transforms.Concatenate("Features", "Weight", "Features").Append(setup.Trainer()).Fit(setup.View);
        using var file = new MemoryStream();
        _ml.Model.Save(model, setup.View.Schema, file);
        ITransformer loaded = _ml.Model.Load(file, out DataViewSchema schema);

        Assert.Equal(model.GetFitReport().Coefficients.Select(coefficient => coefficient with { Weight = (float)coefficient.Weight }), loaded.GetCoefficients(schema));
        Assert.Equal("Features.x0", loaded.GetCoefficients(schema)[1].Name);
        Verify.Fails<InvalidOperationException>(loaded.GetFitReport, "not saved");
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void The_log_gets_the_outcome_and_every_warning(LossKind loss)
    {
        var log = new List<LoggingEventArgs>();
        _ml.Log += (_, message) => log.Add(message);
        FitReport report = (Setup.Synthetic(loss) with { Context = _ml }).With(options => options.MaximumNumberOfIterations = 1).Fit();

        Assert.Contains(log, message => message.Kind == Runtime.ChannelMessageKind.Warning && message.RawMessage == Assert.Single(report.Warnings));
        Assert.Contains(log, message => message.Kind == Runtime.ChannelMessageKind.Info && message.RawMessage.StartsWith("Not converged", StringComparison.Ordinal));
    }

    private static IEnumerable<double> Scores(Setup setup, ITransformer model)
    {
        FitReport report = model.GetFitReport();
        return setup.Data.Rows.Select(row => report.Intercept + report.Weights.Zip(row, (weight, x) => weight * x).Sum()).Select(z => setup.HasLogLink ? Math.Exp(z) : z);
    }

    internal static void AssertClose(IEnumerable<double> expected, IEnumerable<float> actual) =>
        Assert.Equal(expected, actual.Select(value => (double)value), (left, right) => Math.Abs(left - right) <= 1e-5 * (1 + Math.Abs(left)));

    private (IEnumerable<double>, Dictionary<string, double>) Importance<TModel>(RegressionPredictionTransformer<TModel> model, IDataView view)
        where TModel : class => (
            _ml.Regression.PermutationFeatureImportance(model, view).Select(change => change.MeanSquaredError.Mean),
            _ml.Regression.PermutationFeatureImportance((ITransformer)model, view).ToDictionary(pair => pair.Key, pair => pair.Value.MeanSquaredError.Mean));

    public sealed class Scored
    {
        public float Score { get; set; }
    }
}
