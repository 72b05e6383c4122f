using Microsoft.ML.Data;
using Input = Microsoft.ML.Proximal.Tests.Integration.PiecewiseLinearTests.Input;

namespace Microsoft.ML.Proximal.Tests.Integration;

/// <summary>Curves among other steps, on tied values, and under row weights.</summary>
public class CurvePipelineTests
{
    private readonly MLContext _ml = new(0);

    [Theory]
    [InlineData("normalized")]
    [InlineData("normalized and copied")]
    [InlineData("doubled")]
    [InlineData("doubled among the features")]
    public void A_curve_whose_segments_were_changed_is_refused(string how)
    {
        IEstimator<ITransformer> join = _ml.Transforms.Concatenate("Features", "X", "Other");
        IEstimator<ITransformer> steps = how switch
        {
            "normalized" => _ml.Transforms.NormalizeMinMax("X").Append(join),
            "normalized and copied" =>
                _ml.Transforms.NormalizeMeanVariance("Y", "X").Append(_ml.Transforms.CopyColumns("X", "Y")).Append(join),
            "doubled" => _ml.Transforms.Expression("X", "x => 2 * x", "X").Append(join),
            _ => join.Append(_ml.Transforms.Expression("Features", "x => 2 * x", "Features")),
        };
        Assert.All(FitAndLoad(steps, out DataViewSchema schema), model =>
            Verify.Fails<InvalidOperationException>(() => model.GetCurve(schema, "X"), "not the curve's slopes"));
    }

    // The label is |x|.
    [Fact]
    public void Steps_that_leave_the_segments_alone_leave_the_curve_right()
    {
        IEstimator<ITransformer> steps = _ml.Transforms.NormalizeMinMax("Unused", "X")
            .Append(_ml.Transforms.PiecewiseLinear("Other", null, [-2, 0, 1, 4]))
            .Append(_ml.Transforms.NormalizeMinMax("Other"))
            .Append(_ml.Transforms.Concatenate("Features", "Other", "X"))
            .Append(_ml.Transforms.ReplaceMissingValues("Features"))
            .Append(_ml.Transforms.FeatureSelection.SelectFeaturesBasedOnCount("Features"))
            .Append(_ml.Transforms.DropColumns("Unused"));
        Assert.All(FitAndLoad(steps, out DataViewSchema schema), model =>
            Assert.Equal([0, -2, -1, 2], model.GetCurve(schema, "X").Select(point => Math.Round(point.Effect, 4))));
    }

    [Fact]
    public void The_estimator_does_not_promise_normalized_segments()
    {
        IDataView view = View([1, 2, 3]);
        var probe = new SchemaProbe(_ml.Transforms.CopyColumns("Copy", "X"));
        var model = _ml.Transforms.NormalizeMinMax("X").Append(_ml.Transforms.PiecewiseLinear("X")).Append(probe).Fit(view);

        Assert.False(model.GetOutputSchema(view.Schema)["X"].IsNormalized());
        SchemaShape promised = probe.Seen.Single(column => column.Name == "X").Annotations;
        Assert.Equal(["SlotNames"], promised.Select(annotation => annotation.Name));
    }

    // The hundred other values are 8% of the rows.
    [Theory]
    [InlineData(0, new float[] { 0, 25, 50, 75, 100 })]
    [InlineData(200, new float[] { 1, 34, 67, 100, 200 })]
    [InlineData(34.5f, new float[] { 1, 34, 34.5f, 67, 100 })]
    public void Where_ties_would_cost_most_knots_the_other_values_get_them(float tied, float[] knots)
    {
        IDataView view = View([.. Enumerable.Repeat(tied, 1150), .. Enumerable.Range(1, 100).Select(x => (float)x)]);
        Assert.Equal(knots, _ml.Transforms.PiecewiseLinear("X", numberOfSegments: 4).Fit(view).Knots["X"]);
    }

    [Fact]
    public void A_few_rare_values_each_get_a_knot() => Assert.Equal(
        [0, 1, 2, 3, 4],
        _ml.Transforms.PiecewiseLinear("X").Fit(View([.. new float[100], 1, 1, 1, 1, 2, 2, 3, 4])).Knots["X"]);

    [Fact]
    public void A_row_weight_counts_as_copies()
    {
        float[] weights = [0, 1, 1, 2, 4, 4, 1, 3, float.NaN];
        IDataView Weighted(float sign) =>
            _ml.Data.LoadFromEnumerable(weights.Select((weight, row) => new Input { X = row, Other = sign * weight }));
        PiecewiseLinearEstimator estimator = _ml.Transforms.PiecewiseLinear("X", null, 4, "Other");

        Assert.Equal([1, 3, 4, 5, 7], estimator.Fit(Weighted(1)).Knots["X"]);
        Verify.Fails<InvalidOperationException>(() => estimator.Fit(Weighted(-1)), "Row 1", "at least 0");
        Verify.Fails<ArgumentOutOfRangeException>(
            () => _ml.Transforms.PiecewiseLinear([new("X")], 4, "Years").Fit(Weighted(1)), "weight column 'Years'");
    }

    // The manual warns of this. If ML.NET comes to export the step or to refuse, the warning can go.
    [Fact]
    public void An_expression_in_place_is_left_out_of_an_ONNX_export()
    {
        Setup setup = Setup.Synthetic(LossKind.Squared);
        var model = _ml.Transforms.Expression("Features", "x => 2 * x", "Features").Append(setup.Trainer()).Fit(setup.View);
        IEnumerable<float> withoutIt = model.LastTransformer.Transform(setup.View).GetColumn<float>("Score");
        Assert.Equal(withoutIt, Elsewhere.ScoreByOnnx(model, setup.Data), (left, right) => Math.Abs(left - right) < 1e-4);
    }

    // The manual warns of this too: at the first knot, each slot holds its own lower end.
    [Fact]
    public void Feature_contributions_of_segments_are_not_measured_from_the_first_knot()
    {
        IDataView view = View([10, 20, 30]);
        var model = _ml.Transforms.PiecewiseLinear("Features", "X", [10, 20, 30]).Append(
            _ml.Regression.Trainers.Proximal(l1Regularization: 0)).Fit(view);
        IDataView scored = model.Transform(view);
        var explainer = _ml.Transforms.CalculateFeatureContribution(model.LastTransformer, normalize: false);
        IDataView explained = explainer.Fit(scored).Transform(scored);
        Assert.Equal(
            [10, 20], explained.GetColumn<float[]>("FeatureContributions").First().Select(part => MathF.Round(part)));
    }

    private ITransformer[] FitAndLoad(IEstimator<ITransformer> steps, out DataViewSchema schema)
    {
        IDataView view = View([.. Enumerable.Range(-20, 61).Select(x => x / 10f)]);
        ITransformer model = _ml.Transforms.PiecewiseLinear("X", null, [-2, 0, 1, 4])
            .Append(steps)
            .Append(_ml.Regression.Trainers.Proximal(l1Regularization: 0))
            .Fit(view);
        using var file = new MemoryStream();
        _ml.Model.Save(model, view.Schema, file);
        return [model, _ml.Model.Load(file, out schema)];
    }

    private IDataView View(float[] values) =>
        _ml.Data.LoadFromEnumerable(values.Select((x, row) => new Input { X = x, Other = row % 2, Label = Math.Abs(x) }));

    /// <summary>Notes the columns that the estimators before it promise.</summary>
    private sealed class SchemaProbe(IEstimator<ITransformer> inner) : IEstimator<ITransformer>
    {
        public SchemaShape Seen { get; private set; }

        public SchemaShape GetOutputSchema(SchemaShape inputSchema) => inner.GetOutputSchema(Seen = inputSchema);

        public ITransformer Fit(IDataView input) => inner.Fit(input);
    }
}
