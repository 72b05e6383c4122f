using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Tests.Additive;

public class AdditiveTermTests
{
    public static TheoryData<LossKind> Losses => Setup.Losses;

    /// <summary>Every mix of usual, extreme, missing and unseen values. Sizes change fastest, and then ages.</summary>
    private static House[] Grid { get; } =
    [
        .. from town in (string?[])["Ash", "Birch", "Cedar", "Elm", "", "Unseen", null]
           from garden in (bool[])[false, true]
           from age in Sweep(-4, 2.9f)
           from size in Sweep(30, 5.3f)
           select new House { Size = size, Age = age, Town = town, Garden = garden },
    ];

    [Theory]
    [MemberData(nameof(Losses))]
    public void The_true_terms_are_found_and_add_up_to_the_score(LossKind loss)
    {
        AdditiveTransformer model = Houses.Draw(loss, rows: 3000).Fit();
        var grid = new Houses(loss, Grid);

        Assert.Empty(model.Report.Warnings);
        Assert.NotNull(model.Terms.Find("Garden", "Size"));
        Assert.InRange(Houses.Draw(loss, seed: 2).ErrorOf(model), 0, loss == LossKind.Logistic ? 0.12 : 0.015);
        Assert.Equal(Grid.Select(house => Houses.SumOf(model.Terms, house)[0]), grid.LinearScores(model), (sum, score) => Math.Abs(sum - score) < 1e-4);
    }

    [Fact]
    public void Those_of_several_classes_add_up_to_the_probabilities()
    {
        AdditiveTransformer model = Houses.Draw(rows: 2000).FitClasses();
        IEnumerable<double> Softmax(double[] scores) => scores.Select(score => Math.Exp(score) / scores.Sum(Math.Exp));

        Assert.Equal(["a", "b", "c"], model.Terms.Classes);
        Assert.Equal(["a", "b", "c"], model.Terms.Find("Town")!.Table.Select(row => row.Class).Distinct());
        Assert.Equal(
            Grid.SelectMany(house => Softmax(Houses.SumOf(model.Terms, house))),
            model.Transform(new Houses(LossKind.Squared, Grid).View).GetColumn<float[]>("Score").SelectMany(scores => scores).Select(score => (double)score),
            (expected, actual) => Math.Abs(expected - actual) < 1e-4);
    }

    [Fact]
    public void A_table_can_be_applied_by_hand()
    {
        AdditiveTerm size = Houses.Draw().Fit().Terms.Find("Size")!;
        foreach (float value in Sweep(30, 1.7f).SkipLast(1))
        {
            TermRow row = size.Table.Single(own => own.Bands[0].Contains(value));
            Assert.Equal(size.GetEffects(value)[0], row.Effect + (row.Slope == 0 ? 0 : row.Slope * (value - row.Bands[0].From)), 1e-6);
        }
    }

    [Fact]
    public void Terms_are_centred_and_ranked_and_a_pair_holds_nothing_of_its_columns()
    {
        Houses houses = Houses.Draw(step: 10);
        AdditiveTransformer model = houses.Fit();
        double[] EffectsOf(AdditiveTerm term, IEnumerable<House> rows) =>
            [.. rows.Select(house => term.GetEffects([.. term.Columns.Select(column => typeof(House).GetProperty(column)!.GetValue(house))])[0])];

        Assert.Equal(houses.Rows.Average(house => (double)house.Number), model.Terms.Intercept, 1e-6);
        Assert.Equal(model.Terms.OrderByDescending(term => term.Importance), model.Terms);
        Assert.All(model.Terms, term => Assert.Equal(0, EffectsOf(term, houses.Rows).Average(), 1e-6));
        Assert.All(model.Terms, term => Assert.Equal(EffectsOf(term, houses.Rows).Average(Math.Abs), term.Importance, 1e-6));

        AdditiveTerm pair = model.Terms.Find("Size", "Garden")!;
        Assert.All(houses.Rows.GroupBy(house => pair.Bands[0].Single(band => band.Contains(house.Size))), rows => Assert.Equal(0, EffectsOf(pair, rows).Average(), 1e-6));
        Assert.All(houses.Rows.GroupBy(house => house.Garden), rows => Assert.Equal(0, EffectsOf(pair, rows).Average(), 1e-6));
    }

    [Theory]
    [InlineData(LossKind.Squared, 1)]
    [InlineData(LossKind.Squared, 2)]
    [InlineData(LossKind.Logistic, 3)]
    [InlineData(LossKind.Poisson, 4)]
    public void Monotone_rules_hold_on_a_grid_of_all_columns(LossKind loss, int seed)
    {
        // The labels break both rules in places, and the weak penalty lets the pairs try to follow them.
        var random = new Random(seed);
        double Score(House house) => Houses.TrueScore(house) + (Math.Sin(house.Size / 15) * (house.Age > 40 ? 1 : -0.5)) + (house.Town == "Elm" && house.Age > 50 ? 1.5 : 0);
        Houses houses = Houses.Draw(loss, seed: seed).With((house, _) => house with { Number = random.Label(loss, Score(house)) });
        (int Falls, int Rises, int Pairs) Breaches(AdditiveOptions options)
        {
            AdditiveTransformer model = houses.Fit(trainer => trainer.L1Regularization = 0.002, options);
            int length = Sweep(0, 1).Length;
            double[] scores = new Houses(loss, Grid).LinearScores(model);
            int[] places = [.. Enumerable.Range(0, scores.Length)];
            return (
                places.Count(i => i % length < length - 2 && scores[i + 1] < scores[i] - 1e-5),
                places.Count(i => i / length % length < length - 2 && scores[i + length] > scores[i] + 1e-5),
                model.Terms.Count(term => term.Columns.Count == 2));
        }

        Assert.True(Breaches(new() { Columns = Houses.Inputs }) is ( > 0, > 0, _));
        (int falls, int rises, int pairs) = Breaches(new() { Columns = Houses.Inputs, Increasing = ["Size"], Decreasing = ["Age"] });
        Assert.Equal((0, 0), (falls, rises));
        Assert.InRange(pairs, 2, 6);
    }

    [Theory]
    [InlineData(LossKind.Squared)]
    [InlineData(LossKind.Logistic)]
    public void Pure_noise_gives_a_nearly_empty_model(LossKind loss)
    {
        FitReport[] reports = [.. Enumerable.Range(1, 10).Select(seed =>
        {
            Table noise = Table.Gaussian(1000, 10, (_, random) => random.Label(loss, 0), seed);
            AdditiveTransformer model = new Setup(loss, noise) { L1 = null }.Additive(new() { Columns = ["Features"] }).Fit(noise.View(loss));
            Assert.InRange(model.Terms.Sum(term => term.Importance), 0, loss == LossKind.Squared ? 0.1 : 0.4);
            return model.Report;
        })];

        Assert.InRange(reports.Average(report => report.NonZeroCoefficients.Count), 0, 4);
    }

    [Fact]
    public void Straight_lines_are_what_a_linear_truth_gets()
    {
        Table data = Table.Synthetic(LossKind.Squared, rows: 2000);
        AdditiveTerms terms = new MLContext(0).Regression.Trainers.Proximal().Additive("Features").Fit(data.View()).Terms;

        Assert.All(terms, term => Assert.Equal([false, true, false], term.Table.Select(row => row.Slope != 0)));
        Assert.Equal([1, -0.7, 0.4], terms.Take(3).Select(term => term.Table[1].Slope), (truth, slope) => Math.Abs(truth - slope) < 0.05);
    }

    [Fact]
    public void Two_of_many_columns_that_matter_only_together_are_found()
    {
        Table data = Table.Gaussian(2000, 30, (row, random) => random.Label(LossKind.Squared, Math.Sign(row[23] * row[27])));
        AdditiveTransformer model = new MLContext(0).Regression.Trainers.Proximal().Additive("Features").Fit(data.View());

        Assert.Equal("Features.x23 × Features.x27", model.Terms[0].Name);
        Assert.Equal(
            data.Rows.Select(row => model.Terms.Intercept + model.Terms.Sum(term => term.GetEffects([.. term.Columns.Select(name => (object)row[Array.IndexOf(data.Names, name[9..])])])[0])),
            model.Transform(data.View()).GetColumn<float>("Score").Select(score => (double)score),
            (sum, score) => Math.Abs(sum - score) < 1e-4);
    }

    /// <summary>Increasing values from one infinity to the other, and then the missing one.</summary>
    private static float[] Sweep(float first, float step) =>
        [float.NegativeInfinity, .. Enumerable.Range(0, 32).Select(k => first + (k * step)), 1e6f, float.PositiveInfinity, float.NaN];
}
