namespace Microsoft.ML.Proximal.Cli;

/// <summary>The names of the columns that say what became of a row, in a view that also has a model's inputs.</summary>
/// <param name="Label">A float, a Boolean, or a class's name.</param>
/// <param name="Weight">A float, if there is one.</param>
/// <param name="Event">A Boolean, if there is one.</param>
internal sealed record OutcomeColumns(string Label, string? Weight, string? Event)
{
    /// <summary>Returns a reader of the current row's outcome, without a prediction.</summary>
    public Func<Outcome> Reader(DataViewRow row, ModelInfo info)
    {
        Func<float> actual = info.Label.Classes is { } classes
            ? PlaceOfClass(row.Reader<ReadOnlyMemory<char>>(Label), classes)
            : row.Number(Label);
        Func<float> weight = Weight is null ? () => 1 : row.Number(Weight);
        Func<float> offset = info.Offset is { } column ? row.Number(column.Name) : () => 0;
        Func<bool> hasEvent = Event is null ? () => true : row.Reader<bool>(Event);
        return () => new Outcome(actual(), float.NaN)
        {
            Weight = weight(),
            Offset = info.HasExposure ? MathF.Log(offset()) : offset(),
            IsCensored = !hasEvent(),
        };
    }

    // A class that the model does not know comes after all that it does.
    private static Func<float> PlaceOfClass(Func<ReadOnlyMemory<char>> name, IReadOnlyList<string> classes)
    {
        Dictionary<string, int> places = classes.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        return () => places.GetValueOrDefault(name().ToString(), classes.Count);
    }
}
