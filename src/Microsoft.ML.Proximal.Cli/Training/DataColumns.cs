namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// The names of the columns that ML.NET sees. Features keep the user's names, and the tool's own columns give way to them.
/// </summary>
internal sealed class DataColumns
{
    /// <summary>
    /// Each column costs ML.NET about 100 KB and a millisecond in every pass, so more numbers than this travel as one vector.
    /// </summary>
    private const int MostSeparateNumbers = 256;

    /// <summary>
    /// ML.NET's time to put outputs in place of their inputs grows with the square of their number, so more categories than this get
    /// new names.
    /// </summary>
    private const int MostCategoriesInPlace = 256;

    private static readonly string[] ModelOutputs = ["Score", "Probability", "PredictedLabel"];

    public DataColumns(TrainingTable table, bool isAdditive)
    {
        // Features that always move together can share their weight in many ways. In this order, the file's own plays no part.
        Column[] inputs = [.. table.Features.Readers.Select(reader => reader.Column)
            .OrderBy(column => CellText.NameKey(column.Name), StringComparer.Ordinal)
            .ThenBy(column => column.Name, StringComparer.Ordinal)];
        Curves = [.. inputs.Select(column => column.Name).Where(table.Features.Curves.Contains)];
        Column[] numbers =
            Array.FindAll(inputs, column => !column.IsText && !column.IsOffset && !table.Features.Curves.Contains(column.Name));
        Packed = numbers.Length > MostSeparateNumbers && !isAdditive ? numbers : [];
        Separate = [.. inputs.ExceptBy(Packed.Select(column => column.Name), column => column.Name)];

        string[] calendar =
            [.. AdditiveFormula.InputsOf(isAdditive ? inputs : []).Select(input => Calendar.NameOf(input.Column.Name, input.Aspect))];
        if (calendar.CountBy(name => name).FirstOrDefault(name => name.Value > 1).Key is { } taken)
        {
            throw new InputException(
                $"The model works out {Wording.Quote(taken)} from a date. Rename that column, or pass it to --ignore.");
        }

        var names = new FreeNames(inputs.Select(column => column.Name).Concat(calendar).Concat(ModelOutputs), StringComparer.Ordinal);
        Label = names.Take(table.Target.Column.Name);
        Weight = table.Weight is null ? null : names.Take(table.Weight.Column.Name);
        bool exposureWeighs = table.Power > Deviance.PoissonPower && Array.Exists(inputs, column => column.IsExposure);
        FitWeight = exposureWeighs ? names.Take("Weight") : Weight;
        Event = table.Event is null ? null : names.Take(table.Event.Column.Name);
        Split = names.Take("Split");
        Features = names.Take("Features");
        Group = table.Group is null ? null : names.Take("Group");
        Pack = Packed.Count == 0 ? null : names.Take("Numbers");

        Column[] categories = Array.FindAll(inputs, column => column.Kind == ColumnKind.Category);
        Renamed = categories.Length > MostCategoriesInPlace
            ? categories.ToDictionary(
                column => column.Name, column => (names.Take($"{column.Name} key"), names.Take($"{column.Name} one-hot")))
            : [];
    }

    /// <summary>The inputs that are columns of their own.</summary>
    public IReadOnlyList<Column> Separate { get; }

    /// <summary>The inputs that are slots of <see cref="Pack"/>.</summary>
    public IReadOnlyList<Column> Packed { get; }

    public string? Pack { get; }

    /// <summary>The new columns for each column of categories, if they are not encoded in place.</summary>
    public Dictionary<string, (string Key, string OneHot)> Renamed { get; }

    public IReadOnlyList<string> Curves { get; }

    public string Label { get; }

    public string? Weight { get; }

    /// <summary>The weights for the trainer, which under some losses include a power of the exposure.</summary>
    public string? FitWeight { get; }

    public string? Event { get; }

    public OutcomeColumns Outcomes => new(Label, Weight, Event);

    public string? Group { get; }

    public string Split { get; }

    public string Features { get; }

    /// <summary>The columns that are joined into <see cref="Features"/>, in their order.</summary>
    public string[] Joined => [.. Separate.Select(Encoded).Prepend(Pack).OfType<string>()];

    /// <summary>The column that holds a separate input's features.</summary>
    public string Encoded(Column input) =>
        Renamed.TryGetValue(input.Name, out (string Key, string OneHot) names) ? names.OneHot : input.Name;
}
