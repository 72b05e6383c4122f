using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Tests.Classes;

public class ClassTrainerTests
{
    [Theory]
    [InlineData(0.01)]
    [InlineData(null)]
    public void With_two_classes_it_agrees_with_the_logistic_trainer(double? l1)
    {
        Setup binary = Setup.Synthetic(LossKind.Logistic) with { L1 = l1 };
        FitReport expected = binary.Fit(), actual = new ClassSetup(binary, 2).Fit();
        int width = binary.Data.Width;

        Assert.Equal(expected.L1Regularization, actual.L1Regularization, 1e-6 * expected.L1Regularization);
        Assert.Equal(expected.Objective, actual.Objective, 1e-7);
        Assert.Equal(expected.Intercept, actual.Intercepts[1] - actual.Intercepts[0], 1e-4);
        Assert.All(Enumerable.Range(0, width), j => Assert.Equal(expected.Weights[j], actual.Weights[width + j] - actual.Weights[j], 1e-4));
    }

    [Theory]
    [InlineData(0.02)]
    [InlineData(null)]
    public void A_class_with_no_rows_changes_nothing_and_gets_no_probability(double? l1)
    {
        ClassSetup three = ClassSetup.Synthetic(l1: l1), four = three with { Classes = 4 };
        FitReport expected = three.Fit();
        var model = four.Model();

        Assert.True(model.GetFitReport().Converged);
        Assert.Equal(expected.Objective, model.GetFitReport().Objective, 1e-7);
        Verify.Warns(model.GetFitReport(), "No training row", "'3'");
        Assert.All(model.Transform(four.View).GetColumn<float[]>("Score"), scores => Assert.InRange(scores[3], 0, 1e-9));
    }

    [Fact]
    public void A_class_with_no_rows_gets_no_probability_from_weights_that_a_constraint_forces()
    {
        ClassSetup three = ClassSetup.Synthetic();
        ClassSetup four = three with { Classes = 4, RulesForOne = [(3, Rule.Between([0, 1], 100, 200))] };
        float[][] expected = [.. three.Model().Transform(three.View).GetColumn<float[]>("Score")];
        float[][] actual = [.. four.Model().Transform(four.View).GetColumn<float[]>("Score")];

        Assert.All(actual, scores => Assert.InRange(scores[3], 0, 1e-9));
        Assert.Equal(expected.SelectMany(scores => scores), actual.SelectMany(scores => scores[..3]), (left, right) => Math.Abs(left - right) < 1e-3);
    }

    [Fact]
    public void A_class_with_one_row_is_cross_validated_and_predicted_at_its_rate()
    {
        ClassSetup setup = ClassSetup.Of(ClassSetup.Synthetic().Data.WithLabels((label, row) => row == 7 ? 3 : label), null);
        var model = setup.Model();

        Assert.Equal(5, model.GetFitReport().CrossValidation!.NumberOfFolds);
        setup.AssertUnbeaten(model.GetFitReport());
        Assert.Equal(1, model.Transform(setup.View).GetColumn<float[]>("Score").Sum(scores => scores[3]), 1e-3);
    }

    [Theory]
    [InlineData(0.02)]
    [InlineData(null)]
    public void Rows_of_one_class_give_a_model_that_predicts_it(double? l1)
    {
        ClassSetup setup = ClassSetup.Synthetic(l1: l1).With(common => common.With(common.Data.WithLabels((_, _) => 1)));
        Assert.All(setup.Model().Transform(setup.View).GetColumn<float[]>("Score"), scores => Assert.Equal(1, scores[1], 1e-6));
    }

    [Fact]
    public void A_thousand_classes_are_each_told_by_their_own_feature()
    {
        const int Classes = 1000;
        float[][] rows = [.. Enumerable.Range(0, Classes).Select(row => Enumerable.Range(0, Classes).Select(j => j == row ? 1f : 0).ToArray())];
        ClassSetup setup = ClassSetup.Of(Table.Of(rows, [.. rows.Select((_, row) => (float)row)]), 0.01).With(common => common with { Sparse = true });
        FitReport report = setup.Fit();

        // By symmetry each class has one weight w, and (1 − p)/K = λs, with p = eʷ/(eʷ + K − 1) and s the features' deviation.
        double p = 1 - (0.01 * Math.Sqrt(Classes - 1));
        Assert.True(report.Converged);
        Assert.Equal(Enumerable.Range(0, Classes).Select(k => ($"{k}", $"x{k}")), report.NonZeroCoefficients.Select(weight => (weight.Class!, weight.Name)));
        Assert.All(report.NonZeroCoefficients, weight => Assert.Equal(Math.Log(p * (Classes - 1) / (1 - p)), weight.Weight, 1e-3));
    }

    [Fact]
    public void A_row_with_a_missing_key_is_skipped()
    {
        ClassSetup setup = ClassSetup.Synthetic();
        FitReport report = setup.With(common => common.With(common.Data.WithLabels((label, row) => row == 0 ? float.NaN : label))).Fit();

        Assert.Equal(1, report.RowsSkipped);
        Verify.Warns(report, "the label");
        Verify.SameModel(setup.With(common => common.With(common.Data.Take(Enumerable.Range(1, 149)))).Fit(), report);
    }

    [Fact]
    public void Bad_labels_and_classes_are_named()
    {
        ClassSetup setup = ClassSetup.Synthetic();
        Verify.Fails<ArgumentOutOfRangeException>(() => setup.Trainer().Fit(setup.Data.View()), "'Label'", "MapValueToKey");
        Verify.Fails<InvalidOperationException>(() => (setup with { Classes = 1 }).Fit(), "'Label'", "from 2");
        Verify.Fails<ArgumentException>(() => (setup with { RulesForOne = [(7, Rule.NonNegative(0))] }).Fit(), "ForClass(7)", "'0', '1', '2'");
        Verify.Fails<ArgumentException>(() => setup.Common.With(options => options.Constraints = [Constraint.NonNegative().ForClass("a")]).Fit(), "only a key label");
        Verify.Fails<ArgumentException>(() => (setup with { Classes = 4 }).Trainer().Fit((setup with { Classes = 4 }).View, setup.Model().Model), "3 scores", "4 classes");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_path_starts_empty_and_every_point_is_optimal(bool groupClasses)
    {
        ClassSetup setup = ClassSetup.Synthetic(width: 3) with { GroupClasses = groupClasses };
        FitReport[] path = [.. setup.Trainer().FitPath(setup.View, 6).Select(point => point.Report)];

        Assert.Empty(path[0].NonZeroCoefficients);
        Assert.NotEmpty(setup.With(common => common with { L1 = 0.99 * path[0].L1Regularization }).Fit().NonZeroCoefficients);
        Assert.All(path, setup.AssertUnbeaten);
    }

    [Fact]
    public void The_curve_is_that_of_folds_fitted_one_by_one()
    {
        ClassSetup setup = ClassSetup.Synthetic(l1: null);
        double[] grid = [0.1, 0.01];
        CrossValidationResult result = setup.With(common => common.WithFolds(row => row % 5, grid)).Fit().CrossValidation!;

        ClassSetup Rows(Func<int, bool> belongs, double l1) =>
            setup.With(common => common.With(common.Data.Take(Enumerable.Range(0, 150).Where(belongs))) with { L1 = l1 });
        double HeldOut(int fold, double l1) => Rows(row => row % 5 == fold, 0).Objective(0)(setup.PointOf(Rows(row => row % 5 != fold, l1).Fit())).Value;
        Assert.All(result.Curve, point => Assert.Equal(Enumerable.Range(0, 5).Average(fold => HeldOut(fold, point.L1Regularization)), point.Loss, 1e-5));
    }

    [Fact]
    public void Threads_change_no_bit_and_streaming_no_choice()
    {
        ClassSetup setup = ClassSetup.Synthetic(classes: 4, rows: 3000, width: 12, l1: null);
        FitReport one = setup.Set(options => options.NumberOfThreads = 1).Fit();

        Verify.Identical(one, setup.Set(options => options.NumberOfThreads = 3).Fit());
        Assert.Equal(one.CrossValidation!.Selected.Loss, setup.With(common => common with { Streamed = true }).Fit().CrossValidation!.Selected.Loss, 1e-3);
    }

    [Fact]
    public void A_warm_start_reaches_the_same_model_sooner()
    {
        ClassSetup setup = ClassSetup.Synthetic();
        var cold = setup.Model();
        FitReport warm = setup.Trainer().Fit(setup.View, cold.Model).GetFitReport();

        Verify.SameModel(cold.GetFitReport(), warm, 1e-4);
        Assert.True(warm.History.Count < cold.GetFitReport().History.Count);
    }

    [Fact]
    public void A_refit_is_the_unpenalized_optimum_on_the_selected_weights()
    {
        ClassSetup setup = ClassSetup.Synthetic(l1: 0.1);
        FitReport selecting = setup.Fit(), refit = setup.Set(options => options.Refit = true).Fit();
        double[] slope = setup.Objective(0)(setup.PointOf(refit)).Slope;

        Assert.Equal(selecting.Weights.Select(weight => weight == 0), refit.Weights.Select(weight => weight == 0));
        Assert.All(refit.Weights.Index().Where(weight => weight.Item != 0), weight => Assert.Equal(0, slope[weight.Index], 1e-6));
    }

    [Fact]
    public void A_penalty_of_the_user_is_summed_over_the_classes()
    {
        ClassSetup setup = ClassSetup.Synthetic().With(common => common with { Standardize = false });
        FitReport report = setup.With(common => common with { L1 = 0 }).Set(options => options.Penalty = new L1Norm(0.02)).Fit();
        Assert.Equal(setup.Fit().Objective, report.Objective, 1e-7);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.01)]
    public void Duplicate_columns_of_wide_data_are_merged_without_changing_the_optimum(double l2)
    {
        var random = new Random(1);
        float[][] rows = [.. Enumerable.Range(0, 60).Select(_ => Enumerable.Range(0, 400).Select(_ => random.Chance(0.02) ? 1f : 0).ToArray())];
        ClassSetup setup = ClassSetup.Of(Table.Of(rows, [.. rows.Select((_, row) => (float)(row % 3))]), 0.02).With(common => common with { Sparse = true, L2 = l2 });
        FitReport merged = setup.Fit();

        Assert.Equal(setup.ObjectiveAt(merged), merged.Objective, 1e-9);
        Assert.Equal(setup.With(common => common with { Streamed = true }).Fit().Objective, merged.Objective, 1e-7);
    }

    [Fact]
    public void Progress_is_reported_and_can_cancel()
    {
        using var source = new CancellationTokenSource();
        void CancelInFolds(FitProgress progress)
        {
            if (progress.Fold is not null)
            {
                source.Cancel();
            }
        }

        ClassSetup setup = ClassSetup.Synthetic(l1: null).Set(options =>
            (options.CancellationToken, options.Progress) = (source.Token, new Listener(CancelInFolds)));
        Assert.Equal(source.Token, Assert.ThrowsAny<OperationCanceledException>(setup.Fit).CancellationToken);
    }

    [Fact]
    public void The_selector_takes_a_key_label()
    {
        ClassSetup setup = ClassSetup.Synthetic(rows: 600, width: 8);
        var options = new LassoFeatureSelectingEstimator.Options { MaximumNumberOfFeatures = 3 };
        Assert.Equal(["x0", "x1", "x2"], setup.Common.Context.Transforms.FeatureSelection.SelectFeaturesBasedOnLasso(options).Fit(setup.View).SelectedNames);
    }
}
