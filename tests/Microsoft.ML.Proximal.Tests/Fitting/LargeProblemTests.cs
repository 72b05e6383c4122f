using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Tests.Fitting;

/// <summary>The routes that large data takes. Set PROXIMAL_LARGE_DRAWS to a range of seeds, such as 0..1000, for a longer run.</summary>
public class LargeProblemTests
{
    public static TheoryData<int> Seeds => [.. Draws.Seeds("PROXIMAL_LARGE_DRAWS", 36)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Fits_paths_and_cross_validations_meet_the_optimality_conditions(int seed)
    {
        var problem = new LargeProblem(seed);
        Setup setup = problem.Setup;
        FitReport[] reports = (seed / 3 % 3) switch
        {
            0 => [setup.Fit()],
            1 => setup.Path([.. Enumerable.Range(0, 6).Select(point => setup.L1!.Value * Math.Pow(1.2, point))])[..2],
            _ => [(setup with { L1 = null }).Fit()],
        };
        Assert.All(reports, problem.AssertOptimal);
    }

    [Fact]
    public void A_multiplier_that_a_wild_trial_point_has_blown_up_comes_back()
    {
        var prox = new JointProx(Regularizer.Of(FeasibleSet.Of(2, [new AbsoluteSum([0, 1], 3)], [])), [1, 1], [1e60], new Workers(1, default));
        double[] x = new double[2];
        prox.Prox([4, -1.5], 1, x);
        Assert.Equal([2.75, -0.25], x, (left, right) => Math.Abs(left - right) < 1e-12);

        // This draw meets such a point. It is too large to pin as data, so its penalty shows whether it is still the same.
        Assert.Equal(0.006806197, new LargeProblem(73).Setup.L1!.Value, 1e-9);
        Fits_paths_and_cross_validations_meet_the_optimality_conditions(73);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public void The_conditions_reject_a_fit_that_stopped_early(int seed)
    {
        var problem = new LargeProblem(seed);
        FitReport rough = problem.Setup.With(options => options.Tolerance = 0.5).Fit();
        Assert.True(rough.Converged);
        Assert.ThrowsAny<Xunit.Sdk.XunitException>(() => problem.AssertOptimal(rough));
    }

    [Theory]
    [InlineData(3)]
    [InlineData(4)]
    [InlineData(5)]
    [InlineData(8)]
    public void Cross_validation_is_the_same_to_the_last_bit_on_any_number_of_threads(int seed)
    {
        Setup setup = new LargeProblem(seed).Setup with { L1 = null };
        IDataView view = setup.View;
        FitReport expected = setup.With(options => options.NumberOfThreads = 1).Fit(view);
        Assert.All([2, 7], threads =>
        {
            FitReport report = setup.With(options => options.NumberOfThreads = threads).Fit(view);
            Verify.Identical(expected, report);
            Assert.Equal(expected.CrossValidation!.Curve.Select(point => point.Loss), report.CrossValidation!.Curve.Select(point => point.Loss));
        });
    }

    // Each document has words of its own, and the first ten have a word in common with a later one.
    [Theory]
    [InlineData(0, true)]
    [InlineData(0.05, true)]
    [InlineData(0.05, false)]
    public void Duplicate_columns_share_their_effect_evenly_and_reach_the_optimum_of_separate_ones(double l2, bool standardize)
    {
        Table table = Table.Synthetic(LossKind.Logistic, rows: 120, width: 3);
        for (int column = 0; column < 370; column++)
        {
            int word = column;
            table = table.WithColumn($"word{word}", row => word < 360 ? row == word / 3 ? (word % 3) - 0.5f : 0 : row == word - 360 || row == word - 300 ? 1 : 0);
        }

        var setup = new Setup(LossKind.Logistic, table) { L1 = 0.004, L2 = l2, Standardize = standardize, Sparse = true, Rules = [Rule.NonNegative(3, 4, 5, 6, 7, 8)] };
        FitReport merged = setup.Fit(), separate = (setup with { Streamed = true }).Fit();

        Assert.Equal(separate.Objective, new Objective(setup).At(merged), 1e-8);
        Assert.Equal(separate.Objective, merged.Objective, 1e-8);
        Verify.Feasible(setup, merged);
        Assert.All(Enumerable.Range(2, 118), row => Assert.Equal(-merged.Weights[3 + (3 * row)], merged.Weights[4 + (3 * row)], 1e-12));
    }
}
