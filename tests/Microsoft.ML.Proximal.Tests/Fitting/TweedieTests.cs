using System.Numerics;
using Microsoft.ML.Proximal.Losses;

namespace Microsoft.ML.Proximal.Tests.Fitting;

public class TweedieTests
{
    private static readonly Setup Amounts = Setup.Synthetic(LossKind.Tweedie, rows: 300);

    [Theory]
    [InlineData(LossKind.Poisson, float.MaxValue)]
    [InlineData(LossKind.Tweedie, float.MaxValue)]
    [InlineData(LossKind.Tweedie, float.MinValue)]
    public void A_huge_value_in_a_held_out_row_leaves_the_curve_finite(LossKind loss, float huge)
    {
        Setup setup = Setup.Synthetic(loss) with { L1 = null };
        FitReport report = setup.With(setup.Data.WithValues((x, row, slot) => row == 7 && slot == 0 ? huge : x)).Fit();

        Assert.True(report.Converged, report.ToString());
        Assert.All(report.CrossValidation!.Curve, point => Assert.True(double.IsFinite(point.Loss + point.StandardError)));
    }

    [Theory]
    [InlineData(1.1)]
    [InlineData(1.5)]
    [InlineData(1.9)]
    public void The_loss_is_half_the_deviance(double q) => Assert.All(new[] { (0, 0.3), (2.5, -1), (2.5, 0.9), (1e6, 15) }, row =>
    {
        (double y, double z) = row;
        double expected = (Math.Pow(y, 2 - q) / ((1 - q) * (2 - q))) - (y * Math.Exp((1 - q) * z) / (1 - q)) + (Math.Exp((2 - q) * z) / (2 - q));
        Assert.Equal(1, new TweedieLoss(q).Evaluate(new Vector<double>(y), new Vector<double>(z)).Value[0] / expected, 1e-9);
    });

    [Theory]
    [InlineData(1)]
    [InlineData(1 + 1e-13)]
    public void Power_1_is_Poisson_regression(double power) =>
        Verify.SameModel((Amounts with { Loss = LossKind.Poisson }).Fit(), (Amounts with { Power = power }).Fit());

    [Fact]
    public void Powers_just_below_2_agree_with_Gamma()
    {
        Setup positive = Amounts.With(Amounts.Data.WithLabels((y, _) => y + 0.1f));
        Verify.SameModel(Verify.Optimal(positive with { Power = 2 }), (positive with { Power = 2 - 1e-13 }).Fit());
    }

    [Theory]
    [InlineData(1.2, 1e8f)]
    [InlineData(1.5, 1e-6f)]
    [InlineData(1.5, 1e20f)]
    [InlineData(2, 1e8f)]
    [InlineData(2, 1e-20f)]
    public void The_unit_of_the_labels_moves_only_the_intercept(double power, float unit)
    {
        Setup plain = (Amounts with { Power = power, L1 = null }).With(Amounts.Data.WithLabels((y, _) => power == 2 ? y + 0.1f : y));
        FitReport expected = plain.Fit(), scaled = plain.With(plain.Data.WithLabels((y, _) => y * unit)).Fit();

        Assert.True(scaled.Converged);
        Assert.Equal(expected.Weights, scaled.Weights, (left, right) => Math.Abs(left - right) < 1e-5);
        Assert.Equal(expected.Intercept + Math.Log(unit), scaled.Intercept, 1e-5);
    }

    [Theory]
    [InlineData(1.5, -1, "at least 0")]
    [InlineData(2, -1, "above 0")]
    [InlineData(2, 0, "above 0")]
    public void A_label_out_of_range_is_an_error_that_gives_the_row(double power, float label, string advice) => Verify.Fails<InvalidOperationException>(
        () => (Amounts with { Power = power }).With(Amounts.Data.WithLabels((_, row) => row == 17 ? label : 1)).Fit(), "Row 17", advice);

    [Theory]
    [InlineData(0.99)]
    [InlineData(2.01)]
    [InlineData(double.NaN)]
    public void Other_powers_are_refused(double power) => Verify.Fails<ArgumentException>(() => (Amounts with { Power = power }).Trainer(), "Power", "from 1 to 2");
}
