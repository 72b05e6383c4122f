namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>What a user would train on with no options: records, and the loss that suits their label.</summary>
/// <param name="Name">The data and the loss.</param>
/// <param name="Loss">The loss.</param>
/// <param name="Read">Makes or reads the records.</param>
internal sealed record Pipeline(string Name, LossKind Loss, Func<Record[]> Read)
{
    /// <summary>The bits that categories are hashed to, or null to one-hot encode them.</summary>
    public int? HashBits { get; init; }

    /// <summary>The files in the folder that PIPELINE_FILES names, or else the made-up pipelines.</summary>
    public static Pipeline[] All => Environment.GetEnvironmentVariable("PIPELINE_FILES") is { } folder ? InFolder(folder) : MadeUp;

    public static Pipeline[] MadeUp =>
    [
        .. Regressions("fares", () => MadeUpRecords.Fares(100_000)),
        new("census", LossKind.Logistic, () => MadeUpRecords.Census(32_500)),
        new("payments", LossKind.Squared, () => MadeUpRecords.Amounts(5_000, 2_000, 200, 1_000)),
        new("messages", LossKind.Logistic, () => MadeUpRecords.Messages(5_500, 14)),
        Ratings,
        new("visits/poisson", LossKind.Poisson, () => MadeUpRecords.Visits(17_500)),
        new("visits/tweedie", LossKind.Tweedie, () => MadeUpRecords.Visits(17_500)),
        new("two-texts", LossKind.Logistic, () => MadeUpRecords.Messages(5_000, 5, 25)),
        new("hashed", LossKind.Logistic, () => MadeUpRecords.Clicks(60_000)) { HashBits = 14 },
    ];

    private static Pipeline Ratings => new("ratings", LossKind.Squared, () => MadeUpRecords.Amounts(100_000, 600, 9_000));

    /// <summary>The files that benchmarks/README.md describes, and the made-up ratings.</summary>
    public static Pipeline[] InFolder(string folder)
    {
        Record[] Table(string file, Index label, int[] categories, int[] numbers) =>
            [.. File.ReadLines(Path.Combine(folder, file)).Skip(1).Select(line => line.Split(',')).Select(cells => new Record(
                float.Parse(cells[label], null),
                [.. categories.Select(column => cells[column])],
                [.. numbers.Select(column => float.Parse(cells[column], null))],
                []))];

        Record[] Messages() =>
            [.. File.ReadLines(Path.Combine(folder, "sms.tsv")).Select(line => line.Split('\t', 2))
                .Select(cells => new Record(cells[0] == "spam" ? 1 : 0, [], [], [cells[1]]))];

        return
        [
            .. Regressions("taxi", () => Table("taxi.csv", ^1, [0, 1, 5], [2, 3, 4])),
            new("adult", LossKind.Logistic, () => Table("adult.csv", ^1, [1, 3, 5, 6, 7, 8, 9, 13], [0, 2, 4, 10, 11, 12])),
            new("ledger", LossKind.Squared, () => Table("ledger.csv", 0, [1, 2, 3], [])),
            new("sms", LossKind.Logistic, Messages),
            Ratings,
        ];
    }

    /// <summary>The features of four fifths of the records, and of the fifth that is held out.</summary>
    public (Problem Training, Problem HeldOut) Split()
    {
        Record[] records = Read();
        Record[] training = [.. records.Where((_, row) => row % 5 != 0)];
        Record[] heldOut = [.. records.Where((_, row) => row % 5 == 0)];
        Example[] rows = Records.Featurize([.. training, .. heldOut], training, HashBits);
        return (new Problem(Loss, rows[..training.Length], 0, null), new Problem(Loss, rows[training.Length..], 0, null));
    }

    private static Pipeline[] Regressions(string name, Func<Record[]> read) =>
    [
        new($"{name}/squared", LossKind.Squared, read),
        new($"{name}/poisson", LossKind.Poisson, read),
        new($"{name}/tweedie", LossKind.Tweedie, read),
        new($"{name}/huber", LossKind.Huber, read),
    ];
}
