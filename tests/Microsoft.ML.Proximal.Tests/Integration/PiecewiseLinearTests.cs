using System.Globalization;
using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Tests.Integration;

public class PiecewiseLinearTests
{
    private readonly MLContext _ml = new(0);

    [Fact]
    public void Each_slot_clamps_to_a_segment_between_quantiles_and_is_named_after_it()
    {
        PiecewiseLinearTransformer fitted = _ml.Transforms.PiecewiseLinear("Curve", "X", 4).Fit(View([.. Enumerable.Range(1, 100).Select(x => (float)x)]));
        IDataView cut = fitted.Transform(View(-5, 30.5f, 1000, float.PositiveInfinity, float.NaN));
        VBuffer<ReadOnlyMemory<char>> names = default;
        cut.Schema["Curve"].GetSlotNames(ref names);

        Assert.Equal([1, 25, 50, 75, 100], fitted.Knots["Curve"]);
        Assert.Equal(["1 to 25", "25 to 50", "50 to 75", "75 to 100"], names.DenseValues().Select(name => name.ToString()));
        Assert.Equal([[1, 25, 50, 75], [25, 30.5f, 50, 75], [25, 50, 75, 100], [25, 50, 75, 100], [.. Enumerable.Repeat(float.NaN, 4)]], cut.GetColumn<float[]>("Curve"));
        Assert.Equal(["X", "Other", "Label", "Curve"], cut.Schema.Select(column => column.Name));
    }

    [Theory]
    [InlineData(new[] { 0f, 0, 0, 0, 0, 0, 1, 2 }, new[] { 0f, 2 })]
    [InlineData(new[] { 7f, 7, 7 }, new[] { 7f })]
    [InlineData(new[] { float.NaN, 3, float.NegativeInfinity, -1 }, new[] { -1f, 3 })]
    [InlineData(new[] { float.NaN }, new[] { 0f })]
    [InlineData(new float[0], new[] { 0f })]
    public void Ties_constants_and_missing_values_give_fewer_knots(float[] values, float[] knots)
    {
        PiecewiseLinearTransformer fitted = _ml.Transforms.PiecewiseLinear("X", numberOfSegments: 4).Fit(View(values));
        Assert.Equal(knots, fitted.Knots["X"]);
        Assert.Equal([knots[^1]], fitted.Transform(View(9)).GetColumn<float[]>("X").Single());
    }

    [Fact]
    public void An_unknown_name_is_offered_whole_ranges()
    {
        var pipeline = _ml.Transforms.PiecewiseLinear("Features", "X", 1)
            .Append(_ml.Regression.Trainers.Proximal(new ProximalRegressionTrainer.Options { Constraints = [Constraint.NonNegative().On("X")] }));
        Verify.Fails<ArgumentException>(() => pipeline.Fit(View(1.5f, 2, 3.5f)), "nearest names are '1.5 to 3.5';");
    }

    [Fact]
    public void Quantiles_of_more_values_than_are_kept_are_close()
    {
        const int Count = 300_000;
        IDataView view = View([.. Enumerable.Range(0, Count).Select(row => MathF.Exp(10f * (row * 7919L % Count) / Count))]);
        IReadOnlyList<float> knots = _ml.Transforms.PiecewiseLinear("X").Fit(view).Knots["X"];
        Assert.Equal(Enumerable.Range(0, 11).Select(knot => (float)knot), knots.Select(knot => MathF.Log(knot)), (left, right) => Math.Abs(left - right) < 0.005);
    }

    [Fact]
    public void Given_knots_are_exact_at_any_size_and_in_any_culture()
    {
        float[] knots = [float.MinValue, -1.2345678e-20f, 0, float.Epsilon, 0.1f, 16777217f, float.MaxValue];
        CultureInfo before = CultureInfo.CurrentCulture;
        CultureInfo.CurrentCulture = new CultureInfo("") { NumberFormat = { NumberDecimalSeparator = ",", NegativeSign = "~" } };
        try
        {
            IDataView cut = _ml.Transforms.PiecewiseLinear("X", null, knots).Fit(View(1)).Transform(View(float.NegativeInfinity, float.PositiveInfinity));
            Assert.Equal([knots[..^1], knots[1..]], cut.GetColumn<float[]>("X"));
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Fact]
    public void Several_columns_of_any_number_type_are_cut_together()
    {
        IDataView view = _ml.Data.LoadFromEnumerable(Enumerable.Range(0, 4).Select(row => new { Whole = row, Wide = row / 2.0 }));
        PiecewiseLinearTransformer fitted = _ml.Transforms.PiecewiseLinear([new("Whole"), new("Cut", "Wide")], 2).Fit(view);
        Assert.Equal([1, 3], fitted.Transform(view).GetColumn<float[]>("Whole").Last());
        Assert.Equal([0.5f, 1.5f], fitted.Transform(view).GetColumn<float[]>("Cut").Last());
    }

    [Theory]
    [InlineData("X", "Other")]
    [InlineData("X")]
    public void A_saved_model_recovers_a_bent_line_and_scores_without_this_library(params string[] features)
    {
        IDataView view = View([.. Enumerable.Range(-20, 61).Select(x => x / 10f)]);
        ITransformer model = _ml.Transforms.PiecewiseLinear("X", null, [-2, 0, 1, 4])
            .Append(_ml.Transforms.Concatenate("Features", features))
            .Append(_ml.Regression.Trainers.Proximal(l1Regularization: 0))
            .Fit(view);
        using var file = new MemoryStream();
        _ml.Model.Save(model, view.Schema, file);
        ITransformer loaded = _ml.Model.Load(file, out DataViewSchema schema);

        Assert.All([model, loaded], either => Assert.Equal([(-2, 0), (0, -2), (1, -1), (4, 2)], either.GetCurve(schema, "X").Select(point => (point.Value, Math.Round(point.Effect, 4)))));
        Assert.Equal(view.GetColumn<float>("Label"), Elsewhere.Score(model, view), (left, right) => Math.Abs(left - right) < 1e-4);
        Assert.Equal(0.5, _ml.Model.CreatePredictionEngine<Input, Output>(model).Predict(new Input { X = -0.5f }).Score, 1e-4);
        Verify.Fails<ArgumentException>(() => model.GetCurve(schema, "Other"), "'Other'", "PiecewiseLinear");
    }

    // The best rising fit of |x| is level at first.
    [Fact]
    public void Slopes_that_cannot_be_negative_make_the_curve_rise()
    {
        IDataView view = View([.. Enumerable.Range(-20, 61).Select(x => x / 10f)]);
        ITransformer model = _ml.Transforms.PiecewiseLinear("X")
            .Append(_ml.Transforms.Concatenate("Features", "X", "Other"))
            .Append(_ml.Regression.Trainers.Proximal(new ProximalRegressionTrainer.Options { Constraints = [Constraint.NonNegative().On("X")] }))
            .Fit(view);
        double[] effects = [.. model.GetCurve(view.Schema, "X").Select(point => point.Effect)];

        Assert.Equal(effects.Order(), effects);
        Assert.Equal(0, effects[3]);
        Assert.InRange(effects[^1], 2.8, 3.3);
    }

    [Fact]
    public void Each_class_has_its_own_curve()
    {
        IDataView view = View([.. Enumerable.Range(0, 90).Select(x => x % 3f)]);
        ITransformer model = _ml.Transforms.Conversion.MapValueToKey("Label")
            .Append(_ml.Transforms.PiecewiseLinear("Features", "X"))
            .Append(_ml.MulticlassClassification.Trainers.ProximalMaximumEntropy(l1Regularization: 0, l2Regularization: 0.01))
            .Fit(view);
        IEnumerable<(string?, float)> peaks = model.GetCurve(view.Schema, "Features").GroupBy(point => point.Class).Select(curve => (curve.Key, curve.MaxBy(point => point.Effect)!.Value));
        Assert.Equal([("0", 0), ("1", 1), ("2", 2)], peaks);
    }

    [Fact]
    public void The_curve_of_normalized_features_is_refused()
    {
        IDataView view = View(1, 2, 3, 4);
        ITransformer model = _ml.Transforms.PiecewiseLinear("Features", "X").Append(_ml.Transforms.NormalizeMinMax("Features")).Append(_ml.Regression.Trainers.Proximal()).Fit(view);
        Verify.Fails<InvalidOperationException>(() => model.GetCurve(view.Schema, "Features"), "normalize");
    }

    [Fact]
    public void ONNX_export_is_refused()
    {
        IDataView view = View(1, 2, 3, 4);
        ITransformer model = _ml.Transforms.PiecewiseLinear("Features", "X").Append(_ml.Regression.Trainers.Proximal()).Fit(view);
        Assert.ThrowsAny<InvalidOperationException>(() => _ml.Model.ConvertToOnnx(model, view, new MemoryStream()));
    }

    [Fact]
    public void Bad_arguments_and_columns_are_named()
    {
        IDataView wrong = _ml.Data.LoadFromEnumerable([new { Name = "a" }]);
        Verify.Fails<ArgumentException>(() => _ml.Transforms.PiecewiseLinear("X", numberOfSegments: 0), "numberOfSegments");
        Verify.Fails<ArgumentException>(() => _ml.Transforms.PiecewiseLinear("X", null, [1, 1]), "knots", "increase");
        Verify.Fails<ArgumentException>(() => _ml.Transforms.PiecewiseLinear("X", null, [1]), "knots");
        Verify.Fails<ArgumentException>(() => _ml.Transforms.PiecewiseLinear([new("X"), new("Y", "X")]), "'X'");
        Verify.Fails<ArgumentOutOfRangeException>(() => _ml.Transforms.PiecewiseLinear("X").Fit(wrong), "no input column 'X'");
        Verify.Fails<ArgumentOutOfRangeException>(() => _ml.Transforms.PiecewiseLinear("Name").Append(_ml.Transforms.CopyColumns("A", "Name")).Fit(wrong), "'Name'", "a number");
    }

    private IDataView View(params float[] values) => _ml.Data.LoadFromEnumerable(values.Select((x, row) => new Input { X = x, Other = row % 2, Label = Math.Abs(x) }));

    public sealed class Input
    {
        public float X { get; set; }

        public float Other { get; set; }

        public float Label { get; set; }
    }

    public sealed class Output
    {
        public float Score { get; set; }
    }
}
