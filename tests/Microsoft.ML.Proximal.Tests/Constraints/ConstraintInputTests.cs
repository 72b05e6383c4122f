using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Tests.Constraints;

public class ConstraintInputTests
{
    private const double Infinity = double.PositiveInfinity;

    private static readonly Dictionary<string, (Constraint[] Conflict, bool IsProven)> Conflicts = new()
    {
        ["bounds"] = ([Constraint.Between(1, 2).On("x0"), Constraint.NonPositive().On("x0", "x1")], true),
        ["two sums"] = ([Constraint.SumTo(1).On(0, 1), Constraint.SumTo(2).On(1, 0)], true),
        ["simplex in a box"] = ([Constraint.Simplex().On(0, 1, 2), Constraint.Between(0, 0.3).On(0, 1, 2)], true),
        ["order against bounds"] = ([Constraint.Increasing().On(0, 1, 2), Constraint.Between(1, 2).On(0), Constraint.NonPositive().On(2)], true),
        ["a cycle"] = ([Constraint.Increasing().On(0, 1), Constraint.Increasing().On(1, 2), Constraint.Linear(new Dictionary<string, double> { ["x0"] = 1, ["x2"] = -1 }, 0.001, Infinity)], true),
        ["sum outside an L1 ball"] = ([Constraint.SumTo(3).On(0, 1, 2), Constraint.L1Ball(2).On(0, 1, 2)], true),
        ["sum outside an L2 ball"] = ([Constraint.SumTo(2).On(0, 1, 2), Constraint.L2Ball(1.1).On(0, 1, 2)], true),
        ["two balls"] = ([Constraint.L2Ball(1, [1, 1]).On(0, 1), Constraint.L2Ball(0.4).On(0, 1)], true),
        ["a system alone"] = ([Constraint.LinearSystem(new double[,] { { 1, 1 }, { 2, 2 } }, [1, 3]).On(0, 1)], true),
        ["an empty ellipsoid"] = ([Constraint.Quadratic(new double[,] { { 1 } }, [0], -1).On(0)], true),
        ["an ellipsoid and a sum"] = ([Constraint.Quadratic(new double[,] { { 1, 0 }, { 0, 1 } }, [0, 0], 1).On(0, 1), Constraint.SumTo(1.5).On(0, 1)], false),
        ["a user's set"] = ([Constraint.From(new L2Ball(1)).On(0, 1), Constraint.SumTo(1.5).On(0, 1)], false),
    };

    public static TheoryData<LossKind> Losses => Setup.Losses;

    public static TheoryData<string> ConflictNames => [.. Conflicts.Keys];

    [Fact]
    public void A_bad_argument_is_named_when_the_constraint_is_made()
    {
        (string Name, Func<Constraint> Make)[] cases =
        [
            ("lower", () => Constraint.Between(2, 1)),
            ("lower", () => Constraint.Between(double.NaN, 1)),
            ("lower", () => Constraint.Between(Infinity, Infinity)),
            ("upper", () => Constraint.Between(0, double.NaN)),
            ("total", () => Constraint.SumTo(Infinity)),
            ("total", () => Constraint.Simplex(-1)),
            ("radius", () => Constraint.L1Ball(-1)),
            ("radius", () => Constraint.L2Ball(double.NaN)),
            ("center", () => Constraint.LInfinityBall(1, [double.NaN])),
            ("coefficients", () => Constraint.Linear(new Dictionary<string, double>(), 0, 1)),
            ("values", () => Constraint.LinearSystem(new double[2, 3], [1])),
            ("offset", () => Constraint.InSpan(new double[3, 1], [1, 2])),
            ("vector", () => Constraint.Quadratic(new double[2, 2], [1], 1)),
            ("matrix", () => Constraint.Quadratic(new double[2, 3], [1, 1], 1)),
            ("matrix", () => Constraint.Quadratic(new double[,] { { 1, 2 }, { 2, 1 } }, [0, 0], 1)),
            ("matrix", () => Constraint.Quadratic(new double[,] { { 1e12, 0 }, { 0, -1e-12 } }, [0, 0], 1)),
            ("slots", () => Constraint.L2Ball(1, [0, 0]).On(1, 2, 3)),
            ("slots", () => Constraint.NonNegative().On(-1)),
            ("names", () => Constraint.L2Ball(1, [0]).On("a", "b")),
            ("names", () => Constraint.NonNegative().On(Array.Empty<string>())),
        ];
        Assert.All(cases, bad => Assert.Equal(bad.Name, Assert.Throws<ArgumentException>(bad.Make).ParamName));
    }

    [Fact]
    public void What_depends_on_the_features_is_checked_at_the_fit()
    {
        var setup = new Setup(LossKind.Squared, Table.Diabetes);
        Verify.Fails<ArgumentException>(() => Fit(setup, Constraint.NonNegative().On("BMI")), "'BMI'", "nearest names are 'bmi'");
        Verify.Fails<ArgumentException>(() => (setup with { Factors = new() { ["sexx"] = 0 } }).Fit(), "PenaltyFactors", "nearest names are 'sex'");
        Verify.Fails<ArgumentException>(() => (setup with { Groups = [["agee"]] }).Fit(), "Groups", "nearest names are 'age'");
        Verify.Fails<ArgumentException>(() => Fit(setup, Constraint.NonNegative().On(10)), "only 10 slots");
        Verify.Fails<ArgumentException>(() => Fit(setup, Constraint.L2Ball(1, [0, 0])), "for 2 features but covers 10");
        Verify.Fails<ArgumentException>(() => Fit(setup, Constraint.From(new Hyperplane([1, 1], 1))), "Hyperplane", "refused the 10 weights", "2 are needed");
        Verify.Fails<ArgumentException>(() => setup.With(options => options.Penalty = new AffineFunction([1, 1], 0)).Fit(), "AffineFunction", "refused the 10 weights");
        Verify.Fails<ArgumentException>(() => setup.With(options => options.LabelColumnName = "lable").Fit(), "no label column 'lable'", "nearest names are 'Label'");
    }

    [Fact]
    public void Narrowing_again_replaces_the_features()
    {
        FitReport report = Fit(new Setup(LossKind.Squared, Table.Diabetes), Constraint.Between(7, 7).On("bmi").On("bp"));
        Assert.Equal("bp", Assert.Single(report.Coefficients, coefficient => coefficient.Weight == 7).Name);
    }

    [Theory]
    [InlineData("city", new[] { 1, 2 })]
    [InlineData("city.Oslo", new[] { 1 })]
    [InlineData("size", new[] { 3 })]
    [InlineData("Features[5]", new[] { 5 })]
    [InlineData("Features", new[] { 0, 1, 2, 3, 4, 5 })]
    public void A_name_finds_a_slot_then_a_prefix_then_the_column(string name, int[] slots)
    {
        var setup = new Setup(LossKind.Squared, Table.Synthetic(LossKind.Squared, width: 6) with { Names = ["cityscape", "city.Oslo", "city.Rome", "size", "size.big", ""] });
        Assert.Equal(slots, Fit(setup, Constraint.Between(7, 7).On(name)).Weights.Index().Where(pair => pair.Item == 7).Select(pair => pair.Index));
    }

    [Fact]
    public void The_narrower_of_two_penalty_factors_wins()
    {
        var setup = new Setup(LossKind.Squared, Table.Diabetes) { Factors = new() { ["age"] = 1, ["Features"] = Infinity } };
        Assert.Equal("age", Assert.Single(setup.Fit().NonZeroCoefficients).Name);
    }

    [Theory]
    [MemberData(nameof(ConflictNames))]
    public void Only_the_constraints_in_conflict_are_named_before_any_row_is_read(string name)
    {
        (Constraint[] conflict, bool isProven) = Conflicts[name];
        Setup setup = Setup.Synthetic(LossKind.Squared).With(options => options.Constraints = [Constraint.Simplex().On(5, 6), .. conflict, Constraint.L2Ball(100)]);
        IDataView unreadable = Table.View(setup.Data.Names, Enumerable.Range(0, 1).Select<int, Example>(_ => throw new IOException()));

        var exception = Verify.Fails<InfeasibleConstraintsException>(
            () => setup.Fit(unreadable), [isProven ? "cannot all hold" : "No feasible point was found", .. conflict.Select(constraint => constraint.ToString())]);
        Assert.Equal(conflict, exception.Constraints);
    }

    [Fact]
    public void An_infinite_penalty_factor_can_be_part_of_a_conflict() => Verify.Fails<InfeasibleConstraintsException>(
        () => Fit(Setup.Synthetic(LossKind.Squared) with { Factors = new() { ["x1"] = Infinity } }, Constraint.Between(1, 2)), "Between(1, 2)", "penalty factor of 'x1'");

    [Theory]
    [MemberData(nameof(Losses))]
    public void Repeated_and_redundant_constraints_change_nothing(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss) with { Rules = [Rule.Simplex([0, 1, 2], 1), Rule.Increasing(0, 3, 4)] };
        Rule[] more = [Rule.SumTo([2, 1, 0], 1), Rule.L1Ball([0, 1, 2], 1), Rule.Decreasing(4, 0), Rule.LinearSystem([0, 1, 2], [[0.1, 0.1, 0.1], [3, 3, 3]], [0.1, 3])];
        Verify.SameModel(Verify.Optimal(setup), (setup with { Rules = [.. setup.Rules, .. more, .. setup.Rules] }).Fit());
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void A_feasible_set_of_one_point_gives_that_point(LossKind loss)
    {
        Constraint[][] sets =
        [
            [Constraint.Between(0.25, 0.25)],
            [Constraint.Simplex(), Constraint.Between(0, 0.25)],
            [Constraint.SumTo(1), Constraint.Increasing(), Constraint.Decreasing()],
            [Constraint.L2Ball(0, [0.25, 0.25, 0.25, 0.25])],
            [Constraint.InSpan(new double[4, 1], [0.25, 0.25, 0.25, 0.25])],
            [Constraint.Quadratic(new double[,] { { 2, 0, 0, 0 }, { 0, 2, 0, 0 }, { 0, 0, 2, 0 }, { 0, 0, 0, 2 } }, [-1, -1, -1, -1], -0.5)],
            [Constraint.SumTo(1), Constraint.L2Ball(0.5)],
        ];
        Assert.All(sets, set =>
        {
            // A plane that touches a ball pins the point only to the square root of rounding.
            FitReport report = Fit(Setup.Synthetic(loss, width: 4), set);
            Assert.All(report.Weights, weight => Assert.Equal(0.25, weight, set == sets[^1] ? 1e-6 : 1e-12));
            Assert.True(report.Converged, report.ToString());
        });
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void L1_on_the_simplex_warns_that_it_is_constant_unless_standardized(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss) with { Rules = [Rule.Simplex([.. Enumerable.Range(0, 8)], 1)], Standardize = false };
        Verify.Warns(Verify.Optimal(setup), "constant on the simplex");
        Verify.Warns((setup with { L1 = null }).Fit(), "constant on the simplex");
        Assert.Empty((setup with { Standardize = true }).Fit().Warnings);
        Assert.Empty((setup with { L1 = 0 }).Fit().Warnings);
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void Saved_weights_obey_bounds_that_a_float_cannot_hold(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss) with { Rules = [Rule.Between([0], -9, 0.1), Rule.Between([1], -9, -2.1), Rule.Between([6], 0.7, 9), Rule.Between([7], 0.1, 0.1)] };
        double[] weights = [.. setup.Model().GetCoefficients(setup.View.Schema).Select(coefficient => coefficient.Weight)];

        // As floats, 0.1 and −2.1 round up, and 0.7 down.
        Assert.Equal([MathF.BitDecrement(0.1f), MathF.BitDecrement(-2.1f), MathF.BitIncrement(0.7f), 0.1f], [weights[0], weights[1], weights[6], weights[7]]);
    }

    private static FitReport Fit(Setup setup, params Constraint[] constraints) => setup.With(options => options.Constraints = constraints).Fit();
}
