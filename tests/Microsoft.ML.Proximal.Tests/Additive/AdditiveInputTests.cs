using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Tests.Additive;

public class AdditiveInputTests
{
    private static readonly Houses Data = Houses.Draw();
    private static readonly Houses Fresh = Houses.Draw(seed: 2);

    private readonly MLContext _ml = new(0);

    [Fact]
    public void IDs_and_constant_or_empty_columns_add_next_to_nothing()
    {
        IDataView View(Houses houses, int first) => _ml.Data.LoadFromEnumerable(houses.Rows.Select((house, row) => new
        {
            house.Size,
            house.Age,
            house.Town,
            house.Garden,
            Label = house.Number,
            Id = $"house {first + row}",
            Serial = first + row,
            Constant = 7f,
            SameText = "yes",
            NoNumber = float.NaN,
            NoText = "",
        }).ToArray());

        AdditiveTransformer model = _ml.Regression.Trainers.Proximal().Additive().Fit(View(Data, 0));
        float[] scores = [.. model.Transform(View(Fresh, Data.Rows.Length)).GetColumn<float>("Score")];

        Assert.Empty(model.Terms.SelectMany(term => term.Columns).Except([.. Houses.Inputs, "Serial"]));
        Assert.InRange(scores.Zip(Fresh.Rows, (score, house) => Math.Pow(score - Houses.TrueScore(house), 2)).Average(), 0, 0.025);
    }

    [Fact]
    public void Columns_that_never_vary_leave_the_mean()
    {
        Houses same = Data.With((house, _) => new House { Size = 1, Age = float.NaN, Town = "Ash", Number = house.Number });
        AdditiveTransformer model = same.Fit();

        Assert.Empty(model.Terms);
        Assert.Equal(Data.Rows.Average(house => (double)house.Number), Assert.Single(Fresh.LinearScores(model).Distinct()), 1e-6);
    }

    [Fact]
    public void Among_ten_thousand_levels_those_that_matter_stand_out()
    {
        var random = new Random(1);
        House Draw(int row)
        {
            int level = row % 2 == 0 ? row / 2 % 10_000 : random.Next(50);
            return new House { Town = $"t{level}", Size = row % 13, Number = random.Label(LossKind.Squared, level < 10 ? 2 : 0) };
        }

        AdditiveTerm town = new Houses(LossKind.Squared, [.. Enumerable.Range(0, 40_000).Select(Draw)]).Fit().Terms.Find("Town")!;

        Assert.All(Enumerable.Range(0, 10), level => Assert.Equal(2, town.GetEffects($"t{level}")[0] - town.GetEffects("t9000")[0], 0.15));
        Assert.InRange(town.Table.Count, 2, 100);
    }

    [Fact]
    public void Infinities_and_a_stray_value_lie_at_the_ends_of_their_curve()
    {
        Houses spoilt = Data.With((house, row) => (house.Size, row) switch
        {
            ( > 178, _) => house with { Size = row % 2 == 0 ? float.PositiveInfinity : 9.9e30f },
            ( < 41, _) => house with { Size = float.NegativeInfinity },
            _ => house,
        });
        AdditiveTransformer model = spoilt.Fit();

        Assert.Equal(0, model.Report.RowsSkipped);
        Assert.InRange(Fresh.ErrorOf(model), 0, 0.025);
    }

    [Fact]
    public void A_new_level_and_a_first_missing_number_have_no_effect()
    {
        AdditiveTerms terms = Data.Fit().Terms;

        Assert.Equal([0], terms.Find("Town")!.GetEffects("Unseen"));
        Assert.Equal([0], terms.Find("Size")!.GetEffects(float.NaN));
        Assert.Equal(0.5, terms.Find("Age")!.GetEffects(float.NaN)[0] - terms.Find("Age")!.GetEffects(10)[0], 0.15);
    }

    [Theory]
    [InlineData(LossKind.Squared)]
    [InlineData(LossKind.Logistic)]
    [InlineData(LossKind.Poisson)]
    public void Thirty_rows_do_about_as_well_as_with_a_linear_model(LossKind loss)
    {
        Houses fresh = Houses.Draw(loss, seed: 99);
        IEstimator<ITransformer> linear = _ml.Transforms.Categorical.OneHotEncoding("Town")
            .Append(_ml.Transforms.Conversion.ConvertType("Garden"))
            .Append(_ml.Transforms.Concatenate("Features", Houses.Inputs))
            .Append(_ml.Transforms.ReplaceMissingValues("Features", replacementMode: Transforms.MissingValueReplacingEstimator.ReplacementMode.Mean))
            .Append((Setup.Synthetic(loss) with { L1 = null }).Trainer());
        double Error(IEstimator<ITransformer> estimator) => Enumerable.Range(1, 8).Average(seed => fresh.ErrorOf(estimator.Fit(Houses.Draw(loss, rows: 30, seed).View)));

        Assert.InRange(Error(fresh.Estimator()) / Error(linear), 0, 1.2);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(5)]
    public void Fewer_rows_still_give_scores_among_their_labels(int rows)
    {
        Houses few = Houses.Draw(rows: rows);
        Assert.All(few.LinearScores(few.Fit()), score => Assert.InRange(score, few.Rows.Min(house => house.Number) - 1e-5, few.Rows.Max(house => house.Number) + 1e-5));
    }

    [Fact]
    public void Numbers_of_any_type_and_keys_give_the_same_model()
    {
        Houses whole = Houses.Draw(step: 1);
        IDataView typed = _ml.Data.LoadFromEnumerable(whole.Rows.Select(house => new { Size = (long)house.Size, Age = (double)house.Age, house.Town, Garden = (byte)(house.Garden ? 1 : 0), Label = house.Number }).ToArray());
        var model = _ml.Transforms.Conversion.MapValueToKey("Town").Append(_ml.Regression.Trainers.Proximal().Additive(Houses.Inputs)).Fit(typed);

        Assert.Equal(whole.LinearScores(whole.Fit()), model.Transform(typed).GetColumn<float>("Score").Select(score => (double)score), (one, other) => Math.Abs(one - other) < 1e-3);
        Assert.InRange(model.GetTerms(typed.Schema).Find("Town")!.GetEffects("Cedar")[0], 0.5, 0.9);
    }

    [Fact]
    public void Rows_without_a_label_are_skipped_and_counted()
    {
        FitReport report = Data.With((house, row) => row < 10 ? house with { Number = float.NaN } : house).Fit().Report;

        Assert.Equal((1490, 10), (report.RowsUsed, report.RowsSkipped));
        Verify.Warns(report, "10");
    }

    [Fact]
    public void A_column_of_another_type_is_named()
    {
        IDataView view = _ml.Data.LoadFromEnumerable([new { Sold = DateTime.UnixEpoch, Words = new[] { "a" }, Label = 1f }]);

        Verify.Fails<ArgumentException>(() => _ml.Regression.Trainers.Proximal().Additive().Fit(view), "'Sold'", "DateTime");
        Verify.Fails<ArgumentException>(() => _ml.Regression.Trainers.Proximal().Additive("Words").Fit(view), "'Words'");
    }

    [Fact]
    public void Data_that_can_be_read_only_once_is_refused()
    {
        var queue = new Queue<House>(Data.Rows);
        IEnumerable<House> Once()
        {
            while (queue.TryDequeue(out House? house))
            {
                yield return house;
            }
        }

        Verify.Fails<InvalidOperationException>(() => _ml.Regression.Trainers.Proximal("Number").Additive("Size").Fit(_ml.Data.LoadFromEnumerable(Once())), "twice");
    }
}
