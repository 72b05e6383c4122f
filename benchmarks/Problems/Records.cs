using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>One line of a user's file, before any featurizer has seen it.</summary>
internal sealed record Record(float Label, string[] Categories, float[] Numbers, string[] Texts)
{
    /// <summary>Words to be counted, without the n-grams that a text gets.</summary>
    public string[] Words { get; init; } = [];
}

/// <summary>Turns records into features with ML.NET's own transforms, as a user's pipeline would.</summary>
internal static class Records
{
    /// <summary>One-hot categories, numbers as they are, and <c>FeaturizeText</c> of each text.</summary>
    /// <param name="records">The records.</param>
    /// <param name="fitted">The records that the transforms learn their vocabularies from.</param>
    /// <param name="hashBits">If given, categories are hashed to this many bits.</param>
    public static Example[] Featurize(Record[] records, Record[] fitted, int? hashBits)
    {
        TransformsCatalog transforms = Problem.Context.Transforms;
        IEstimator<ITransformer> pipeline = new EstimatorChain<ITransformer>();
        var columns = new List<string>();
        for (int i = 0; i < records[0].Categories.Length; i++)
        {
            string name = $"C{i}";
            columns.Add(name);
            pipeline = hashBits is { } bits
                ? pipeline.Append(transforms.Categorical.OneHotHashEncoding(name, numberOfBits: bits))
                : pipeline.Append(transforms.Categorical.OneHotEncoding(name));
        }

        for (int i = 0; i < records[0].Texts.Length; i++)
        {
            columns.Add($"T{i}");
            pipeline = pipeline.Append(transforms.Text.FeaturizeText($"T{i}"));
        }

        if (records[0].Words.Length > 0)
        {
            columns.Add(nameof(Input.Words));
            pipeline = pipeline.Append(transforms.Categorical.OneHotEncoding(nameof(Input.Words), outputKind: Transforms.OneHotEncodingEstimator.OutputKind.Bag));
        }

        if (records[0].Numbers.Length > 0)
        {
            columns.Add(nameof(Input.Numbers));
        }

        var featurizer = pipeline.Append(transforms.Concatenate("Features", [.. columns])).Fit(View(fitted));
        IEnumerable<VBuffer<float>> features = Problem.Context.Data
            .CreateEnumerable<Output>(featurizer.Transform(View(records)), reuseRowObject: false)
            .Select(row => row.Features);
        return [.. features.Zip(records, (row, record) => new Example { Features = row, Number = record.Label })];
    }

    private static IDataView View(Record[] records)
    {
        var schema = SchemaDefinition.Create(typeof(Input), SchemaDefinition.Direction.Read);
        schema[nameof(Input.Numbers)].ColumnType = new VectorDataViewType(NumberDataViewType.Single, records[0].Numbers.Length);
        return Problem.Context.Data.LoadFromEnumerable(records.Select(record => new Input(record)), schema);
    }

    /// <summary>ML.NET wants a property for each column.</summary>
    private sealed class Input(Record record)
    {
        public float[] Numbers => record.Numbers;

        public string[] Words => record.Words;

        public string? C0 => record.Categories.ElementAtOrDefault(0);

        public string? C1 => record.Categories.ElementAtOrDefault(1);

        public string? C2 => record.Categories.ElementAtOrDefault(2);

        public string? C3 => record.Categories.ElementAtOrDefault(3);

        public string? C4 => record.Categories.ElementAtOrDefault(4);

        public string? C5 => record.Categories.ElementAtOrDefault(5);

        public string? C6 => record.Categories.ElementAtOrDefault(6);

        public string? C7 => record.Categories.ElementAtOrDefault(7);

        public string? T0 => record.Texts.ElementAtOrDefault(0);

        public string? T1 => record.Texts.ElementAtOrDefault(1);
    }

    private sealed class Output
    {
        public VBuffer<float> Features { get; set; }
    }
}
