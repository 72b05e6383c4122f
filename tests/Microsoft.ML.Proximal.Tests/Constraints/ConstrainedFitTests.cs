using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Tests.Constraints;

public class ConstrainedFitTests
{
    private static readonly int[] All = [.. Enumerable.Range(0, 8)];

    public static TheoryData<LossKind> Losses => Setup.Losses;

    // With orthonormal features the fit is one proximal step from z = (3, 0.5, −2), here with threshold 1 on w₀ + w₁ + w₂ = 0.
    // Thresholding gives (2, 0, −1), and projecting that gives (5, −1, −4)/3. The multiplier 1/2 gives the true answer.
    [Fact]
    public void Thresholding_and_then_projecting_would_be_wrong()
    {
        float[][] rows = [[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]];
        var setup = new Setup(LossKind.Squared, Table.Of(rows, [.. rows.Select(x => (3 * x[0]) + (0.5f * x[1]) - (2 * x[2]))])) { L1 = 1, Rules = [Rule.SumTo([0, 1, 2], 0)] };
        FitReport report = setup.Fit();

        Assert.Equal([1.5, 0, -1.5], report.Weights, (expected, actual) => Math.Abs(expected - actual) <= 1e-12 * Math.Abs(expected));
        Assert.Equal(0.5, report.Constraints[0].Multiplier!.Value, 1e-12);
        Assert.True(new Objective(setup).Evaluate([5 / 3.0, -1 / 3.0, -4 / 3.0], 0).Value > report.Objective + 0.2);
    }

    // On these spectra, a subproblem that is left unsolved can blow the sum's multiplier up to 1e70.
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Every_fold_converges_on_collinear_spectra_under_a_sum(bool hasOrder)
    {
        Table spectra = Table.Load("tecator");
        int[] all = [.. Enumerable.Range(0, spectra.Width)];
        Rule[] orderings = hasOrder ? [Rule.Increasing(all[..8]), Rule.Increasing([.. all.Where(slot => slot % 3 == 0)])] : [];
        var setup = new Setup(LossKind.Huber, spectra) { L1 = null, Threshold = null, Rules = [.. orderings, Rule.SumTo(all, 0)] };
        Assert.Empty(setup.Fit().Warnings);
    }

    // Efron, Hastie, Johnstone and Tibshirani, Least Angle Regression, 2004, on features centred and scaled to unit length.
    [Fact]
    public void The_diabetes_weights_are_those_of_the_paper()
    {
        var objective = new Objective(new Setup(LossKind.Squared, Table.Diabetes));
        var setup = new Setup(LossKind.Squared, Table.Diabetes.WithValues((x, _, j) => (float)((x - objective.Means[j]) / (objective.Deviations[j] * Math.Sqrt(442))))) { L1 = 0 };
        FitReport inBall = setup.With(options => options.Constraints = [Constraint.L1Ball(1000)]).Fit();

        Assert.Equal(3460, setup.Fit().Weights.Sum(Math.Abs), 0.5);
        Assert.Equal([new("bmi", 456.5), new("bp", 113.6), new("s3", -35.0), new Coefficient("s5", 394.8)], inBall.NonZeroCoefficients.Select(c => c with { Weight = Math.Round(c.Weight, 1) }));
        Assert.NotNull(inBall.OptimalityGap);
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void A_multiplier_is_what_moving_the_limit_gains(LossKind loss)
    {
        const double Nudge = 1e-4;
        Setup setup = Setup.Synthetic(loss).With(options => options.Tolerance = 1e-13);
        Func<double, Rule>[] rules =
        [
            move => Rule.SumTo([0, 1], 1 + move),
            move => Rule.Simplex([0, 1, 2], 0.2 + move),
            move => Rule.Linear(setup.Data.Names, [0, 1], [2, -1], double.NegativeInfinity, 0.3 + move),
            move => Rule.Linear(setup.Data.Names, [1, 5], [1, 1], 0.5 + move, 9),
            move => Rule.LinearSystem([0, 1, 2], [[1, 0, 1], [0, 1, 1]], [0, 0.5 + move]),
        ];
        Assert.All(rules, rule =>
        {
            FitReport At(double move) => (setup with { Rules = [rule(move)] }).Fit();
            ConstraintStatus status = Assert.Single(At(0).Constraints);
            Assert.True(status.IsBinding);
            Assert.Equal((At(-Nudge).Objective - At(Nudge).Objective) / (2 * Nudge), status.Multipliers[^1], 1e-5);
        });
    }

    // The features are orthogonal, and the last is 2³⁰ times as large. In their own units the fit projects (3, 1, 2) onto u₀ + u₁ = 2, u₂ = 1.
    // The gradient there is (−1, −1, −2³⁰), which the multipliers 2³⁰ of the longer sum and 1 − 2³⁰ of the shorter balance.
    [Fact]
    public void Two_sums_that_differ_in_one_tiny_weight_pin_it_exactly_and_have_their_own_multipliers()
    {
        const float Large = 1 << 30;
        float[][] rows = [[1, 1, Large], [1, -1, -Large], [-1, 1, -Large], [-1, -1, Large]];
        Table table = Table.Of(rows, [.. rows.Select(x => (3 * x[0]) + x[1] + (2 * x[2] / Large))]);
        FitReport report = new Setup(LossKind.Squared, table) { L1 = 0, Rules = [Rule.SumTo([0, 1, 2], 2 + (1.0 / Large)), Rule.SumTo([0, 1], 2)] }.Fit();

        Assert.True(report.Converged);
        Assert.Equal([2, 0, 1], report.Weights.Zip([1, 1, Large], (weight, unit) => weight * unit), (expected, actual) => Math.Abs(expected - actual) <= 1e-12);
        Assert.Equal(Large, report.Constraints[0].Multiplier!.Value, 1e-4);
        Assert.Equal(1.0 - Large, report.Constraints[1].Multiplier!.Value, 1e-4);
    }

    [Fact]
    public void The_report_gives_the_slack_of_each_constraint()
    {
        Setup setup = Setup.Synthetic(LossKind.Squared);
        Rule[] rules =
        [
            Rule.Between([0, 1], -3, 2), Rule.L1Ball([0, 1], 5), Rule.L2Ball([0, 1], 5), Rule.Increasing(1, 0), Rule.Linear(setup.Data.Names, [0], [2], -9, 7),
            Rule.Quadratic([0], new double[,] { { 1 } }, [1], 6), Rule.L2Ball([0, 1], 5).Through(new L2Ball(5)), Rule.NonNegative(0, 1),
        ];
        FitReport report = (setup with { Rules = rules }).Fit();
        double w = report.Weights[0];

        Assert.Equal([2 - w, 5 - w, 5 - w, w, 7 - (2 * w), 6 - (w * w) - w, null, 0], report.Constraints.Select(status => status.Slack), (a, b) => a == b || Math.Abs((a - b)!.Value) < 1e-12);
        Assert.Equal([rules[^1].Constraint], report.Constraints.Where(status => status.IsBinding).Select(status => status.Constraint));
        Assert.Equal(["x1"], report.Constraints[^1].FeaturesAtBounds);
        Assert.Equal(0, report.Constraints[4].Multiplier);
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void A_bounded_set_has_a_gap_without_any_penalty(LossKind loss)
    {
        double[,] identity = MathNet.Numerics.LinearAlgebra.Matrix<double>.Build.DenseIdentity(8).ToArray();
        Rule[][] sets =
        [
            [Rule.Simplex(All, 1)], [Rule.L1Ball(All, 1)], [Rule.L2Ball(All, 0.3)], [Rule.Quadratic(All, identity, new double[8], 0.1)],
            [Rule.Increasing(All), Rule.Between([0, 7], -1, 1)],
        ];
        Assert.All(sets, rules => Assert.NotNull(Verify.Optimal(Setup.Synthetic(loss) with { L1 = 0, Rules = rules }).OptimalityGap));
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void A_set_from_the_toolbox_gives_the_same_fit_as_its_constraint(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss);
        setup = setup.With(setup.Data.WithValues((x, _, j) => x * (1 + (j * j))));
        (Rule Rule, IConvexSet Set)[] pairs = [(Rule.Simplex(All, 1), new Simplex(1)), (Rule.L2Ball([0, 1, 2], 0.2), new L2Ball(0.2)), (Rule.Increasing(0, 1, 2, 3), new IncreasingCone())];
        Assert.All(pairs, pair =>
        {
            FitReport report = Verify.Optimal(setup with { Rules = [pair.Rule.Through(pair.Set)] });
            Verify.SameModel((setup with { Rules = [pair.Rule] }).Fit(), report, 1e-5);
            Assert.True(report.Constraints[0].IsBinding);
        });
    }

    // Without standardizing, a user's L1 norm or squared norm is the built-in penalty by another way.
    [Theory]
    [InlineData("lasso-unstandardized")]
    [InlineData("logistic-unstandardized")]
    public void A_penalty_of_the_users_own_is_added_in_their_units(string name)
    {
        ReferenceCase reference = ReferenceCase.Named(name);
        FitReport report = (reference.Setup with { L1 = 0, Standardize = true }).With(options => options.Penalty = new L1Norm(reference.Setup.L1!.Value)).Fit();

        Assert.True(report.Converged, report.ToString());
        Assert.Equal(reference.Optimum, report.Objective, 1e-7 * reference.NullLoss);
        Assert.Equal(reference.Weights.Keys, report.NonZeroCoefficients.Select(coefficient => coefficient.Name));
        Assert.Null(report.OptimalityGap);
    }

    [Theory]
    [MemberData(nameof(Setup.SmoothLosses), MemberType = typeof(Setup))]
    public void A_penalty_combines_with_L1_and_constraints_and_may_have_a_domain(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss) with { Standardize = false, Rules = [Rule.SumTo([0, 1, 2], 1)] };
        Verify.SameModel(Verify.Optimal(setup with { L2 = 0.3 }), setup.With(options => options.Penalty = new SquaredL2Norm(0.3)).Fit(), 1e-5);
        Verify.SameModel(
            Verify.Optimal(setup with { L1 = 0.05, Rules = [.. setup.Rules, Rule.Between(All, 0, 0.6)] }), setup.With(options => options.Penalty = new LinearOnInterval(0.03, 0.6)).Fit(), 1e-5);

        // The log barrier's optimality condition is gradientⱼ × wⱼ = λ.
        Setup free = Setup.Synthetic(loss) with { L1 = 0 };
        FitReport report = free.With(options => options.Penalty = new LogBarrier(0.01)).Fit();
        Assert.All(new Objective(free).Evaluate([.. report.Weights], report.Intercept).Slope.Zip(report.Weights), pair => Assert.Equal(0.01, pair.First * pair.Second, 1e-6));
    }

    [Fact]
    public void A_set_that_returns_NaN_is_blamed() => Verify.Fails<InvalidOperationException>(
        () => Setup.Synthetic(LossKind.Squared).With(options => options.Constraints = [Constraint.From(new BrokenSet())]).Fit(), "BrokenSet", "not finite");

    // Too wide for the ellipsoid method. With one multiplier μ, optimality is |gⱼ + μ| ≤ λsⱼ, with equality where wⱼ ≠ 0.
    [Theory]
    [MemberData(nameof(Setup.SmoothLosses), MemberType = typeof(Setup))]
    public void A_wide_fit_with_a_sum_meets_the_optimality_conditions(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss, rows: 80, width: 2000) with { L1 = 0.05, Rules = [Rule.SumTo([.. Enumerable.Range(0, 2000)], 1)] };
        FitReport report = setup.Fit();
        var smooth = new Objective(setup with { L1 = 0 });
        double[] gradient = smooth.Evaluate([.. report.Weights], report.Intercept).Slope;

        Verify.Feasible(setup, report);
        Assert.InRange(report.NonZeroCoefficients.Count, 3, 81);
        Assert.All(report.Weights, (weight, j) =>
        {
            double share = -(gradient[j] + report.Constraints[0].Multiplier!.Value) / (0.05 * smooth.Deviations[j]);
            Assert.Equal(weight == 0 ? Math.Clamp(share, -1, 1) : Math.Sign(weight), share, 1e-6);
        });
    }

    [Fact]
    public void A_set_on_thousands_of_features_needs_only_its_projection()
    {
        Setup setup = Setup.Synthetic(LossKind.Squared, rows: 60, width: 1600) with { L1 = 0.1 };
        FitReport report = setup.With(options => options.Constraints = [Constraint.From(new L2Ball(0.3))]).Fit();
        Assert.True(report.Converged, report.ToString());
        Verify.SameModel(setup.With(options => options.Constraints = [Constraint.L2Ball(0.3)]).Fit(), report, 1e-4);
    }

    private sealed class BrokenSet : IConvexSet
    {
        public void Project(ReadOnlySpan<double> z, Span<double> destination) => destination.Fill(double.NaN);
    }
}
