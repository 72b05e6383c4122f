using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>An input or an option that must not take much longer than a plainer fit beside it.</summary>
/// <param name="Name">The row's name.</param>
/// <param name="Beside">What the plainer fit is.</param>
/// <param name="Prepare">Makes the data and returns a fit: the plainer one, or the one in question.</param>
internal sealed record Cliff(string Name, string Beside, Func<bool, Action> Prepare)
{
    private static MLContext ML => Problem.Context;

    public static Cliff[] All =>
    [
        new("occupation", "LbfgsMaximumEntropy", isPlain => OfClasses(Occupations(), isPlain ? Lbfgs() : MaximumEntropy(_ => { }))),
        new("100-classes", "10 classes", isPlain => OfClasses(MadeUpRecords.Clouds(5_000, 20, isPlain ? 10 : 100), MaximumEntropy(_ => { }))),
        new("tuned-texts", "the default call", isPlain => Logistic(MadeUpRecords.Messages(4_000, 5, 25), isPlain ? _ => { } : Trainer.Tune)),
        new("tuned-topics", "the default call", isPlain => OfClasses(MadeUpRecords.Topics(3_000, 22, 5, 15), MaximumEntropy(isPlain ? _ => { } : Trainer.Tune))),
        new("grouped-topics", "the default call", isPlain => OfClasses(MadeUpRecords.Topics(4_000, 10, 15), MaximumEntropy(options => options.GroupClasses = !isPlain))),
        new("22-bits", "16 bits", isPlain => Hashed(MadeUpRecords.Messages(500, 14), isPlain ? 16 : 22)),
    ];

    /// <summary>The census's occupations from its other columns, or without that file 15 made-up classes of the same shape.</summary>
    private static Record[] Occupations()
    {
        if (Environment.GetEnvironmentVariable("PIPELINE_FILES") is not { } folder)
        {
            Record Predicting(Record row) => row with { Label = int.Parse(row.Categories[3], null), Categories = [.. row.Categories[..3], .. row.Categories[4..]] };
            return Array.ConvertAll(MadeUpRecords.Census(32_500), Predicting);
        }

        int[] categories = [1, 3, 5, 7, 8, 9, 13];
        int[] numbers = [0, 2, 4, 10, 11, 12, 14];
        string[][] lines = [.. File.ReadLines(Path.Combine(folder, "adult.csv")).Skip(1).Select(line => line.Split(','))];
        List<string> occupations = [.. lines.Select(cells => cells[6]).Distinct()];
        return Array.ConvertAll(lines, cells => new Record(
            occupations.IndexOf(cells[6]),
            Array.ConvertAll(categories, column => cells[column]),
            Array.ConvertAll(numbers, column => float.Parse(cells[column], null)),
            []));
    }

    private static EstimatorChain<ITransformer> Lbfgs() =>
        ML.Transforms.NormalizeMinMax("Features").Append<ITransformer>(ML.MulticlassClassification.Trainers.LbfgsMaximumEntropy());

    private static ProximalMaximumEntropyTrainer MaximumEntropy(Action<ProximalMaximumEntropyTrainer.Options> adjust)
    {
        var options = new ProximalMaximumEntropyTrainer.Options();
        adjust(options);
        return ML.MulticlassClassification.Trainers.ProximalMaximumEntropy(options);
    }

    private static IDataView ViewOf(Record[] records, LossKind loss) => new Problem(loss, Records.Featurize(records, records, null), 0, null).View;

    private static Action OfClasses(Record[] records, IEstimator<ITransformer> trainer)
    {
        IDataView view = ViewOf(records, LossKind.Multinomial);
        IDataView keyed = ML.Data.Cache(ML.Transforms.Conversion.MapValueToKey("Label").Fit(view).Transform(view));
        return () => trainer.Fit(keyed);
    }

    private static Action Logistic(Record[] records, Action<ProximalOptions> adjust)
    {
        IDataView view = ViewOf(records, LossKind.Logistic);
        return () => Trainer.For(LossKind.Logistic, adjust).Fit(view);
    }

    private static Action Hashed(Record[] records, int bits)
    {
        IDataView texts = ML.Data.LoadFromEnumerable(records.Select(record => new Message(record.Texts[0], record.Label > 0)));
        IDataView view = ML.Transforms.Text.ProduceHashedWordBags("Features", nameof(Message.Text), numberOfBits: bits).Fit(texts).Transform(texts);
        return () => Trainer.For(LossKind.Logistic, _ => { }).Fit(view);
    }

    private sealed record Message(string Text, bool Label);
}
