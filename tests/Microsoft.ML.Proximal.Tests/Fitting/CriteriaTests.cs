using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Tests.Fitting;

/// <summary>Degrees of freedom at any size, and the information criteria under row weights.</summary>
public class CriteriaTests
{
    // Two categories of 20 levels have 19 + 19 weights that the intercept does not stand for.
    [Theory]
    [InlineData(LossKind.Poisson, false, false)]
    [InlineData(LossKind.Poisson, true, false)]
    [InlineData(LossKind.Poisson, true, true)]
    [InlineData(LossKind.Logistic, true, false)]
    [InlineData(LossKind.Huber, true, false)]
    [InlineData(LossKind.Tweedie, false, false)]
    public void Collinear_levels_count_once_on_tall_data(LossKind loss, bool sparse, bool streamed)
    {
        Table table = TwoCategories(120_000, 20).WithLabels((label, _) => loss == LossKind.Logistic ? label % 2 : label);
        var setup = new Setup(loss, table) { L1 = 0, Sparse = sparse, Streamed = streamed, Threshold = 2 };
        Assert.All([setup.Fit(), setup.Path([1e-3, 0])[1]], report => Assert.Equal(39, report.DegreesOfFreedom));
    }

    [Fact]
    public void So_they_do_with_several_classes()
    {
        ClassSetup setup = ClassSetup.Of(TwoCategories(50_000, 20).WithLabels((label, _) => label % 3), l1: 0);
        Assert.Equal(2 * 39, setup.Fit().DegreesOfFreedom);
    }

    [Theory]
    [InlineData(LossKind.Squared)]
    [InlineData(LossKind.Poisson)]
    public void They_are_exact_for_thousands_of_weights_and_null_beyond(LossKind loss)
    {
        var setup = new Setup(loss, Table.Diabetes) { L1 = 0 };
        Assert.Equal(2500, setup.Fit(OneCategory(2500)).DegreesOfFreedom);

        FitReport beyond = setup.Fit(OneCategory(5000));
        Assert.True(beyond.Converged);
        Assert.Null(beyond.DegreesOfFreedom);
        Assert.Contains("up to 4000 weights", beyond.WhyNoCriteria);
    }

    // With k equally frequent levels, the standardized Gram matrix has k − 1 eigenvalues of k/(k − 1).
    [Fact]
    public void Ridge_on_a_thousand_levels_follows_their_eigenvalues()
    {
        const double Eigenvalue = 1200.0 / 1199;
        FitReport report = new Setup(LossKind.Squared, Table.Diabetes) { L1 = 0, L2 = 0.5 }.Fit(OneCategory(1200));
        Assert.Equal(1 + (1199 * Eigenvalue / (Eigenvalue + 0.5)), report.DegreesOfFreedom!.Value, 1e-6);
    }

    // Each level has its own parameter, with the curvature h = μ/k, which the penalty shrinks by h/(h + λ₂).
    [Fact]
    public void So_does_Poisson_ridge_alone_and_on_a_short_path()
    {
        var setup =
            new Setup(LossKind.Poisson, Table.Diabetes) { L1 = 0, L2 = 1e-3, Standardize = false, FitIntercept = false };
        var trainer = (ProximalPoissonRegressionTrainer)setup.Trainer();
        IDataView view = OneCategory(1200);
        Assert.All([trainer.Fit(view).GetFitReport(), trainer.FitPath(view, [1e-4, 0])[1].Report], report =>
        {
            double expected = report.Weights.Select(weight => Math.Exp(weight) / 1200).Sum(h => h / (h + 1e-3));
            Assert.Equal(expected, report.DegreesOfFreedom!.Value, 1e-6 * expected);
        });
    }

    [Theory]
    [InlineData(LossKind.Poisson, 0)]
    [InlineData(LossKind.Poisson, 0.1)]
    [InlineData(LossKind.Squared, 0.1)]
    public void A_report_holds_no_data_and_is_read_after_cancellation(LossKind loss, double l2)
    {
        using var cancellation = new CancellationTokenSource();
        (FitReport report, WeakReference listener) = FitAndForget(loss, l2, cancellation.Token);
        cancellation.Cancel();
        bool IsCollected()
        {
            GC.Collect();
            return !listener.IsAlive;
        }

        // A helper that the thread pool has not yet got to holds the fit for a moment.
        Assert.True(SpinWait.SpinUntil(IsCollected, TimeSpan.FromSeconds(30)));
        Assert.InRange(report.DegreesOfFreedom!.Value, 100, 301);
    }

    // From AIC and BIC of R's lm and glm on all columns, with weights = scale * (1 + i %% 3). The classes are Days > 10.
    [Theory]
    [InlineData("diabetes", LossKind.Squared, 1, 4840.366806, 4889.462524)]
    [InlineData("diabetes", LossKind.Squared, 1f / 1024, 4840.366806, 4889.462524)]
    [InlineData("quine", LossKind.Poisson, 1, 4548.272481, 4569.157727)]
    [InlineData("quine", LossKind.Poisson, 1f / 1024, 18.42800047, 39.31324682)]
    [InlineData("quine", LossKind.Logistic, 1, 375.2361143, 396.1213606)]
    public void Weighted_criteria_are_those_of_R(string data, LossKind loss, float scale, double aic, double bic)
    {
        Table table = Table.Load(data).WithWeights(row => scale * (1 + (row % 3)));
        table = loss == LossKind.Logistic ? table.WithLabels((days, _) => days > 10 ? 1 : 0) : table;
        Assert.All([false, true], streamed =>
        {
            FitReport report = new Setup(loss, table) { L1 = 0, Streamed = streamed }.Fit();
            Assert.Equal(aic, report.Aic!.Value, 1e-6 * aic);
            Assert.Equal(bic, report.Bic!.Value, 1e-6 * bic);
            Assert.Null(report.WhyNoCriteria);
        });
    }

    // R's glm gives 20.86332 and 19.63591 for the counts, and infinity for the rates.
    [Fact]
    public void Rates_have_no_criteria_and_are_told_of_the_offset_that_has()
    {
        float[] exposures = [1000, 2000, 1500, 3000];
        var counts = new Setup(LossKind.Poisson, Table.Of([[0], [0], [1], [1]], [3, 9, 12, 20])) { L1 = 0 };
        FitReport offset = counts.With(counts.Data.WithOffsets(row => MathF.Log(exposures[row]))).Fit();
        FitReport rates = counts.With(
            counts.Data.WithLabels((count, row) => count / exposures[row]).WithWeights(row => exposures[row])).Fit();

        Assert.Equal(20.86332, offset.Aic!.Value, 1e-4);
        Assert.Equal(19.63591, offset.Bic!.Value, 1e-4);
        Assert.Equal((2, null, null), (rates.DegreesOfFreedom, rates.Aic, rates.Bic));
        Assert.Contains("Offset", rates.WhyNoCriteria);
    }

    [Fact]
    public void Weights_that_must_be_counts_and_are_not_give_no_criteria()
    {
        static Setup Shares(Setup setup) => setup.With(setup.Data.WithWeights(_ => 1f / setup.Data.Rows.Length));
        FitReport[] reports =
        [
            Shares(Setup.Synthetic(LossKind.Logistic)).Fit(),
            ClassSetup.Synthetic().With(Shares).Fit(),
            Shares(Setup.Synthetic(LossKind.Squared)).With(
                options => options.CrossValidation.WeightsAreCounts = true).Fit(),
        ];
        Assert.All(reports, report => Assert.Null(report.Bic));
        Assert.All(reports, report => Assert.Contains("whole numbers", report.WhyNoCriteria));
    }

    [Fact]
    public void The_lowest_BIC_on_wide_data_is_a_sparse_model() => Assert.All(Enumerable.Range(1, 5), seed =>
    {
        Table table = Table.Gaussian(60, 300, (x, random) => (2 * x[0]) - (1.5 * x[1]) + x[2] + random.Gaussian(), seed);
        var path = new MLContext(0).Regression.Trainers.Proximal().FitPath(table.View());
        var best = path.Where(point => point.Report.Bic is not null).MinBy(point => point.Report.Bic)!;

        Assert.InRange(best.Report.NonZeroCoefficients.Count, 3, 60 / 3);
        Assert.DoesNotContain(0, best.Report.Weights.Take(3));
        Assert.Null(path[^1].Report.Aic);
        Assert.Contains("too few to estimate the noise", path[^1].Report.WhyNoCriteria);
    });

    // The listener is held by the rows of a stream, and by the store of any others.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static (FitReport, WeakReference) FitAndForget(LossKind loss, double l2, CancellationToken token)
    {
        var progress = new Listener(_ => { });
        Setup plain = Setup.Synthetic(loss, rows: 1000, width: 300) with { L1 = 1e-3, L2 = l2, Streamed = l2 > 0 };
        Setup setup = plain.With(options =>
        {
            options.Constraints = [Constraint.Increasing().On(1, 0)];
            options.CancellationToken = token;
            options.Progress = progress;
        });
        return (setup.Fit(), new WeakReference(progress));
    }

    private static Table TwoCategories(int rows, int levels) => Table.Of(
        [.. Enumerable.Range(0, rows).Select(i => Enumerable.Range(0, 2 * levels)
            .Select(j => j == i % levels || j == levels + (i / levels % levels) ? 1f : 0).ToArray())],
        [.. Enumerable.Range(0, rows).Select(i => 1f + (i % 7))]);

    /// <summary>Three sparse rows for each level.</summary>
    private static IDataView OneCategory(int levels)
    {
        var random = new Random(1);
        Example Row(int i) => new() { Features = new(levels, 1, [1], [i % levels]), Number = 2 + random.Next(20) };
        return Table.View(new string[levels], [.. Enumerable.Range(0, 3 * levels).Select(Row)]);
    }
}
