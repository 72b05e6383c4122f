namespace Microsoft.ML.Proximal.Cli;

/// <summary>The names of the columns that ML.NET sees. Features keep the user's names, and the tool's own columns give way to them.</summary>
internal sealed record DataColumns(IReadOnlyList<Column> Inputs, string Label, string? Weight, string Split, string Features)
{
    private static readonly string[] ModelOutputs = ["Score", "Probability", "PredictedLabel"];

    public static DataColumns Of(TrainingTable table)
    {
        // Features that always move together can share their weight in many ways. In this order, the file's own plays no part.
        Column[] inputs = [.. table.Features.Select(reader => reader.Column).OrderBy(column => CellText.NameKey(column.Name), StringComparer.Ordinal)];
        var names = new FreeNames(inputs.Select(column => column.Name).Concat(ModelOutputs), StringComparer.Ordinal);
        return new DataColumns(inputs, names.Take(table.Label.Column.Name), table.Weight is null ? null : names.Take(table.Weight.Column.Name), names.Take("Split"), names.Take("Features"));
    }
}
