using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Tests.Fitting;

public class SparseGroupTests
{
    public static TheoryData<LossKind, bool> Routes => Setup.LossesStreamedOrNot;

    [Theory]
    [InlineData(1)]
    [InlineData(1 - 1e-12)]
    public void A_share_of_1_is_the_lasso(double share)
    {
        Setup setup = Grouped(LossKind.Logistic) with { SparseGroupShare = share };
        FitReport report = setup.Fit();
        Assert.Equal(FitStopReason.GapClosed, report.StopReason);
        Verify.SameModel((setup with { Groups = [] }).Fit(), report, 1e-4);
    }

    [Fact]
    public void A_group_that_is_kept_can_drop_features()
    {
        Setup setup = Grouped(LossKind.Squared) with { L1 = 0.1 };
        Assert.Equal(5, (setup with { SparseGroupShare = 0 }).Fit().NonZeroCoefficients.Count);
        Assert.InRange(Verify.Optimal(setup).NonZeroCoefficients.Count, 1, 4);
    }

    [Theory]
    [MemberData(nameof(Routes))]
    public void Paths_and_cross_validation_reach_the_optimum(LossKind loss, bool streamed)
    {
        Setup setup = Grouped(loss) with { Streamed = streamed, L1 = null, Rules = [Rule.NonNegative(1, 6)] };
        FitReport[] path = setup.Path(12, 0.05);
        Assert.Empty(path[0].NonZeroCoefficients);
        Assert.NotEmpty(path[1].NonZeroCoefficients);
        Verify.Optimal(setup, path[^1]);
        Verify.Optimal(setup);
    }

    [Theory]
    [InlineData(-0.1)]
    [InlineData(1.1)]
    [InlineData(double.NaN)]
    public void Other_shares_are_refused(double share) =>
        Verify.Fails<ArgumentException>(() => (Grouped(LossKind.Squared) with { SparseGroupShare = share }).Trainer(), "SparseGroupShare");

    private static Setup Grouped(LossKind loss) =>
        Setup.Synthetic(loss) with { Groups = [["x0", "x1", "x2", "x3", "x4"], ["x5", "x6", "x7"]], SparseGroupShare = 0.6 };

    [Theory]
    [InlineData(0, new double[] { 1, -2, 3 })]
    [InlineData(1, new double[] { 0, 0, 3 })]
    public void A_group_confines_its_weights_for_a_recession_as_for_the_gap(double strength, double[] expected)
    {
        var free = new ElasticNet(new double[3], new double[3]);
        var regularizer = new Regularizer(free, [new Group([0, 1], [1, 1], 1)], FeasibleSet.Of(3, [], [])) { Strength = strength };

        Assert.Equal(expected, regularizer.FreePart([1, -2, 3]));
        Assert.Equal(strength == 0, regularizer.Restrict([0, 1]).HasFreeWeight());
    }
}
