namespace Microsoft.ML.Proximal.Cli;

/// <summary>The library's messages name its own options. The user knows the tool's.</summary>
internal static class LibraryWording
{
    private static readonly (string Theirs, string Ours)[] Phrases =
    [
        ("Set L1Regularization for another", "Pass --l1 for another"),
        ("set CrossValidation.WeightsAreCounts", "pass --counts"),
        ("Set CrossValidation.TuneL2 and CrossValidation.TuneStandardization", "Pass --tune"),
        ("TuneL2 did not try", "--tune did not try"),
        ("L2Regularization and Standardize were not tuned", "--tune had no effect"),
        ("Raise MaximumNumberOfIterations", "A stronger --l1 or --l2 makes the fit easier"),
        ("Give them an L1 or L2 penalty, or bounds", "Pass --l1 or --l2 above 0, or bound them with --constraint"),
        ("replace them with NaN", "pass them to --missing"),
        ("If the Offset is", "If --offset is"),
        ("the exposure as the row weight", "the exposure as --weight"),
        ("A Power nearer 1", "A --power nearer 1"),
        ("sampling keys", "groups"),
        ("MemoryLimitInBytes", "--memory"),
        ("Subtract the mean first, while the values are still doubles", "Subtract a round number near the mean in the file"),
    ];

    /// <summary>
    /// Whether the tool has its own way to say it: it gives the rows of every weight, and marks those that have few.
    /// </summary>
    public static bool IsSaidElsewhere(string message) => message.StartsWith("Only one row has ", StringComparison.Ordinal);

    public static string Translate(string message) =>
        Phrases.Aggregate(message, (text, phrase) => text.Replace(phrase.Theirs, phrase.Ours, StringComparison.Ordinal));
}
