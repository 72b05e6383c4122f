using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Tests;

/// <summary>A made-up table of raw columns, whose true score has a bend, a step, a table of levels and a pair.</summary>
public sealed record Houses(LossKind Loss, House[] Rows)
{
    public static readonly string[] Inputs = ["Size", "Age", "Town", "Garden"];

    private static readonly Dictionary<string, double> TownEffects = new() { ["Ash"] = 0, ["Birch"] = 0, ["Cedar"] = 0.8, ["Elm"] = -0.6, [""] = 0.3 };

    public IDataView View
    {
        get
        {
            var schema = SchemaDefinition.Create(typeof(House));
            schema[Loss == LossKind.Logistic ? nameof(House.Flag) : nameof(House.Number)].ColumnName = "Label";
            return new MLContext(0).Data.LoadFromEnumerable(Rows, schema);
        }
    }

    /// <summary>The same with the label Kind, as a key.</summary>
    public IDataView ClassView => new MLContext(0).Transforms.Conversion
        .MapValueToKey("Label", "Kind", keyOrdinality: Transforms.ValueToKeyMappingEstimator.KeyOrdinality.ByValue).Fit(View).Transform(View);

    private bool HasLogLink => new Setup(Loss, Table.Of([[0]], [0])).HasLogLink;

    public static double TrueScore(House house) =>
        (Math.Min(house.Size, 120) / 40) - 2.5
        + (float.IsNaN(house.Age) ? 0.5 : house.Age > 30 ? -0.8 : 0)
        + TownEffects[house.Town!]
        + (house.Garden && house.Size > 100 ? 1.2 : 0);

    /// <summary>Draws rows. With a step, sizes and ages are multiples of it, and so have few values.</summary>
    public static Houses Draw(LossKind loss = LossKind.Squared, int rows = 1500, int seed = 1, float step = 0.01f)
    {
        var random = new Random(seed);
        float Between(float least, float greatest) => step * MathF.Round((least + ((greatest - least) * random.NextSingle())) / step);
        House Next(int row)
        {
            var house = new House
            {
                Size = Between(40, 180),
                Age = random.Chance(0.1) ? float.NaN : Between(0, 80),
                Town = random.Pick([.. TownEffects.Keys]),
                Garden = random.Chance(0.5),
                Key = row / 4,
            };
            double score = TrueScore(house);
            return house with { Number = random.Label(loss, score), Kind = (score + random.Gaussian()) switch { < -0.5 => "a", < 0.7 => "b", _ => "c" } };
        }

        return new Houses(loss, [.. Enumerable.Range(0, rows).Select(Next)]);
    }

    /// <summary>The intercepts and the terms' effects on a row, added up.</summary>
    public static double[] SumOf(AdditiveTerms terms, House house) => terms
        .Select(term => term.GetEffects([.. term.Columns.Select(column => typeof(House).GetProperty(column)!.GetValue(house))]))
        .Aggregate(terms.Intercepts.ToArray(), (sums, effects) => [.. sums.Zip(effects, (sum, effect) => sum + effect)]);

    public Houses With(Func<House, int, House> change) => this with { Rows = [.. Rows.Select(change)] };

    public AdditiveTransformer Fit(Action<ProximalOptions>? adjust = null, AdditiveOptions? options = null) => Estimator(adjust, options).Fit(View);

    public AdditiveTransformer FitClasses(double? l1 = null, AdditiveOptions? options = null) => new MLContext(0).MulticlassClassification.Trainers
        .ProximalMaximumEntropy(l1Regularization: l1).Additive(options ?? new() { Columns = Inputs }).Fit(ClassView);

    public AdditiveEstimator Estimator(Action<ProximalOptions>? adjust = null, AdditiveOptions? options = null) =>
        new Setup(Loss, Table.Of([[0]], [0])) { L1 = null }.With(adjust ?? (_ => { })).Additive(options ?? new() { Columns = Inputs });

    /// <summary>A model's scores before their link.</summary>
    public double[] LinearScores(ITransformer model) =>
        [.. model.Transform(View).GetColumn<float>("Score").Select(score => HasLogLink ? Math.Log(score) : score)];

    /// <summary>The mean squared distance of a model's scores from the true ones.</summary>
    public double ErrorOf(ITransformer model)
    {
        double shift = Loss == LossKind.Quantile ? MathNet.Numerics.Distributions.Normal.InvCDF(0, 0.5, 0.3) : 0;
        double Truth(House house) => HasLogLink ? 1 + (TrueScore(house) / 2) : TrueScore(house) + shift;
        return LinearScores(model).Zip(Rows, (score, house) => Math.Pow(score - Truth(house), 2)).Average();
    }
}

public sealed record House
{
    public float Size { get; set; }

    public float Age { get; set; }

    public string? Town { get; set; }

    public bool Garden { get; set; }

    public float Number { get; set; }

    public bool Flag { get => Number > 0; set => Number = value ? 1 : 0; }

    public string? Kind { get; set; }

    public float Weight { get; set; } = 1;

    public float Offset { get; set; }

    public int Key { get; set; }
}
