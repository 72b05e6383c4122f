using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Benchmarks;

internal enum LossKind
{
    Squared,
    Logistic,
    Poisson,
    Huber,
    Multinomial,
    Tweedie,
    Quantile,
    NegativeBinomial,

    /// <summary>The number is the time, and is negative where the event has not come.</summary>
    Cox,
}

internal sealed class Example
{
    public VBuffer<float> Features { get; set; }

    public float Number { get; set; }

    public bool Flag => Number > 0;
}

/// <summary>Unscaled data in memory, with the penalties to fit it at.</summary>
/// <param name="Loss">The loss.</param>
/// <param name="Rows">The data.</param>
/// <param name="Share">The penalty of a single fit, as a share of the largest useful one.</param>
/// <param name="PathRatio">Where a path ends, likewise, or null for the library's default.</param>
internal sealed record Problem(LossKind Loss, Example[] Rows, double Share, double? PathRatio)
{
    /// <summary>The accuracy at which times are compared, as a share of the null model's loss.</summary>
    public const double Accuracy = 1e-6;

    public static MLContext Context { get; } = new(0);

    public int Width => Rows[0].Features.Length;

    public bool IsSparse => Array.Exists(Rows, row => !row.Features.IsDense);

    public long ValueCount => Rows.Sum(row => (long)row.Features.GetValues().Length);

    /// <summary>Whether the weights lie on the simplex, with no intercept.</summary>
    public bool OnSimplex { get; init; }

    public IDataView View => ViewOf(Rows, Width, Loss);

    public static IDataView ViewOf(IEnumerable<Example> rows, int width, LossKind loss)
    {
        var schema = SchemaDefinition.Create(typeof(Example), SchemaDefinition.Direction.Read);
        schema["Features"].ColumnType = new VectorDataViewType(NumberDataViewType.Single, width);
        schema[loss == LossKind.Logistic ? nameof(Example.Flag) : nameof(Example.Number)].ColumnName = "Label";
        return Context.Data.LoadFromEnumerable(rows, schema);
    }

    /// <summary>The mean loss of one score for each row. Huber's loss needs its threshold, and Tweedie's has the power 1.5.</summary>
    public double MeanLoss(IEnumerable<double> scores, double? threshold = null) => scores.Zip(Rows, (z, row) =>
    {
        double y = row.Number;
        double miss = Math.Abs(z - y);
        return Loss switch
        {
            LossKind.Logistic => Math.Max(z, 0) + Math.Log(1 + Math.Exp(-Math.Abs(z))) - (y * z),
            LossKind.Poisson => Math.Exp(z) - y + (y > 0 ? y * (Math.Log(y) - z) : 0),
            LossKind.Tweedie => 2 * (Math.Exp(z / 2) + (y * Math.Exp(-z / 2)) - (2 * Math.Sqrt(y))),
            LossKind.Huber when threshold is { } delta && miss > delta => delta * (miss - (delta / 2)),
            _ => miss * miss / 2,
        };
    }).Average();

    /// <summary>The penalty of a single fit.</summary>
    public double L1() => Share == 0 ? 0 : Share * Trainer(null).Path(View, 1, null)[0].L1Regularization;

    public Trainer Trainer(double? l1, Action<ProximalOptions>? adjust = null) => Benchmarks.Trainer.For(Loss, options =>
    {
        (options.L1Regularization, options.Tolerance, options.FitIntercept) = (l1, Accuracy, !OnSimplex);
        options.Constraints = OnSimplex ? [Constraint.Simplex()] : [];
        adjust?.Invoke(options);
    });
}
