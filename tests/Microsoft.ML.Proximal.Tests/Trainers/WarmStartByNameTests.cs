namespace Microsoft.ML.Proximal.Tests.Trainers;

public class WarmStartByNameTests
{
    private readonly MLContext ml = new(0);

    // Without a penalty, each level's rate is its mean label.
    [Fact]
    public void A_loaded_pipeline_starts_a_fit_with_a_new_level()
    {
        IDataView lastMonth = Rows("a", "b", "c");
        IDataView thisMonth = Rows("d", "c", "a", "b");
        var featurizer = ml.Transforms.Categorical.OneHotEncoding("Features", "Level");
        var trainer = ml.Regression.Trainers.ProximalPoissonRegression(l1Regularization: 0);
        using var file = new MemoryStream();
        ml.Model.Save(featurizer.Append(trainer).Fit(lastMonth), lastMonth.Schema, file);

        ITransformer earlier = ml.Model.Load(file, out DataViewSchema inputSchema);
        var features = featurizer.Fit(thisMonth);
        var model = features.Append(trainer.Fit(features.Transform(thisMonth), earlier, inputSchema));

        FitReport report = model.GetFitReport();
        Assert.Equal([4, 3, 1, 2], report.Weights.Select(weight => Math.Round(Math.Exp(report.Intercept + weight), 3)));
        var bySlot = featurizer.Append(trainer).Fit(lastMonth).LastTransformer.Model;
        Verify.Fails<ArgumentException>(() => trainer.Fit(features.Transform(thisMonth), bySlot), "by name");
    }

    [Theory]
    [MemberData(nameof(Setup.Losses), MemberType = typeof(Setup))]
    public void Features_that_have_changed_places_start_at_their_optimum(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss);
        Setup moved = setup.With(Reversed(setup.Data).WithColumn("new", _ => 0));
        ITransformer earlier = setup.Model();
        dynamic trainer = moved.Trainer();
        FitReport cold = moved.Fit();
        FitReport fromPipeline = ((ITransformer)trainer.Fit(moved.View, earlier, setup.View.Schema)).GetFitReport();
        FitReport fromWeights =
            ((ITransformer)trainer.Fit(moved.View, earlier.GetFitReport().NonZeroCoefficients)).GetFitReport();

        Assert.Equal(cold.Objective, fromPipeline.History[0].Objective, 1e-6);
        Assert.True(fromWeights.History[0].Objective < cold.History[0].Objective);
        Assert.All([fromPipeline, fromWeights], report => Verify.Optimal(moved, report));
    }

    [Fact]
    public void So_do_classes()
    {
        ClassSetup setup = ClassSetup.Synthetic();
        var earlier = setup.Model();
        var keys = ml.Transforms.Conversion.MapValueToKey("Label").Fit(Table.Of([[0], [0], [0]], [2, 0, 1]).View());
        FitReport warm =
            setup.Trainer().Fit(keys.Transform(Reversed(setup.Data).View()), earlier, setup.View.Schema).GetFitReport();

        Assert.Equal(["2", "0", "1"], warm.Classes);
        Assert.Equal(earlier.GetFitReport().Objective, warm.History[0].Objective, 1e-6);
    }

    [Fact]
    public void A_null_still_means_model_parameters_and_weights_must_be_finite()
    {
        var trainer = ml.Regression.Trainers.Proximal();
        Assert.Throws<ArgumentNullException>("modelParameters", () => trainer.Fit(Table.Diabetes.View(), null));
        Assert.Throws<ArgumentException>(
            "coefficients", () => trainer.Fit(Table.Diabetes.View(), [new("age", double.NaN)]));
    }

    private static Table Reversed(Table table) =>
        table with { Names = [.. table.Names.Reverse()], Rows = [.. table.Rows.Select(row => row.Reverse().ToArray())] };

    private IDataView Rows(params string[] levels) =>
        ml.Data.LoadFromEnumerable(
            levels.Concat(levels).Select(level => new { Level = level, Label = level[0] - 'a' + 1f }));
}
