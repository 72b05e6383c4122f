using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>One weight of the model.</summary>
/// <param name="Name">What the user calls it: <c>Income</c>, or <c>Home.rent</c> for a category or a word.</param>
/// <param name="Column">The column that it comes from.</param>
/// <param name="SlotName">What ML.NET calls it. That lacks the column's name if there is no other column.</param>
internal sealed record Feature(string Name, string Column, string SlotName);

/// <summary>The model's features in slot order, and the way from a name in a rule to them.</summary>
internal sealed class FeatureCatalog(IReadOnlyList<Feature> features)
{
    private readonly ILookup<string, Feature> _byName = features.ToLookup(feature => CellText.NameKey(feature.Name));
    private readonly ILookup<string, Feature> _byColumn = features.ToLookup(feature => CellText.NameKey(feature.Column));

    public IReadOnlyList<Feature> All => features;

    private bool AcceptsAnyCategory { get; init; }

    /// <summary>Knows only the header, which is enough to point at most mistakes before a large file is read.</summary>
    public static FeatureCatalog OfHeader(IEnumerable<string> names) =>
        new([.. names.Select(name => new Feature(name, name, name))]) { AcceptsAnyCategory = true };

    /// <summary>The features that the featurizer's output has, in slot order.</summary>
    public static Feature[] SlotsOf(DataViewSchema schema, DataColumns columns)
    {
        VBuffer<ReadOnlyMemory<char>> names = default;
        if (schema[columns.Features].HasSlotNames())
        {
            schema[columns.Features].GetSlotNames(ref names);
        }

        // A column with several slots has the length of what ML.NET puts before each one's own name.
        bool lacksPrefix = columns.Joined.Length == 1;
        IEnumerable<(string, int?)> SlotsOfInput(Column input) =>
            schema[columns.Encoded(input)] is { Type: VectorDataViewType vector } encoded
            ? Enumerable.Repeat<(string, int?)>((input.Name, lacksPrefix ? 0 : encoded.Name.Length + 1), vector.Size)
            : [(input.Name, null)];
        (string Column, int? Prefix)[] owners =
            [.. columns.Packed.Select(column => (column.Name, (int?)null)), .. columns.Separate.SelectMany(SlotsOfInput)];
        return [.. owners.Select((owner, slot) =>
        {
            // A column with no category or word left in the training rows still gets one slot, which is nameless and always 0.
            string slotName = slot < names.Length ? names.GetItemOrDefault(slot).ToString() : "";
            if (slotName.Length == 0)
            {
                return new Feature(owner.Column, owner.Column, $"{columns.Features}[{slot}]");
            }

            return new Feature(owner.Prefix is { } prefix ? $"{owner.Column}.{slotName[prefix..]}" : owner.Column, owner.Column, slotName);
        })];
    }

    /// <summary>The feature of that name in any letter case; failing that, all features of the column of that name.</summary>
    public Feature[] Find(string name)
    {
        string key = CellText.NameKey(name);
        return _byName.Contains(key) ? Closest(_byName[key], feature => feature.Name == name)
            : _byColumn.Contains(key) ? Closest(_byColumn[key], feature => feature.Column == name)
            : AcceptsAnyCategory && FeaturesOfPrefix(key).Any() ? [new Feature(name, name, name)]
            : [];
    }

    /// <summary>
    /// Whether features of different columns have this name, as a column <c>a.b</c> and the category <c>b</c> of <c>a</c> do.
    /// </summary>
    public bool IsAmbiguous(string name) => !AcceptsAnyCategory && Find(name).DistinctBy(feature => feature.Column).Count() > 1;

    /// <summary>Offers the features of the column that a name starts with; failing that, any column or feature.</summary>
    public string Suggest(string name)
    {
        string[] ofColumn = [.. FeaturesOfPrefix(CellText.NameKey(name)).Select(feature => feature.Name)];
        IEnumerable<string> all = features.Select(feature => feature.Column).Concat(features.Select(feature => feature.Name));
        return Spelling.Suggest(name, ofColumn.Length > 0 ? ofColumn : all);
    }

    // Letter case counts only where it tells columns apart.
    private static Feature[] Closest(IEnumerable<Feature> alike, Func<Feature, bool> isExact) =>
        [.. alike.Any(isExact) ? alike.Where(isExact) : alike];

    private IEnumerable<Feature> FeaturesOfPrefix(string key) =>
        _byColumn.Where(column => key.StartsWith(column.Key + ".", StringComparison.Ordinal)).SelectMany(column => column);
}
