using MathNet.Numerics.Distributions;
using Microsoft.ML.Proximal.Tests.Inference;

namespace Microsoft.ML.Proximal.Tests.Models;

public class NegativeBinomialTests
{
    private static readonly Setup Absences = new(LossKind.NegativeBinomial, Table.Load("quine")) { L1 = 0, Dispersion = null };

    [Fact]
    public void Its_AIC_and_deviance_are_those_of_R()
    {
        ITransformer model = Absences.Model();
        FitReport report = model.GetFitReport();
        DevianceMetrics metrics = Absences.Context.Regression.EvaluateNegativeBinomial(model.Transform(Absences.View), report.Dispersion!.Value);

        Assert.Equal((double)StandardErrorTests.Weighted["negativeBinomialAic"]!, report.Aic!.Value, 1e-3);
        Assert.Equal((double)StandardErrorTests.Weighted["negativeBinomialDeviance"]!, 146 * metrics.MeanDeviance, 0.02);
    }

    [Fact]
    public void Counts_with_no_excess_scatter_give_the_Poisson_model()
    {
        Table data = Table.Gaussian(500, 4, (x, random) => Binomial.Sample(random, 0.5, (int)(8 * Math.Exp(x[0] / 2))));
        FitReport report = (Absences.With(data) with { L1 = null }).Fit();

        Assert.Equal(0, report.Dispersion);
        Verify.SameModel(new Setup(LossKind.Poisson, data) { L1 = null }.Fit(), report);
    }

    [Theory]
    [InlineData(0.05, 3)]
    [InlineData(0.01, 2000)]
    [InlineData(5, 0.5)]
    public void The_dispersion_is_found_beside_an_offset(double dispersion, double mean)
    {
        var random = new Random(3);
        Table data = Table.Gaussian(30_000, 3, (_, _) => 0).WithOffsets(row => row % 3);
        double MeanOf(int row) => mean * Math.Exp((data.Rows[row][0] / 2) + data.Offsets![row]);
        Table counts = data.WithLabels((_, row) => Poisson.Sample(random, 1e-9 + (MeanOf(row) * Gamma.Sample(random, 1 / dispersion, 1 / dispersion))));

        Assert.Equal(dispersion, Absences.With(counts).Fit().Dispersion!.Value, 0.06 * dispersion);
    }

    [Fact]
    public void Tweedies_deviance_of_power_1_is_Poissons()
    {
        var ml = new MLContext();
        IDataView scored = ml.Data.LoadFromEnumerable([new { Label = 0f, Score = 2f }, new { Label = 4f, Score = 2f }]);
        double expected = (4 + (2 * ((4 * Math.Log(2)) - 2))) / 2;

        Assert.Equal(expected, ml.Regression.EvaluateTweedie(scored, 1).MeanDeviance, 1e-12);
        Assert.Equal(expected, ml.Regression.EvaluateNegativeBinomial(scored, 0).MeanDeviance, 1e-12);
        Assert.Equal(expected, ml.Regression.EvaluateNegativeBinomial(scored, 1e-10).MeanDeviance, 1e-8);
        Verify.Fails<InvalidOperationException>(() => ml.Regression.EvaluateTweedie(scored, 2), "above 0");
    }

    [Fact]
    public void A_negative_label_or_dispersion_is_refused()
    {
        Verify.Fails<InvalidOperationException>(() => Absences.With(Absences.Data.WithLabels((label, _) => label - 1)).Fit(), "at least 0");
        Verify.Fails<ArgumentException>((Absences with { Dispersion = -1 }).Trainer, "Dispersion");
    }
}
