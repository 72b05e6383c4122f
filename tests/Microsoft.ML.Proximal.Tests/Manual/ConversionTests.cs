using System.Text.Json.Nodes;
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

    private static IEnumerable<double> Stored(string package, string name) =>
        JsonNode.Parse(File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "Expected", package + ".json")))![name]!["weights"]!.AsArray().GetValues<double>();

    private static void AssertWeights(IEnumerable<double> expected, Setup setup, double tolerance = 1e-5) =>
        Assert.Equal(expected, setup.Fit().Weights, (left, right) => Math.Abs(left - right) <= tolerance * (1 + Math.Abs(left)));
}
