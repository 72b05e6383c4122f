using System.Text.Json.Nodes;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Proximal.Tests.Manual;

/// <summary>Each row of the table in docs/migrating.md, against what the other package really returns.</summary>
public class ConversionTests
{
    private static readonly Table Quine = Table.Load("quine");

    private readonly MLContext _ml = new(0);

    [Fact]
    public void Glmnet()
    {
        var gaussian = new Setup(LossKind.Squared, Table.Diabetes) { L1 = 0.4 * 5 };
        AssertWeights(Stored("glmnet", "net-diabetes"), gaussian with { L2 = 0.6 * 5 / Math.Sqrt(2 * new Objective(gaussian).NullLoss) });
        AssertWeights(Stored("glmnet", "net-wdbc"), new(LossKind.Logistic, Table.Load("wdbc")) { L1 = 0.4 * 0.05, L2 = 0.6 * 0.05 });
        AssertWeights(Stored("glmnet", "net-quine"), new(LossKind.Poisson, Quine) { L1 = 0.4, L2 = 0.6, Factors = Quine.Names.Index().ToDictionary(pair => pair.Item, pair => (pair.Index + 1) / 3.5) });
    }

    [Fact]
    public void Gaussian_glmnet_with_an_offset()
    {
        Table table = Table.Diabetes.WithOffsets(row => row % 5 * 40);
        double[] rest = [.. table.Labels.Zip(table.Offsets!, (label, offset) => (double)label - offset)];
        double deviation = Math.Sqrt(rest.Average(value => value * value) - Math.Pow(rest.Average(), 2));
        var setup = new Setup(LossKind.Squared, table) { L1 = 0.4 * 5, L2 = 0.6 * 5 / deviation };
        AssertWeights(Stored("glmnet", "offset-net-diabetes").Append(1), setup);
    }

    [Fact]
    public void Liblinear_penalizes_its_intercept()
    {
        Table table = Quine.WithLabels((days, _) => days > 10 ? 1 : 0).WithColumn("ones", _ => 1);
        var setup =
            new Setup(LossKind.Logistic, table) { Standardize = false, FitIntercept = false, L1 = 0, L2 = 1 / (0.5 * 146) };
        Assert.Equal(Stored("scikit-learn", "liblinear"), setup.Fit().Weights.SkipLast(1), (left, right) =>
            Math.Abs(left - right) <= 1e-4);
    }

    [Fact]
    public void LbfgsMaximumEntropy()
    {
        ClassSetup setup =
            ClassSetup.Synthetic(l1: 4.0 / 150).With(common => common with { Standardize = false, L2 = 10.0 / 150 });
        var stock = _ml.MulticlassClassification.Trainers.LbfgsMaximumEntropy(
            l1Regularization: 4, l2Regularization: 10, optimizationTolerance: 1e-9f);
        AssertWeights(WeightsOf(stock.Fit(setup.View).Model).SelectMany(own => own), setup);
    }

    // Its loss is a sum over pairs of classes, which is ours only if there are two.
    [Fact]
    public void SdcaMaximumEntropy()
    {
        ClassSetup setup = ClassSetup.Synthetic(classes: 2, l1: 0.1 * 0.3).With(
            common => common with { Standardize = false, FitIntercept = false, L2 = 0.1 });
        var options = new SdcaMaximumEntropyMulticlassTrainer.Options
        {
            L2Regularization = 0.1f,
            L1Regularization = 0.3f,
            ConvergenceTolerance = 1e-8f,
            MaximumNumberOfIterations = 300,
            NumberOfThreads = 1,
        };
        MaximumEntropyModelParameters model =
            _ml.MulticlassClassification.Trainers.SdcaMaximumEntropy(options).Fit(setup.View).Model;
        AssertWeights(
            WeightsOf(model).Zip(model.GetBiases(), (own, bias) => own.Append(bias)).SelectMany(own => own),
            setup.With(common => common.With(common.Data.WithColumn("ones", _ => 1))));
    }

    [Fact]
    public void ScikitLearn()
    {
        AssertWeights(Stored("scikit-learn", "elastic-net"), new(LossKind.Squared, Table.Diabetes) { Standardize = false, L1 = 2 * 0.4, L2 = 2 * 0.6 });
        AssertWeights(Stored("scikit-learn", "ridge"), new(LossKind.Squared, Table.Diabetes) { Standardize = false, L1 = 0, L2 = 100.0 / 442 });
        AssertWeights(Stored("scikit-learn", "poisson"), new(LossKind.Poisson, Quine) { Standardize = false, L1 = 0, L2 = 0.5 });
        AssertWeights(
            Stored("scikit-learn", "logistic"), new(LossKind.Logistic, Quine.WithLabels((days, _) => days > 10 ? 1 : 0)) { Standardize = false, L1 = 0.4 / (0.5 * 146), L2 = 0.6 / (0.5 * 146) });
    }

    [Theory]
    [InlineData(LossKind.Logistic)]
    [InlineData(LossKind.Poisson)]
    public void Lbfgs(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss) with { Standardize = false, L1 = 4.0 / 200, L2 = 10.0 / 200 };
        IEstimator<ITransformer> stock = loss == LossKind.Logistic
            ? _ml.BinaryClassification.Trainers.LbfgsLogisticRegression(l1Regularization: 4, l2Regularization: 10, optimizationTolerance: 1e-9f)
            : _ml.Regression.Trainers.LbfgsPoissonRegression(l1Regularization: 4, l2Regularization: 10, optimizationTolerance: 1e-9f);
        AssertWeights(Setup.Parameters(stock.Fit(setup.View)).Weights.Select(weight => (double)weight), setup, 2e-3);
    }

    // Sdca penalizes its bias like the weight of a column of ones.
    [Theory]
    [InlineData(LossKind.Squared, 2)]
    [InlineData(LossKind.Logistic, 1)]
    public void Sdca(LossKind loss, double divisor)
    {
        Setup setup = Setup.Synthetic(loss) with { Standardize = false, FitIntercept = false, L1 = 0.1 * 0.3 / divisor, L2 = 0.1 / divisor };
        IEstimator<ITransformer> stock = loss == LossKind.Squared
            ? _ml.Regression.Trainers.Sdca(new SdcaRegressionTrainer.Options { L2Regularization = 0.1f, L1Regularization = 0.3f, ConvergenceTolerance = 1e-8f, MaximumNumberOfIterations = 300, NumberOfThreads = 1, BiasLearningRate = 0 })
            : _ml.BinaryClassification.Trainers.SdcaLogisticRegression(new SdcaLogisticRegressionBinaryTrainer.Options { L2Regularization = 0.1f, L1Regularization = 0.3f, ConvergenceTolerance = 1e-8f, MaximumNumberOfIterations = 300, NumberOfThreads = 1 });
        LinearModelParameters model = Setup.Parameters(stock.Fit(setup.View));
        AssertWeights(model.Weights.Append(model.Bias).Select(weight => (double)weight), setup.With(setup.Data.WithColumn("ones", _ => 1)), 2e-3);
    }

    private static IEnumerable<float[]> WeightsOf(MaximumEntropyModelParameters model)
    {
        VBuffer<float>[] weights = [];
        model.GetWeights(ref weights, out int classes);
        return weights.Take(classes).Select(own => own.DenseValues().ToArray());
    }

    private static void AssertWeights(IEnumerable<float> expected, ClassSetup setup) =>
        Assert.Equal(expected.Select(weight => (double)weight), setup.Fit().Weights, (left, right) =>
            Math.Abs(left - right) <= 2e-3);

    private static IEnumerable<double> Stored(string package, string name) =>
        JsonNode.Parse(File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "Expected", package + ".json")))![name]!["weights"]!.AsArray().GetValues<double>();

    private static void AssertWeights(IEnumerable<double> expected, Setup setup, double tolerance = 1e-5) =>
        Assert.Equal(expected, setup.Fit().Weights, (left, right) => Math.Abs(left - right) <= tolerance * (1 + Math.Abs(left)));
}
