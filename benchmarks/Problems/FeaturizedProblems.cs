using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>Problems whose features come out of ML.NET's own featurizers, run on generated records.</summary>
internal static class FeaturizedProblems
{
    /// <summary>Four categories of 10 to 3,000 skewed levels, beside an amount and a timestamp.</summary>
    public static Problem OneHot()
    {
        var random = new Random(4);
        int[] levels = [10, 60, 400, 3000];
        Record[] records = [.. Enumerable.Range(0, 100_000).Select(_ => new Record
        {
            Categories = [.. levels.Select((count, column) => $"{column}-{(int)(count * Math.Pow(random.NextDouble(), 3))}")],
            Numbers = [(float)Math.Exp(Problems.Gaussian(random)), 1.7e9f + random.Next(30_000_000)],
        })];
        TransformsCatalog transforms = Problem.Context.Transforms;
        IEstimator<ITransformer> pipeline = transforms.Categorical.OneHotEncoding("Levels", nameof(Record.Categories), Transforms.OneHotEncodingEstimator.OutputKind.Bag)
            .Append(transforms.Concatenate("Features", "Levels", nameof(Record.Numbers)));
        return Featurized(random, LossKind.Squared, pipeline, records, 0.01);
    }

    /// <summary>Word pairs and letter triples of documents made of Zipf-distributed words.</summary>
    public static Problem Text()
    {
        var random = new Random(5);
        string[] words = [.. Enumerable.Range(0, 5000).Select(_ => random.GetString("eeettaaooiinnsshrdlucmfwypvbgk", random.Next(3, 9)))];
        Record[] records = [.. Enumerable.Range(0, 8000).Select(_ => new Record
        {
            Text = string.Join(' ', Enumerable.Range(0, 25).Select(_ => words[(int)Math.Pow(words.Length, random.NextDouble())])),
        })];
        return Featurized(random, LossKind.Logistic, Problem.Context.Transforms.Text.FeaturizeText("Features", nameof(Record.Text)), records, 0.05);
    }

    private static Problem Featurized(Random random, LossKind loss, IEstimator<ITransformer> pipeline, Record[] records, double share)
    {
        IDataView raw = Problem.Context.Data.LoadFromEnumerable(records);
        var rows = new Queue<Output>(Problem.Context.Data.CreateEnumerable<Output>(pipeline.Fit(raw).Transform(raw), reuseRowObject: false));
        double[] truth = [.. Enumerable.Range(0, rows.Peek().Features.Length).Select(j => j < 1000 && random.Next(5) == 0 ? Problems.Gaussian(random) : 0)];
        return new Problem(loss, Problems.Labelled(random, loss, rows.Count, () =>
        {
            VBuffer<float> features = rows.Dequeue().Features;
            return (features, features.Items().Sum(item => truth[item.Key] * item.Value));
        }), share, share);
    }

    private sealed class Record
    {
        [VectorType(4)]
        public string[] Categories { get; set; } = ["", "", "", ""];

        [VectorType(2)]
        public float[] Numbers { get; set; } = [0, 0];

        public string Text { get; set; } = "";
    }

    private sealed class Output
    {
        public VBuffer<float> Features { get; set; }
    }
}
