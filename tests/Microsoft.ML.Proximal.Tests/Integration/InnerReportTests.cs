namespace Microsoft.ML.Proximal.Tests.Integration;

/// <summary>The reports of the binary models inside ML.NET's multiclass trainers.</summary>
public class InnerReportTests
{
    private readonly MLContext ml = new(0);
    private readonly IDataView data = Classes(3);

    public static TheoryData<LossKind> Losses => Setup.Losses;

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void One_versus_all_has_a_report_for_each_class_in_key_order(bool useProbabilities)
    {
        ITransformer model = Fit(ml.MulticlassClassification.Trainers.OneVersusAll(Binary(), useProbabilities: useProbabilities));
        Assert.Equal(["x0", "x1", "x2"], model.GetFitReports().Select(Favoured));
        Verify.Fails<InvalidOperationException>(model.GetFitReport, "GetFitReports");
        Verify.Fails<InvalidOperationException>(() => model.GetCoefficients(new DataViewSchema.Builder().ToSchema()), "GetFitReports");
    }

    [Fact]
    public void Pairwise_coupling_has_a_report_for_each_class_and_each_pair()
    {
        ITransformer model = Fit(ml.MulticlassClassification.Trainers.PairwiseCoupling(Binary()));
        Assert.Equal(["x0", "x0 x1", "x1", "x0 x2", "x1 x2", "x2"], model.GetFitReports().Select(Favoured));
        Verify.Fails<InvalidOperationException>(model.GetFitReport, "GetFitReports");
    }

    [Fact]
    public void The_manuals_example_gives_three_converged_reports()
    {
        var model = ml.Transforms.Conversion.MapValueToKey("Label")
            .Append(ml.MulticlassClassification.Trainers.OneVersusAll(ml.BinaryClassification.Trainers.ProximalLogisticRegression()))
            .Fit(data);
        IReadOnlyList<FitReport> byClass = model.GetFitReports();

        Assert.Equal([true, true, true], byClass.Select(report => report.Converged));
    }

    [Fact]
    public void A_selector_in_front_keeps_its_own_report_apart()
    {
        var selector = ml.Transforms.FeatureSelection.SelectFeaturesBasedOnLasso(
            new LassoFeatureSelectingEstimator.Options { LabelColumnName = "Number", L1Regularization = 0.001 });
        ITransformer model = ml.Transforms.CopyColumns("Number", "Label")
            .Append(selector)
            .Append(ml.Transforms.Conversion.MapValueToKey("Label"))
            .Append(ml.MulticlassClassification.Trainers.OneVersusAll(Binary()))
            .Fit(data);

        Assert.Equal([0.01, 0.01, 0.01], model.GetFitReports().Select(report => report.L1Regularization));
        Assert.Equal(0.001, model.GetFitReport().L1Regularization);
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void A_single_model_has_one_report(LossKind loss)
    {
        ITransformer model = Setup.Synthetic(loss).Model();
        Assert.Same(model.GetFitReport(), Assert.Single(model.GetFitReports()));
    }

    [Fact]
    public void Pairwise_coupling_of_two_classes_reports_the_pair_that_holds_every_row()
    {
        ITransformer model = ml.Transforms.Conversion.MapValueToKey("Label")
            .Append(ml.MulticlassClassification.Trainers.PairwiseCoupling(ml.BinaryClassification.Trainers.ProximalLogisticRegression()))
            .Fit(Classes(2));
        IReadOnlyList<FitReport> reports = model.GetFitReports();

        Assert.Equal([true, false, true], reports.Select(report => report.Converged));
        Assert.Equal(FitStopReason.NoFiniteOptimum, reports[1].StopReason);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void One_versus_all_trains_with_a_class_of_one_row_or_none(int rows)
    {
        Table table = Table.Synthetic(LossKind.Squared, rows: 300, width: 2);
        IDataView all = table.WithLabels((_, row) => row == 0 ? 2 : Array.IndexOf(table.Rows[row], table.Rows[row].Max())).View();
        IDataView keyed = ml.Transforms.Conversion.MapValueToKey("Label").Fit(all).Transform(all);
        IDataView training = rows == 0 ? ml.Data.SkipRows(keyed, 1) : keyed;
        var model = ml.MulticlassClassification.Trainers.OneVersusAll(ml.BinaryClassification.Trainers.ProximalLogisticRegression()).Fit(training);

        Assert.InRange(ml.MulticlassClassification.Evaluate(model.Transform(training)).MicroAccuracy, 0.97, 1);
        Verify.Warns(model.GetFitReports()[0], rows == 0 ? "only one class" : "too few rows");
    }

    [Fact]
    public void Loaded_models_and_those_of_other_trainers_have_none()
    {
        using var file = new MemoryStream();
        ml.Model.Save(Fit(ml.MulticlassClassification.Trainers.OneVersusAll(Binary())), data.Schema, file);
        ITransformer stock = Fit(ml.MulticlassClassification.Trainers.OneVersusAll(ml.BinaryClassification.Trainers.LinearSvm()));

        Verify.Fails<InvalidOperationException>(ml.Model.Load(file, out _).GetFitReports, "not saved");
        Verify.Fails<InvalidOperationException>(stock.GetFitReports, "No step");
    }

    /// <summary>Rows whose class is the place of their largest feature.</summary>
    private static IDataView Classes(int count)
    {
        Table table = Table.Synthetic(LossKind.Squared, rows: 300, width: count);
        return table.WithLabels((_, row) => Array.IndexOf(table.Rows[row], table.Rows[row].Max())).View();
    }

    private static string Favoured(FitReport report) => string.Join(
        ' ', report.Coefficients.Where(coefficient => coefficient.Weight > 0).Select(coefficient => coefficient.Name));

    private ProximalLogisticRegressionTrainer Binary() =>
        ml.BinaryClassification.Trainers.ProximalLogisticRegression(l1Regularization: 0.01);

    private Data.TransformerChain<ITransformer> Fit(IEstimator<ITransformer> trainer) => ml.Transforms.Conversion
        .MapValueToKey("Label", keyOrdinality: Transforms.ValueToKeyMappingEstimator.KeyOrdinality.ByValue)
        .Append(trainer)
        .Fit(data);
}
