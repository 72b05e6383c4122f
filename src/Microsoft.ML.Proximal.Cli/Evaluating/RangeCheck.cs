namespace Microsoft.ML.Proximal.Cli;

/// <summary>Counts a new file's numbers that lie far outside those of the training rows.</summary>
internal sealed class RangeCheck(IEnumerable<ColumnProfile> profiles, IReadOnlyDictionary<string, ColumnReader> readers)
{
    private readonly (ColumnProfile Profile, ColumnReader Reader, long Rows, Cell? First)[] _columns =
        [.. profiles.Where(profile => profile.Least is not null)
            .Select(profile => (profile, readers[profile.Axis.Column], 0L, (Cell?)null))];

    public IEnumerable<string> Warnings =>
        from own in _columns
        where own.Rows > 0
        let column = own.Reader.Column
        select $"{column.Name} has {Wording.Count(own.Rows, "value")} far outside its training range, {column.Write(own.Profile.Least!.Value)} to "
            + $"{column.Write(own.Profile.Most!.Value)}, first {own.First}. The model has not learned of such rows. Is the unit the same?";

    public void Add(CsvRow row)
    {
        foreach (ref var own in _columns.AsSpan())
        {
            if (own.Profile.IsFarOutside(own.Reader.Number(row)))
            {
                own.Rows++;
                own.First ??= row[own.Reader.Index];
            }
        }
    }
}
