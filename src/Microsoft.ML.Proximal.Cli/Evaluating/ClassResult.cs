namespace Microsoft.ML.Proximal.Cli;

/// <summary>One row of the confusion matrix. <c>--json</c> prints it as it stands.</summary>
/// <param name="Name">The class.</param>
/// <param name="Rows">The number of rows that belong to it.</param>
/// <param name="Precision">The share of the rows that were put in it which belong there, or null if none was.</param>
/// <param name="Recall">The share of its rows that were put in it, or null if it has none.</param>
/// <param name="Predicted">How many of its rows were put in each class.</param>
internal sealed record ClassResult(string Name, long Rows, double? Precision, double? Recall, IReadOnlyList<long> Predicted)
{
    private const string UnknownName = "(not in training)";

    /// <summary>A result for each class, and a last one for the rows of classes that the model does not know, if there are any.</summary>
    public static ClassResult[] Of(IReadOnlyList<Outcome> outcomes, IReadOnlyList<string> classes)
    {
        string[] names = outcomes.Any(outcome => outcome.Actual == classes.Count) ? [.. classes, UnknownName] : [.. classes];
        long[][] counts = Array.ConvertAll(names, _ => new long[classes.Count]);
        foreach (Outcome outcome in outcomes)
        {
            counts[(int)outcome.Actual][outcome.PredictedClass] += (long)Math.Round(outcome.Weight);
        }

        return [.. names.Select((name, place) =>
        {
            long right = counts[place].ElementAtOrDefault(place);
            long rows = counts[place].Sum();
            return new ClassResult(
                name, rows, Share(right, counts.Sum(row => row.ElementAtOrDefault(place))), Share(right, rows), counts[place]);
        })];
    }

    private static double? Share(long part, long whole) => whole == 0 ? null : (double)part / whole;
}
