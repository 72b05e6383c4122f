namespace Microsoft.ML.Proximal.Cli;

/// <summary>One value of a column, whichever way it is spelled.</summary>
/// <param name="Spellings">Its spellings, the commonest first.</param>
/// <param name="Count">The number of cells that hold it.</param>
/// <param name="FirstLine">Where it first appears.</param>
internal sealed record DistinctValue(IReadOnlyList<string> Spellings, long Count, int FirstLine)
{
    public string Text => Spellings[0];
}

/// <summary>Counts a column's distinct values until there are too many to be categories.</summary>
internal sealed class ValueCounts
{
    private readonly Dictionary<string, (long Count, int FirstLine)> _spellings = [];
    private DistinctValue[]? _distinct;

    public int SpellingCount => _spellings.Count;

    /// <summary>Whether it gave up and forgot them, for their number or their length.</summary>
    public bool HasOverflowed => BrokenLimit is not null;

    /// <summary>Why it gave up, in words that follow the column's name.</summary>
    public string? BrokenLimit { get; private set; }

    public bool Contains(string text) => _spellings.ContainsKey(text);

    public void Add(Cell cell)
    {
        if (HasOverflowed)
        {
            return;
        }

        _distinct = null;
        _spellings[cell.Text] = _spellings.TryGetValue(cell.Text, out (long Count, int FirstLine) seen)
            ? (seen.Count + 1, seen.FirstLine)
            : (1, cell.Line);
        if (_spellings.Count > Limits.CategoriesPerColumn || cell.Text.Length > Limits.CategoryLength)
        {
            BrokenLimit = cell.Text.Length > Limits.CategoryLength
                ? $"has a category longer than the limit of {Limits.CategoryLength:N0} characters on line {cell.Line}"
                : $"has more than the limit of {Limits.CategoriesPerColumn:N0} categories by line {cell.Line}";
            _spellings.Clear();
            _spellings.TrimExcess();
        }
    }

    /// <summary>The values, in the order of their keys.</summary>
    public DistinctValue[] Distinct() => _distinct ??=
    [
        .. _spellings
            .OrderByDescending(spelling => spelling.Value.Count)
            .ThenBy(spelling => spelling.Key.Length)
            .ThenBy(spelling => spelling.Key, StringComparer.Ordinal)
            .GroupBy(spelling => CellText.ValueKey(spelling.Key))
            .OrderBy(value => value.Key, StringComparer.Ordinal)
            .Select(value => new DistinctValue(
                [.. value.Select(spelling => spelling.Key)],
                value.Sum(spelling => spelling.Value.Count),
                value.Min(spelling => spelling.Value.FirstLine))),
    ];
}
