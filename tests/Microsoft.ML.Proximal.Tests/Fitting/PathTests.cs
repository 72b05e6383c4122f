using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Tests.Fitting;

public class PathTests
{
    private static readonly Dictionary<string, Func<Setup, Setup>> Variants = new()
    {
        ["plain"] = setup => setup,
        ["row weights"] = setup => setup.With(setup.Data.WithWeights(row => row % 4)),
        ["factors"] = setup => setup with { Factors = new() { ["x0"] = 0, ["x1"] = 3 }, L2 = 0.1 },
        ["signs"] = setup => setup with { Rules = [Rule.Between([0], double.NegativeInfinity, 0)] },
        ["zero excluded"] = setup => setup with { Rules = [Rule.Between([0], 0.1, 5)] },
        ["groups"] = setup => setup with { Groups = [["x0", "x5"], ["x1", "x2", "x3"]] },
        ["sum of zero"] = setup => setup with { Rules = [Rule.SumTo([0, 1, 2, 3], 0)] },
        ["simplex"] = setup => setup.With(setup.Data.WithValues((x, _, j) => x * (4 - (j % 4)))) with { Rules = [Rule.Simplex([0, 1, 2, 3], 0.5)] },
        ["order"] = setup => setup with { Rules = [Rule.Increasing(0, 1, 2)] },
        ["streamed"] = setup => setup with { Streamed = true },
    };

    public static TheoryData<LossKind> Losses => Setup.Losses;

    public static TheoryData<LossKind, string> Cases => Setup.Cross(Enum.GetValues<LossKind>(), Variants.Keys);

    public static TheoryData<LossKind, string> SmoothCases => Setup.Cross(Setup.Smooth, Variants.Keys);

    [Theory]
    [MemberData(nameof(Cases))]
    public void Points_equal_separate_fits(LossKind loss, string variant)
    {
        Setup setup = Variants[variant](Setup.Synthetic(loss));
        FitReport[] path = setup.Path(12);

        Assert.Equal(12, path.Length);
        Assert.All(path.Skip(1), point => Verify.SameModel((setup with { L1 = point.L1Regularization }).Fit(), point, 1e-4));
        Verify.Optimal(setup with { L1 = null }, path[4]);
    }

    [Theory]
    [MemberData(nameof(SmoothCases))]
    public void The_path_starts_where_the_solution_stops_changing(LossKind loss, string variant)
    {
        Setup setup = Variants[variant](Setup.Synthetic(loss));
        FitReport first = Assert.Single(setup.Path(1));
        double Distance(double factor) => (setup with { L1 = factor * first.L1Regularization }).Fit().Weights.Zip(first.Weights, (a, b) => Math.Abs(a - b)).Max();

        Assert.InRange(Distance(100), 0, 1e-6);
        Assert.InRange(Distance(0.995), 1e-5, 0.1);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void On_a_ball_that_excludes_zero_it_starts_where_change_becomes_noticeable(bool projected)
    {
        Rule ball = Rule.L2Ball([0, 1], 1, [2, 2]);
        Setup setup = Setup.Synthetic(LossKind.Squared) with { Rules = [projected ? ball.Through(new L2Ball(1, [2, 2])) : ball] };
        FitReport[] path = setup.Path(10);
        double Distance(FitReport other) => other.Weights.Zip(path[0].Weights, (a, b) => Math.Abs(a - b)).Max();

        Assert.InRange(Distance((setup with { L1 = 100 * path[0].L1Regularization }).Fit()), 0, 0.01);
        Assert.InRange(Distance(path[^1]), 0.1, 10);
        Verify.Optimal(setup with { L1 = null }, path[7]);
    }

    // Efron, Hastie, Johnstone and Tibshirani, Least Angle Regression, 2004.
    [Fact]
    public void The_diabetes_features_enter_in_the_order_of_the_paper() => Assert.Equal(
        ["bmi", "s5", "bp", "s3", "sex", "s6", "s1", "s4", "s2", "age"],
        new Setup(LossKind.Squared, Table.Diabetes).Path(1000).SelectMany(point => point.NonZeroCoefficients).Select(coefficient => coefficient.Name).Distinct());

    [Theory]
    [InlineData("diabetes", null, 1e-4)]
    [InlineData("golub", null, 1e-2)]
    [InlineData("diabetes", 0.3, 0.3)]
    public void The_grid_is_logarithmic(string data, double? given, double ratio)
    {
        FitReport[] path = new Setup(LossKind.Squared, Table.Load(data)).Path(100, given);
        Assert.Equal((100, 0, 1), (path.Length, path[0].NonZeroCoefficients.Count, path[^1].Passes));
        Assert.All(path, (point, k) => Assert.Equal(Math.Pow(ratio, k / 99.0), point.L1Regularization / path[0].L1Regularization, 1e-12));
    }

    [Theory]
    [InlineData(LossKind.Squared, 1e-7)]
    [InlineData(LossKind.Logistic, 1e-3)]
    public void Only_the_automatic_grid_ends_at_saturation(LossKind loss, double share)
    {
        var setup = new Setup(loss, Table.Load("golub")) { L1 = 0 };
        var objective = new Objective(setup);
        FitReport[] path = setup.Path(100, 1e-6);
        double[] grid = [1e-6, 0.1, 1e-5, 0.1];

        Assert.InRange(share * objective.NullLoss, objective.At(path[^1]), objective.At(path[^2]));
        Assert.Equal(grid, setup.Path(grid).Where(point => point.Converged).Select(point => point.L1Regularization));
    }

    [Fact]
    public void Each_point_has_a_model_of_its_own()
    {
        IDataView view = Table.Diabetes.View();
        var point = new MLContext().Regression.Trainers.Proximal().FitPath(view, [5, 1])[1];
        ReferenceCase reference = ReferenceCase.Named("lasso");
        double expected = point.Report.Intercept + reference.Weights.Sum(pair => pair.Value * Table.Diabetes.Rows[0][Array.IndexOf(Table.Diabetes.Names, pair.Key)]);

        Assert.Equal(expected, point.Model.Transform(view).GetColumn<float>("Score").First(), 1e-3);
        Assert.Same(point.Model, point.Model);
        Assert.Same(point.Report, point.Model.GetFitReport());
    }

    [Fact]
    public void A_bad_grid_is_named()
    {
        Setup setup = Setup.Synthetic(LossKind.Squared);
        Verify.Fails<ArgumentException>(() => setup.Path(0), "count");
        Verify.Fails<ArgumentException>(() => setup.Path(5, 1), "minimumRatio");
        Assert.All(new double[][] { [], [-1], [double.NaN] }, grid => Verify.Fails<ArgumentException>(() => setup.Path(grid), "l1Values"));
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void A_refit_is_the_unpenalized_fit_of_the_selected_features(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss) with { L1 = 0.07, L2 = 0.01, Rules = [Rule.SumTo([0, 1, 7], 0.3)] };
        FitReport lasso = setup.Fit(), refit = setup.With(options => options.Refit = true).Fit();
        Dictionary<string, double> dropped = lasso.Coefficients.Where(c => c.Weight == 0).ToDictionary(c => c.Name, _ => double.PositiveInfinity);

        Assert.NotEmpty(dropped);
        Assert.Equal(0.07, refit.L1Regularization);
        Verify.Optimal(setup with { L1 = 0, Factors = dropped }, refit);
        Verify.SameModel(refit, setup.With(options => options.Refit = true).Path([0.5, 0.07])[1]);
    }

    [Theory]
    [MemberData(nameof(Setup.SmoothLosses), MemberType = typeof(Setup))]
    public void A_warm_start_saves_steps_and_forgets_its_rows(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss, rows: 100, width: 400) with { Rules = [Rule.NonNegative(1)] };
        ITransformer cold = setup.Model();
        FitReport warm = setup.FitFrom(Setup.Parameters(cold));

        Verify.SameModel(cold.GetFitReport(), warm, 1e-5);
        Assert.InRange(warm.Iterations, 0, cold.GetFitReport().Iterations / 2);
        Verify.SameModel(warm, setup.FitFrom(Setup.Parameters(Setup.Synthetic(loss, rows: 100, width: 400, seed: 2).Model())), 1e-5);
        Verify.Fails<ArgumentException>(() => Setup.Synthetic(loss).FitFrom(Setup.Parameters(cold)), "400 weights", "8 features");
    }
}
