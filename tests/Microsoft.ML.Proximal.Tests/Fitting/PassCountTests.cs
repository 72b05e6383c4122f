namespace Microsoft.ML.Proximal.Tests.Fitting;

/// <summary>A pass over a stream is dear, so the default call takes at most 40, and a single fit at most 10.</summary>
public class PassCountTests
{
    public static TheoryData<LossKind, int> Shapes => Setup.Cross(Setup.Smooth, [20, 300]);

    [Theory]
    [MemberData(nameof(Shapes))]
    public void Every_trainer_of_one_score_takes_few(LossKind loss, int width) => AssertFew(Setup.Synthetic(loss, rows: 2000, width));

    [Theory]
    [InlineData(LossKind.Huber, "diabetes")]
    [InlineData(LossKind.Logistic, "wdbc")]
    [InlineData(LossKind.Logistic, "spambase")]
    [InlineData(LossKind.Poisson, "quine")]
    [InlineData(LossKind.Tweedie, "quine")]
    public void So_they_do_on_public_data(LossKind loss, string name) => AssertFew(new Setup(loss, Table.Load(name)));

    [Theory]
    [MemberData(nameof(Shapes))]
    public void So_they_do_with_an_offset_and_constraints(LossKind loss, int width) => AssertFew(
        new Setup(loss, Table.Synthetic(loss, rows: 2000, width).WithOffsets(row => 2 + MathF.Sin(row))) { Rules = [Rule.NonNegative(0, 1), Rule.Increasing(3, 2)] });

    // One feature is in 12 rows of 40,000, and an even sample for the Hessians would miss it in some folds.
    [Theory]
    [InlineData(LossKind.Logistic)]
    [InlineData(LossKind.Poisson)]
    public void So_they_do_on_tall_data_with_a_rare_feature(LossKind loss) => AssertFew(new Setup(
        loss,
        Table.Synthetic(loss, rows: 40_000, width: 4)
            .WithColumn("rare", row => row % 3500 == 0 ? 1 : 0)
            .WithLabels((label, row) => row % 3500 == 0 && row > 0 ? 1 : label)));

    [Theory]
    [InlineData(3, 10)]
    [InlineData(4, 70)]
    public void So_does_the_trainer_of_several_classes(int classes, int width) => AssertFew(ClassSetup.Synthetic(classes, rows: 800, width));

    [Theory]
    [InlineData("wine")]
    [InlineData("glass")]
    public void So_it_does_on_public_data(string name) => AssertFew(ClassSetup.Of(Table.Load(name), null));

    // Most fares follow the tariff exactly, which takes the threshold far down, and a rare level's rows are all outliers.
    [Fact]
    public void Hubers_loss_takes_more_where_it_chooses_a_small_threshold()
    {
        Table fares = Table.Gaussian(20_000, 6, (x, random) => x[0] + x[1] + ((random.Next(10) == 0 ? 5 : 0.05) * random.Gaussian()))
            .WithColumn("rare", row => row % 2000 == 0 ? 1 : 0)
            .WithLabels((label, row) => row % 2000 == 0 ? label + 30 + (row / 2000) : label);
        var setup = new Setup(LossKind.Huber, fares) { Threshold = null, Streamed = true };

        Assert.InRange((setup with { L1 = 0.001 }).Fit().Passes, 1, 40);
        Assert.InRange((setup with { L1 = null }).Fit().Passes, 1, 120);
    }

    private static void AssertFew(ClassSetup setup) => AssertFew((l1, _, streamed) => setup.With(common => common with { L1 = l1, Streamed = streamed }).Fit());

    private static void AssertFew(Setup setup) => AssertFew((l1, threshold, streamed) => (setup with { L1 = l1, Threshold = threshold, Streamed = streamed }).Fit());

    private static void AssertFew(Func<double?, double?, bool, FitReport> fit)
    {
        FitReport inMemory = fit(null, null, false), streamed = fit(null, null, true), single = fit(streamed.L1Regularization, streamed.Threshold, true);
        Assert.True(streamed.Converged && single.Converged);
        Assert.InRange(streamed.Passes, 1, 40);
        Assert.InRange(single.Passes, 1, 10);
        Assert.Equal(1, streamed.CrossValidation!.Selected.Loss / inMemory.CrossValidation!.Selected.Loss, 0.005);
    }
}
