using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Tests.Trainers;

public class FeatureSelectorTests
{
    private readonly TransformsCatalog _transforms = new MLContext(0).Transforms;

    [Theory]
    [InlineData("lasso")]
    [InlineData("logistic-unstandardized")]
    [InlineData("lasso-wide")]
    public void It_keeps_the_slots_and_names_of_the_optimum(string name)
    {
        ReferenceCase reference = ReferenceCase.Named(name);
        Setup setup = reference.Setup with { Sparse = true };
        LassoFeatureSelectingTransformer selector = _transforms.FeatureSelection.SelectFeaturesBasedOnLasso(setup.Fill(new LassoFeatureSelectingEstimator.Options())).Fit(setup.View);
        IDataView selected = selector.Transform(setup.View);
        VBuffer<ReadOnlyMemory<char>> names = default;
        selected.Schema["Features"].GetSlotNames(ref names);

        Assert.Equal(reference.Weights.Keys, selector.SelectedNames);
        Assert.Equal(reference.Weights.Keys, names.DenseValues().Select(slot => slot.ToString()));
        Assert.Equal(selector.SelectedSlots.Select(slot => setup.Data.Rows[0][slot]), selected.GetColumn<float[]>("Features").First());
        Assert.Equal(reference.Optimum, selector.GetFitReport().Objective, 1e-7 * reference.NullLoss);
    }

    [Fact]
    public void A_limit_keeps_the_largest_effects_and_another_column_can_take_them()
    {
        IDataView view = Table.Diabetes.View();
        var options = new LassoFeatureSelectingEstimator.Options { L1Regularization = 1, MaximumNumberOfFeatures = 3, OutputColumnName = "Few" };
        LassoFeatureSelectingTransformer selector = _transforms.FeatureSelection.SelectFeaturesBasedOnLasso(options).Fit(view);

        // By weight alone, sex would be second.
        Assert.Equal(["bmi", "bp", "s5"], selector.SelectedNames);
        Assert.Equal([10, 3], selector.GetOutputSchema(view.Schema).Where(column => column.Name is "Features" or "Few").Select(column => ((VectorDataViewType)column.Type).Size));
    }

    [Theory]
    [InlineData(LossKind.Squared, "dense")]
    [InlineData(LossKind.Squared, "sparse")]
    [InlineData(LossKind.Logistic, "dense")]
    [InlineData(LossKind.Logistic, "sparse")]
    [InlineData(LossKind.Logistic, "streamed")]
    public void Copies_count_as_one_feature_and_wait_for_all_others(LossKind loss, string route)
    {
        Table plain = Table.Gaussian(500, 2, (x, random) => random.Label(loss, (3 * x[0]) + (2 * x[1])));
        var table = new Table(["a", "same", "negated", "b"], [.. plain.Rows.Select(x => new[] { x[0], x[0], -2 * x[0], x[1] })], plain.Labels);
        var setup = new Setup(loss, table) { L2 = 0.01, Sparse = route == "sparse", Padding = route == "dense" ? 0 : 300, Streamed = route == "streamed" };
        IEnumerable<string> Selected(int most) =>
            _transforms.FeatureSelection.SelectFeaturesBasedOnLasso(setup.Fill(new LassoFeatureSelectingEstimator.Options { MaximumNumberOfFeatures = most })).Fit(setup.View).SelectedNames;

        Assert.Equal(["a"], Selected(1));
        Assert.Equal(["a", "b"], Selected(2));
        Assert.Equal(["a", "same", "b"], Selected(3));
    }

    [Theory]
    [InlineData(DataKind.Int32)]
    [InlineData(DataKind.Double)]
    [InlineData(DataKind.Int16)]
    public void Any_numeric_label_will_do(DataKind kind)
    {
        Table table = Table.Diabetes;
        IDataView view = Table.View(table.Names, table.Rows.Select((row, i) => new Example { Features = new(10, row), Key = (int)table.Labels[i] }));
        var pipeline = _transforms.Conversion.ConvertType("Label", "Key", kind).Append(_transforms.FeatureSelection.SelectFeaturesBasedOnLasso(l1Regularization: 1));
        Assert.Equal(ReferenceCase.Named("lasso").Weights.Keys, pipeline.Fit(view).LastTransformer.SelectedNames);
    }

    [Fact]
    public void It_can_keep_every_slot_and_cross_validates_by_default()
    {
        IDataView view = Table.Synthetic(LossKind.Squared, width: 3).View();
        LassoFeatureSelectingTransformer selector = _transforms.FeatureSelection.SelectFeaturesBasedOnLasso().Fit(view);
        Assert.NotNull(selector.Report.CrossValidation);
        Assert.Equal(view.GetColumn<float[]>("Features"), selector.Transform(view).GetColumn<float[]>("Features"));
    }

    [Fact]
    public void Selecting_nothing_says_what_to_change() => Verify.Fails<InvalidOperationException>(
        () => _transforms.FeatureSelection.SelectFeaturesBasedOnLasso(l1Regularization: 1000).Fit(Table.Diabetes.View()), "selected no feature", "Lower L1Regularization");
}
