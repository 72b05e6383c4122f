using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Tests.Fitting;

public class DegreesOfFreedomTests
{
    private static readonly Dictionary<string, Func<Setup, Setup>> Variants = new()
    {
        ["lasso"] = setup => setup,
        ["no intercept"] = setup => setup with { FitIntercept = false },
        ["ridge"] = setup => setup with { L1 = 0, L2 = 0.5 },
        ["elastic net"] = setup => setup with { L2 = 0.3, Standardize = false },
        ["groups"] = setup => setup with { Groups = [["x0", "x1"], ["x2", "x3", "x4"]] },
        ["bounds"] = setup => setup with { Rules = [Rule.Between([0, 1], -0.1, 0.1)] },
        ["sum"] = setup => setup with { L2 = 0.1, Rules = [Rule.SumTo([0, 1, 2], 1), Rule.SumTo([0, 1, 2], 1)] },
        ["order"] = setup => setup with { L2 = 0.1, Rules = [Rule.Increasing(0, 1, 2)] },
        ["order and group"] = setup => setup with { Groups = [["x0", "x1"]], Rules = [Rule.Increasing(0, 1, 2)] },
        ["L1 ball"] = setup => setup with { L1 = 0, Rules = [Rule.L1Ball([0, 1, 2, 3, 4], 0.6)] },
        ["L2 ball"] = setup => setup with { Rules = [Rule.L2Ball([0, 1, 2], 0.3)] },
        ["copies"] = setup => setup.With(setup.Data.WithValues((x, i, j) => j == 4 ? -2 * setup.Data.Rows[i][0] : x)),
        ["streamed"] = setup => setup with { L2 = 0.3, Streamed = true },
    };

    public static TheoryData<string> Names => [.. Variants.Keys];

    // Stein's formula: the sum of each prediction's derivative in its own label.
    [Theory]
    [MemberData(nameof(Names))]
    public void They_are_the_divergence_of_the_predictions(string name)
    {
        foreach (LossKind loss in new[] { LossKind.Squared, LossKind.Poisson })
        {
            Table table = Table.Synthetic(loss, rows: 25, width: 5, seed: 3).WithLabels((label, _) => label + 1);
            Setup setup = Variants[name](new Setup(loss, table) { L1 = 0.05 }).With(options => options.Tolerance = 1e-13);
            double Prediction(int row, float change)
            {
                FitReport moved = setup.With(setup.Data.WithLabels((label, i) => i == row ? label + change : label)).Fit();
                double score = moved.Intercept + setup.Data.Rows[row].Zip(moved.Weights, (x, w) => x * w).Sum();
                return loss == LossKind.Poisson ? Math.Exp(score) : score;
            }

            const float Step = 1f / 512;
            double divergence = Enumerable.Range(0, 25).Sum(row => (Prediction(row, Step) - Prediction(row, -Step)) / (2 * Step));
            Assert.Equal(divergence, setup.Fit().DegreesOfFreedom!.Value, 0.01);
        }
    }

    // Zou, Hastie and Tibshirani, 2007.
    [Fact]
    public void Along_a_lasso_path_they_count_the_weights() =>
        Assert.All(new Setup(LossKind.Squared, Table.Diabetes).Path(), point => Assert.Equal(point.NonZeroCoefficients.Count + 1, point.DegreesOfFreedom));

    // Hastie, Tibshirani and Friedman, The Elements of Statistical Learning, equation 3.50.
    [Fact]
    public void For_ridge_they_follow_the_singular_values()
    {
        Setup setup = new(LossKind.Squared, Table.Diabetes) { L1 = 0, L2 = 0.2 };
        var moments = new Objective(setup);
        Matrix<double> x = Matrix<double>.Build.Dense(442, 10, (i, j) => (setup.Data.Rows[i][j] - moments.Means[j]) / moments.Deviations[j]);
        Assert.Equal(1 + x.Svd(computeVectors: false).S.Sum(d => d * d / ((d * d) + (442 * 0.2))), setup.Fit().DegreesOfFreedom!.Value, 1e-8);
    }

    [Fact]
    public void Classes_share_one_set_of_weights_that_changes_nothing()
    {
        ClassSetup three = ClassSetup.Synthetic(l1: 0);
        Assert.Equal(2 * (5 + 1), three.Fit().DegreesOfFreedom);

        Table table = Table.Synthetic(LossKind.Logistic);
        FitReport two = ClassSetup.Of(table, 0.02).Fit(), logistic = new Setup(LossKind.Logistic, table).Fit();
        Assert.Equal(logistic.DegreesOfFreedom, two.DegreesOfFreedom);
        Assert.Equal(logistic.Bic!.Value, two.Bic!.Value, 1e-2);
    }

    // From AIC and BIC of R's glm, on all columns.
    [Theory]
    [InlineData("diabetes", LossKind.Squared, 4795.985724, 4845.081443)]
    [InlineData("quine", LossKind.Poisson, 2299.183630, 2320.068877)]
    [InlineData("spambase", LossKind.Logistic, 1931.765477, 2304.939157)]
    public void The_criteria_are_those_of_R(string data, LossKind loss, double aic, double bic)
    {
        FitReport report = new Setup(loss, Table.Load(data)) { L1 = 0 }.Fit();
        Assert.Equal(aic, report.Aic!.Value, 1e-6 * aic);
        Assert.Equal(bic, report.Bic!.Value, 1e-6 * bic);
    }

    [Theory]
    [InlineData(LossKind.Squared)]
    [InlineData(LossKind.Logistic)]
    [InlineData(LossKind.Poisson)]
    public void A_row_weight_that_is_a_count_stands_for_copies(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss).With(options => options.CrossValidation.WeightsAreCounts = true);
        FitReport copied = setup.With(setup.Data.Take(Enumerable.Range(0, 300).Select(row => row % 200))).Fit();
        Assert.Equal(copied.Bic!.Value, setup.With(setup.Data.WithWeights(row => row < 100 ? 2 : 1)).Fit().Bic!.Value, 1e-3);
    }

    [Fact]
    public void Each_is_null_where_it_has_no_meaning()
    {
        Setup setup = Setup.Synthetic(LossKind.Squared);
        FitReport huber = Setup.Synthetic(LossKind.Huber).Fit();
        Assert.Equal((huber.NonZeroCoefficients.Count + 1, null, null), (huber.DegreesOfFreedom, huber.Aic, huber.Bic));

        FitReport[] unknown =
        [
            (setup with { Rules = [Rule.L2Ball([0, 1], 0.1).Through(new L2Ball(0.1))] }).Fit(),
            Setup.Synthetic(LossKind.Logistic).With(options => options.MaximumNumberOfIterations = 1).Fit(),
        ];
        Assert.All(unknown, report => Assert.Equal((null, null, null), (report.DegreesOfFreedom, report.Aic, report.Bic)));
    }
}
