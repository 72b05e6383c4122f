using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Tests.Fitting;

public class MetricChoiceTests
{
    private static readonly double[] Penalties = [0.1, 0.03, 0.003];

    [Theory]
    [InlineData(LossKind.Logistic, CrossValidationMetric.AreaUnderRocCurve, false)]
    [InlineData(LossKind.Logistic, CrossValidationMetric.AreaUnderRocCurve, true)]
    [InlineData(LossKind.Logistic, CrossValidationMetric.Accuracy, false)]
    [InlineData(LossKind.Squared, CrossValidationMetric.MeanAbsoluteError, false)]
    [InlineData(LossKind.Poisson, CrossValidationMetric.MeanAbsoluteError, true)]
    public void The_curve_is_MLNets_own_metric_of_each_fold(LossKind loss, CrossValidationMetric metric, bool streamed)
    {
        Setup setup = Setup.Synthetic(loss, rows: 300) with { Streamed = streamed };
        setup = setup.With(setup.Data.WithOffsets(row => row % 7 / 10f));
        double ErrorOf(double l1, int fold)
        {
            Setup Part(bool isHeldOut) => setup.With(setup.Data.Take(Enumerable.Range(0, 300).Where(row => (row % 3 == fold) == isHeldOut))) with { L1 = l1 };
            IDataView scored = Part(false).Model().Transform(Part(true).View);
            return metric switch
            {
                CrossValidationMetric.AreaUnderRocCurve => 1 - setup.Context.BinaryClassification.Evaluate(scored).AreaUnderRocCurve,
                CrossValidationMetric.Accuracy => 1 - setup.Context.BinaryClassification.Evaluate(scored).Accuracy,
                _ => setup.Context.Regression.Evaluate(scored).MeanAbsoluteError,
            };
        }

        FitReport report = setup.WithFolds(row => row % 3, Penalties).With(options => options.CrossValidation.Metric = metric).Fit();
        double[] expected = [.. Penalties.Select(l1 => Enumerable.Range(0, 3).Average(fold => ErrorOf(l1, fold)))];

        Assert.Equal(expected, report.CrossValidation!.Curve.Select(point => point.Loss), (a, b) => Math.Abs(a - b) < 1e-4);
        Assert.Equal((Penalties[Array.IndexOf(expected, expected.Min())], metric), (report.L1Regularization, report.CrossValidation.Metric));
    }

    [Fact]
    public void Classes_and_additive_models_are_chosen_by_a_metric_too()
    {
        ClassSetup classes = ClassSetup.Synthetic(rows: 1500, l1: null).Set(options => options.CrossValidation.Metric = CrossValidationMetric.Accuracy);
        var model = classes.Model();
        double accuracy = classes.Common.Context.MulticlassClassification.Evaluate(model.Transform(classes.View)).MicroAccuracy;
        Assert.Equal(1 - accuracy, model.GetFitReport().CrossValidation!.Selected.Loss, 0.02);

        AdditiveTransformer additive = Houses.Draw(LossKind.Logistic, 3000).Fit(options => options.CrossValidation.Metric = CrossValidationMetric.AreaUnderRocCurve);
        double area = new MLContext().BinaryClassification.Evaluate(additive.Transform(Houses.Draw(LossKind.Logistic, 20_000, seed: 2).View)).AreaUnderRocCurve;
        Assert.Equal(1 - area, additive.Report.CrossValidation!.Selected.Loss, 0.025);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Balanced_classes_are_rows_weighted_by_hand(bool streamed)
    {
        Setup setup = Setup.Synthetic(LossKind.Logistic, rows: 400) with { L1 = null, Streamed = streamed };
        Table data = setup.Data.WithLabels((label, row) => row % 4 == 0 ? label : 0).WithWeights(row => 1 + (row % 2));
        double TotalOf(float label) => Enumerable.Range(0, 400).Where(row => data.Labels[row] == label).Sum(data.Weight);
        Setup byHand = setup.With(data.WithWeights(row => (float)(data.Weight(row) / TotalOf(data.Labels[row]))));

        Verify.SameModel(byHand.Fit(), setup.With(data).With(options => options.BalanceClasses = true).Fit(), 1e-4);
    }

    [Fact]
    public void With_balanced_classes_the_null_model_gives_each_the_same_chance()
    {
        ClassSetup classes = ClassSetup.Of(Table.Load("glass"), l1: 10).Set(options => options.BalanceClasses = true);
        Houses houses = Houses.Draw(LossKind.Logistic).With((house, row) => house with { Flag = row % 10 == 0 });
        AdditiveTransformer additive = houses.Fit(options => (options.BalanceClasses, options.L1Regularization) = (true, 10));

        Assert.All(classes.Fit().Intercepts, intercept => Assert.Equal(0, intercept, 1e-6));
        Assert.Equal(0.5, additive.Transform(houses.View).GetColumn<float>("Probability").First(), 1e-6);
    }

    [Fact]
    public void What_does_not_suit_the_label_is_refused()
    {
        Setup numbers = Setup.Synthetic(LossKind.Squared);
        Verify.Fails<ArgumentException>(numbers.With(options => options.CrossValidation.Metric = CrossValidationMetric.Accuracy).Trainer, "Metric");
        Verify.Fails<ArgumentException>(numbers.With(options => options.BalanceClasses = true).Trainer, "BalanceClasses");
        Verify.Fails<ArgumentException>(ClassSetup.Synthetic().Set(options => options.CrossValidation.Metric = CrossValidationMetric.AreaUnderRocCurve).Trainer, "Metric");
        Verify.Fails<ArgumentException>(Lifetimes.Draw().Set(options => options.CrossValidation.Metric = CrossValidationMetric.MeanAbsoluteError).Trainer, "Metric");
    }
}
