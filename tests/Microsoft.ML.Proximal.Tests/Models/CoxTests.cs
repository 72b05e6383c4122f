using System.Text.Json.Nodes;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Tests.Inference;

namespace Microsoft.ML.Proximal.Tests.Models;

public class CoxTests
{
    private static readonly string[] Treatments = [.. Table.Load("veteran").Column("trt").Select(treatment => $"{treatment}")];

    private readonly MLContext _ml = new(0);

    [Theory]
    [InlineData("veteran-efron")]
    [InlineData("veteran-breslow")]
    [InlineData("veteran-efron-trt")]
    [InlineData("veteran-breslow-lasso")]
    public void It_matches_R(string name)
    {
        JsonNode node = StandardErrorTests.Cases[name];
        Lifetimes times = Lifetimes.Veterans([.. node["features"]!.AsArray().GetValues<string>()])
            .With(common => StandardErrorTests.With(common with { L1 = (double)node["l1"]! }, StandardErrorKind.Model));
        times = times with { Ties = Enum.Parse<TieMethod>((string)node["ties"]!, ignoreCase: true), Strata = node["strata"] is null ? null : Treatments };
        var model = times.Trainer().Fit(times.View);
        FitReport report = model.GetFitReport();

        Assert.True(report.Converged);
        Assert.All(report.Coefficients, own => Assert.Equal((double)node["estimates"]![own.Name]!, own.Weight, 1e-3 * Math.Abs((double)node["estimates"]![own.Name]!)));
        if (node["standardErrors"] is { } errors)
        {
            StandardErrorTests.AssertMatches(errors, report, own => own.StandardError);
            StandardErrorTests.AssertMatches(node["pValues"], report, own => own.PValue);
        }

        if (node["survivalOfFirstRow"] is { } survival)
        {
            float score = model.Transform(times.View).GetColumn<float>("Score").First();
            IEnumerable<double> curve = survival["times"]!.AsArray().GetValues<double>().Select(time => report.GetBaselineHazard().GetSurvival(score, time));
            Assert.Equal(survival["values"]!.AsArray().GetValues<double>(), curve, (expected, actual) => Math.Abs(expected - actual) < 1e-5);
            Assert.Equal((double)node["concordance"]!, _ml.Regression.EvaluateSurvival(model.Transform(times.View)).Concordance, 1e-6);
        }
    }

    [Theory]
    [InlineData(TieMethod.Efron)]
    [InlineData(TieMethod.Breslow)]
    public void So_it_does_with_heavy_ties_weights_an_offset_strata_and_clusters(TieMethod ties)
    {
        JsonNode expected = StandardErrorTests.Weighted[ties.ToString().ToLowerInvariant()]!;
        Lifetimes times = Lifetimes.Veterans("karno", "age", "celltypeadeno") with { Ties = ties, Strata = Treatments };
        times = times.With(common => common.With(common.Data.WithLabels((time, _) => MathF.Ceiling(time / 50)).WithWeights(row => 1 + (row % 3)).WithOffsets(row => row % 5 / 8f)));
        FitReport Fit(StandardErrorKind kind, string? key = null) => times.With(common => StandardErrorTests.With(common, kind, key)).Fit();
        IDataView scored = times.Trainer().Fit(times.View).Transform(times.View);

        StandardErrorTests.AssertMatches(expected["estimates"], Fit(StandardErrorKind.Model), own => own.Estimate);
        StandardErrorTests.AssertMatches(expected["model"], Fit(StandardErrorKind.Model), own => own.StandardError);
        StandardErrorTests.AssertMatches(expected["robust"], Fit(StandardErrorKind.Robust), own => own.StandardError);
        StandardErrorTests.AssertMatches(expected["clustered"], Fit(StandardErrorKind.Robust, "Key"), own => own.StandardError);
        Assert.Equal((double)expected["concordance"]!, _ml.Regression.EvaluateSurvival(scored, strataColumnName: "Stratum", exampleWeightColumnName: "Weight").Concordance, 1e-6);
    }

    [Fact]
    public void The_objective_is_minus_the_log_partial_likelihood_over_the_rows() =>
        Assert.Equal(-(double)StandardErrorTests.Weighted["coxLogLikelihood"]! / 137, Lifetimes.Veterans("karno", "age").Fit().Objective, 1e-8);

    [Fact]
    public void Random_problems_meet_the_conditions_of_the_optimum() => Assert.All(Draws.Seeds("PROXIMAL_COX_DRAWS", 60), seed =>
    {
        var random = new Random(seed);
        (int rows, int width) = random.Pick((30, 4), (150, 10), (60, 200), (1100, 5));
        Lifetimes times = Lifetimes.Draw(rows, width, seed, step: rows > 1000 ? 0.05 : random.Pick(1e-6, 0.1, 1)) with
        {
            Ties = random.Pick(TieMethod.Efron, TieMethod.Breslow),
            Strata = random.Pick(0, 3, rows / 3) is > 0 and var strata ? [.. Enumerable.Range(0, rows).Select(row => $"{row % strata}")] : null,
        };
        double[] units = [.. times.Data.Names.Select(_ => random.PowerOfTen(-3, 4))];
        bool isSparse = random.Chance(0.3);
        Table data = times.Data.WithValues((x, _, j) => (float)(units[j] * (isSparse ? x > 1.2 ? 1 : 0 : x + (10 * (j % 3)))));
        data = random.Chance(0.5) ? data.WithWeights(row => row % 4 / 3f).WithOffsets(row => row % 3) : data;
        int[] signed = random.Chance(0.5) ? [1, 2] : [];
        times = times.With(common => common.With(data) with { L1 = random.PowerOfTen(-2.5, -1), L2 = random.Pick(0, 0.05), Rules = signed is [] ? [] : [Rule.NonNegative(signed)] });

        FitReport report = times.Fit();
        double[] deviations = new Objective(times.Common).Deviations;
        double[] slopes = times.Deviance(report.Weights).Slope;
        double total = Enumerable.Range(0, rows).Sum(data.Weight);
        Assert.True(report.Converged, report.ToString());
        Assert.All(Enumerable.Range(0, width).Where(j => deviations[j] > 0), j =>
        {
            double pull = -((slopes[j] / total / deviations[j]) + (times.Common.L2 * deviations[j] * report.Weights[j])) / times.Common.L1!.Value;
            double excess = report.Weights[j] != 0 ? Math.Abs(pull - Math.Sign(report.Weights[j])) : (signed.Contains(j) ? pull : Math.Abs(pull)) - 1;
            Assert.True(excess < 2e-3, $"Weight {j} is off by {excess} of its penalty.");
        });
    });

    [Fact]
    public void The_gap_covers_the_error_at_every_step()
    {
        Lifetimes times = Lifetimes.Draw(step: 0.2).With(common => common with { Groups = [["x0", "x1"]], Rules = [Rule.SumTo([2, 3], 0.1)] });
        FitReport report = times.Fit();

        Verify.Feasible(times.Common, report);
        Assert.Equal(FitStopReason.GapClosed, report.StopReason);
        Assert.All(report.History, step => Assert.True(step.Objective - report.Objective <= step.OptimalityGap));
    }

    [Fact]
    public void The_held_out_loss_is_that_of_Verweij_and_van_Houwelingen()
    {
        Lifetimes times = Lifetimes.Draw(rows: 240, step: 0.1);
        times = times with { Events = [.. times.Events.Select((isEvent, row) => isEvent && row % 3 > 0)] };
        double Added(double l1, int fold)
        {
            Lifetimes training = times.Take(Enumerable.Range(0, 240).Where(row => row % 3 != fold)).With(common => common with { L1 = l1 });
            IReadOnlyList<double> weights = training.Fit().Weights;
            return times.Deviance(weights).Value - training.Deviance(weights).Value;
        }

        // The first fold has no event, and still counts, as its rows are at risk.
        FitReport report = times.With(common => common.WithFolds(row => row % 3, 0.1, 0.01)).Fit();
        Assert.Equal(2, report.CrossValidation!.Curve.Count);
        Assert.All(report.CrossValidation.Curve, point => Assert.Equal(Enumerable.Range(0, 3).Sum(fold => Added(point.L1Regularization, fold)) / 240, point.Loss, 1e-6));
    }

    [Theory]
    [InlineData(3000, 20)]
    [InlineData(300, 1000)]
    public void The_default_call_finds_the_effects_whatever_the_threads(int rows, int width)
    {
        Lifetimes times = Lifetimes.Draw(rows, width).With(common => common with { L1 = null });
        FitReport report = times.Fit();

        Assert.True(report is { Converged: true, Warnings: [], CrossValidation.NumberOfFolds: 5 }, report.ToString());
        Assert.Equal(1, report.Weights[0], rows > width ? 0.1 : 0.6);
        Verify.Identical(report, times.Set(options => options.NumberOfThreads = 1).Fit());
    }

    [Fact]
    public void A_path_starts_at_nothing_and_its_points_are_single_fits()
    {
        Lifetimes times = Lifetimes.Draw();
        var path = times.Trainer().FitPath(times.View, count: 20);

        Assert.Equal((0, 1), (path[0].Report.NonZeroCoefficients.Count, Math.Sign(path[1].Report.NonZeroCoefficients.Count)));
        Verify.SameModel(times.With(common => common with { L1 = path[8].Report.L1Regularization }).Fit(), path[8].Report, 1e-4);
        Assert.Equal(path[8].Model.Transform(times.View).GetColumn<float>("Score"), Integration.Elsewhere.Score(path[8].Model, times.View));
    }

    [Fact]
    public void Counts_are_tied_copies()
    {
        Lifetimes times = Lifetimes.Draw(step: 0.3);
        Lifetimes counts = times.With(common => common.With(common.Data.WithWeights(row => 1 + (row % 3)))).Set(options => options.CrossValidation.WeightsAreCounts = true);

        Verify.SameModel(times.Take(Enumerable.Range(0, 200).SelectMany(row => Enumerable.Repeat(row, 1 + (row % 3)))).Fit(), counts.Fit(), 1e-4);
    }

    [Fact]
    public void A_stratum_without_events_adds_nothing_and_survives()
    {
        Lifetimes times = Lifetimes.Draw().With(common => common with { L1 = 0 });
        times = times with { Strata = [.. times.Events.Select((isEvent, row) => isEvent || row > 50 ? "busy" : "quiet")] };
        FitReport report = times.Fit();
        BaselineHazard busy = report.GetBaselineHazard("busy");

        Assert.Equal(times.Take(Enumerable.Range(0, 200).Where(row => times.Strata[row] == "busy")).Fit().Weights, report.Weights, (a, b) => Math.Abs(a - b) < 1e-5);
        Assert.Equal((1, null), (report.GetBaselineHazard("quiet").GetSurvival(3, 100), report.GetBaselineHazard("quiet").GetTime(3)));
        Assert.InRange(0.5, busy.GetSurvival(1, busy.GetTime(1)!.Value), busy.GetSurvival(1, busy.GetTime(1)!.Value - 1e-5));
        Verify.Fails<ArgumentException>(() => report.GetBaselineHazard("bussy"), "'busy'");
    }

    [Fact]
    public void An_extreme_value_neither_overflows_nor_holds_its_weight_back()
    {
        Lifetimes times = Lifetimes.Draw(width: 3).With(common => common with { L1 = 0 });
        int first = Enumerable.Range(0, 200).Where(row => times.Events[row]).MinBy(row => times.Data.Labels[row]);
        FitReport report = times.With(common => common.With(common.Data.WithValues((x, row, j) => (row, j) == (first, 0) ? 9999 : x).WithLabels((time, row) => row == first ? 0 : time))).Fit();

        Assert.Equal(times.Take(Enumerable.Range(0, 200).Except([first])).Fit().Weights, report.Weights, (a, b) => Math.Abs(a - b) < 1e-4);
    }

    [Fact]
    public void A_level_without_events_has_no_finite_weight_without_a_penalty()
    {
        Lifetimes times = Lifetimes.Draw(width: 3);
        FitReport report = times.With(common => common.With(common.Data.WithColumn("safe", row => !times.Events[row] && row < 40 ? 1 : 0)) with { L1 = 0 }).Fit();

        Assert.Equal(FitStopReason.NoFiniteOptimum, report.StopReason);
        Verify.Warns(report, "'safe'", "order of the events");
    }

    [Fact]
    public void Odd_times_and_too_few_events_have_their_stated_results()
    {
        Lifetimes times = Lifetimes.Draw().With(common => common with { L1 = null });
        Lifetimes WithTime(float time) => times.With(common => common.With(common.Data.WithLabels((own, row) => row == 7 ? time : own)));

        Assert.Equal(1, WithTime(float.NaN).Fit().RowsSkipped);
        Assert.Equal(200, WithTime(0).Fit().RowsUsed);
        Verify.Fails<InvalidOperationException>(WithTime(-1).Fit, "Row 7", "at least 0");
        Verify.Fails<InvalidOperationException>((times with { Events = new bool[200] }).Fit, "No training row has an event");
        Verify.Warns((times with { Events = [true, .. new bool[199]] }).Fit(), "too few");
        Assert.True(times.With(common => common.With(common.Data.WithLabels((_, _) => 1))).Fit().Converged);
        Verify.Fails<InsufficientMemoryException>(times.With(common => common with { Streamed = true }).Fit, "cannot stream", "MemoryLimitInBytes");
        Verify.Fails<ArgumentException>(() => times.Trainer().Fit(times.Common.View), "event column 'Event'");
    }

    [Fact]
    public void An_additive_model_finds_a_bend_and_gives_survival_curves()
    {
        IDataView Draw(int seed)
        {
            var random = new Random(seed);
            return _ml.Data.LoadFromEnumerable([.. Houses.Draw(rows: 3000, seed: seed + 10).Rows.Select(house =>
            {
                float time = (float)(-Math.Log(random.NextDouble()) / Math.Exp(Houses.TrueScore(house)));
                return new { house.Size, house.Age, house.Town, house.Garden, Label = Math.Min(time, 2), Event = time < 2 };
            })]);
        }

        AdditiveTransformer model = _ml.Regression.Trainers.ProximalCoxRegression().Additive().Fit(Draw(1));
        float[] scores = [.. model.Transform(Draw(2)).GetColumn<float>("Score")];
        double[] truth = [.. Houses.Draw(rows: 3000, seed: 12).Rows.Select(house => Math.Exp(-Math.Exp(Houses.TrueScore(house))))];

        Assert.True(model.Report.Converged, model.Report.ToString());
        Assert.NotNull(model.Terms.Find("Size", "Garden"));
        double error = scores.Zip(truth, (score, survival) => Math.Pow(model.Report.GetBaselineHazard().GetSurvival(score, 1) - survival, 2)).Average();
        Assert.InRange(1 - (error / MathNet.Numerics.Statistics.Statistics.Variance(truth)), 0.95, 1);
    }
}
