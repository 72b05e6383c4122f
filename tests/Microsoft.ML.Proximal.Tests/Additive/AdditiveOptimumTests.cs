namespace Microsoft.ML.Proximal.Tests.Additive;

public class AdditiveOptimumTests
{
    public static TheoryData<LossKind> Losses => Setup.Losses;

    private static AdditiveOptions GivenPairs => new()
    {
        Columns = Houses.Inputs,
        MaximumNumberOfPairs = 0,
        Pairs = [("Size", "Garden"), ("Age", "Town"), ("Size", "Age")],
    };

    [Theory]
    [MemberData(nameof(Losses))]
    public void The_linear_trainer_reaches_the_same_objective_on_the_atoms(LossKind loss)
    {
        Houses houses = Houses.Draw(loss, rows: 500, step: 10);
        FitReport report = houses.Fit(options => options.L1Regularization = 0.01, GivenPairs).Report;

        Assert.Contains(report.NonZeroCoefficients, coefficient => coefficient.Name.Contains('×', StringComparison.Ordinal));
        AssertSameOptimum(PlainAtoms.Of(houses, report).Fit(), report);
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void So_it_does_with_weights_and_an_offset(LossKind loss)
    {
        Houses houses = Houses.Draw(loss, rows: 400, step: 10).With((house, row) => house with { Weight = 0.5f + (row % 3), Offset = row % 5 / 4f });
        FitReport report = houses.Fit(options => (options.L1Regularization, options.ExampleWeightColumnName, options.Offset) = (0.01, "Weight", "Offset"), GivenPairs).Report;

        Setup plain = PlainAtoms.Of(houses, report, isWeighted: true);
        AssertSameOptimum(plain.With(plain.Data.WithOffsets(row => houses.Rows[row].Offset)).Fit(), report);
    }

    [Fact]
    public void So_it_does_with_several_classes()
    {
        Houses houses = Houses.Draw(rows: 400, step: 10);
        FitReport report = houses.FitClasses(0.01, GivenPairs).Report;

        Setup plain = PlainAtoms.Of(houses.With((house, _) => house with { Number = house.Kind![0] - 'a' }), report);
        AssertSameOptimum(new ClassSetup(plain, 3).Fit(), report);
    }

    [Fact]
    public void So_it_does_with_the_penalty_and_the_pairs_that_were_chosen()
    {
        Houses houses = Houses.Draw(rows: 500, step: 10);
        FitReport report = houses.Fit().Report;
        AssertSameOptimum(PlainAtoms.Of(houses, report).Fit(), report);
    }

    [Fact]
    public void A_monotone_rule_is_a_sign_on_each_atom()
    {
        Houses houses = Houses.Draw(rows: 400, step: 10);
        AdditiveOptions rising = GivenPairs;
        rising.Increasing = ["Age"];
        FitReport report = houses.Fit(options => options.L1Regularization = 0.005, rising).Report;

        string[] Atoms(params string[] marks) =>
            [.. report.Coefficients.Index().Where(atom => marks.Any(atom.Item.Name.Contains)).Select(atom => $"x{atom.Index}")];
        Constraint[] signs = [Constraint.NonNegative().On(Atoms("[Age >", "(Age -")), Constraint.NonPositive().On(Atoms("[Age <=", "- Age)"))];
        AssertSameOptimum(PlainAtoms.Of(houses, report).With(options => options.Constraints = signs).Fit(), report);
    }

    [Fact]
    public void Without_a_penalty_each_band_of_a_tariff_gets_its_mean()
    {
        Houses houses = Houses.Draw(rows: 300, step: 10);
        var bands = new AdditiveOptions { Columns = ["Size"], Knots = { ["Size"] = [60, 100, 150] } };
        AdditiveTransformer model = houses.Fit(options => options.L1Regularization = 0, bands);

        int BandOf(House house) => bands.Knots["Size"].Count(knot => house.Size > knot);
        double[] means = [.. houses.Rows.Select(house => houses.Rows.Where(other => BandOf(other) == BandOf(house)).Average(other => (double)other.Number))];
        Assert.Equal(means, houses.LinearScores(model), (expected, actual) => Math.Abs(expected - actual) < 1e-5);
        Assert.Equal(["up to 60", "60 to 100", "100 to 150", "over 150"], model.Terms.Single().Bands[0].Select(band => band.ToString()));
    }

    [Fact]
    public void A_category_with_more_levels_in_use_than_a_matrix_holds_is_soft_thresholded()
    {
        // The levels are of one size and their means are symmetric, so each is shrunk on its own.
        const int Levels = 5000, Copies = 4;
        const double L1 = 1e-4;
        static float MeanOf(int level) => (level % 2 == 0 ? 1 : -1) * (1 + (level / 2 % 7));
        var houses = new Houses(LossKind.Squared, [.. Enumerable.Range(0, Levels * Copies).Select(row => new House { Town = $"t{row % Levels}", Number = MeanOf(row % Levels) })]);
        AdditiveTransformer model = houses.Fit(options => options.L1Regularization = L1, new() { Columns = ["Town"] });

        double share = 1.0 / Levels;
        double shrinkage = L1 * Math.Sqrt((share * (1 - share)) + (50.0 / houses.Rows.Length)) / share;
        Assert.True(model.Report.Converged);
        Assert.Equal(
            houses.Rows.Select(house => house.Number - (Math.Sign(house.Number) * shrinkage)),
            houses.LinearScores(model),
            (expected, actual) => Math.Abs(expected - actual) < 1e-3);
    }

    private static void AssertSameOptimum(FitReport plain, FitReport additive)
    {
        Assert.True(plain.Converged && additive.Converged, $"{plain.StopReason} and {additive.StopReason}");
        Assert.Equal(plain.Objective, additive.Objective, 1e-6 * Math.Abs(plain.Objective));
        Assert.InRange(additive.OptimalityGap!.Value, 0, 1e-6 * Math.Abs(plain.Objective));
    }
}
