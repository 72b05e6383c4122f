using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Tests.Integration;

/// <summary>Coefficients of chains with steps that scoring leaves out.</summary>
public class ScopedChainTests
{
    private readonly MLContext _ml = new(0);

    public static TheoryData<LossKind> Losses => Setup.Losses;

    [Theory]
    [MemberData(nameof(Losses))]
    public void A_step_scoped_to_training_needs_no_label_in_the_schema(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss);
        ITransformer model = new EstimatorChain<ITransformer>()
            .Append(CopyLabel(), TransformerScope.Training)
            .Append(_ml.Transforms.Concatenate("Features", "Weight", "Features"))
            .Append(setup.Trainer())
            .Fit(setup.View);
        using var file = new MemoryStream();
        _ml.Model.Save(model, Unlabelled(setup), file);
        ITransformer loaded = _ml.Model.Load(file, out DataViewSchema savedSchema);

        Assert.Equal(Reported(model), model.GetCoefficients(Unlabelled(setup)));
        Assert.Equal(Reported(model), model.GetCoefficients(setup.View.Schema));
        Assert.Equal(Reported(model), loaded.GetCoefficients(savedSchema));
    }

    [Theory]
    [InlineData(TransformerScope.TrainTest, TransformerScope.Everything)]
    [InlineData(TransformerScope.Everything, TransformerScope.TrainTest)]
    public void A_scope_counts_at_any_depth(TransformerScope inner, TransformerScope outer)
    {
        Setup setup = Setup.Synthetic(LossKind.Squared);
        ITransformer model = new EstimatorChain<ITransformer>()
            .Append(new EstimatorChain<ITransformer>().Append(CopyLabel(), inner), outer)
            .Append(_ml.Transforms.FeatureSelection.SelectFeaturesBasedOnLasso(l1Regularization: 0.1))
            .Append(setup.Trainer())
            .Fit(setup.View);

        Assert.Equal(["x0", "x1", "x2"], model.GetCoefficients(Unlabelled(setup)).Select(coefficient => coefficient.Name));
    }

    [Fact]
    public void A_step_scoped_to_training_still_names_the_features_that_it_makes()
    {
        Setup setup = Setup.Synthetic(LossKind.Squared);
        ITransformer model = new EstimatorChain<ITransformer>()
            .Append(CopyLabel(), TransformerScope.Training)
            .Append(_ml.Transforms.Concatenate("Features", "Weight", "Features"), TransformerScope.Training)
            .Append(setup.Trainer())
            .Fit(setup.View);

        Assert.Equal(Reported(model), model.GetCoefficients(Unlabelled(setup)));
    }

    [Fact]
    public void A_column_that_scoring_needs_is_still_required()
    {
        Setup setup = Setup.Synthetic(LossKind.Squared);
        ITransformer model = CopyLabel().Append(setup.Trainer()).Fit(setup.View);
        Verify.Fails<ArgumentOutOfRangeException>(() => model.GetCoefficients(Unlabelled(setup)), "Label");
    }

    private static IEnumerable<Coefficient> Reported(ITransformer model) =>
        model.GetFitReport().Coefficients.Select(coefficient => coefficient with { Weight = (float)coefficient.Weight });

    private static DataViewSchema Unlabelled(Setup setup)
    {
        var builder = new DataViewSchema.Builder();
        builder.AddColumns(setup.View.Schema.Where(column => column.Name != "Label"));
        return builder.ToSchema();
    }

    private Transforms.ColumnCopyingEstimator CopyLabel() => _ml.Transforms.CopyColumns("Label", "Label");
}
