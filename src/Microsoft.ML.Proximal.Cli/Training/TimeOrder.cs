namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// A file's rows from the earliest to the latest. They wait on disk, and only their times and places are sorted in memory.
/// </summary>
internal sealed class TimeOrder
{
    private readonly string _path;
    private readonly List<(double Time, long Offset)> _places = [];

    /// <param name="rows">The rows, in any order. Those of one time keep theirs.</param>
    /// <param name="time">The column of dates or numbers.</param>
    /// <param name="path">A file to write, which the caller deletes.</param>
    public TimeOrder(IEnumerable<CsvRow> rows, ColumnReader time, string path)
    {
        _path = path;
        using (FileStream stream = File.Create(path))
        using (var writer = new BinaryWriter(stream))
        {
            foreach (CsvRow row in rows)
            {
                _places.Add(
                    (time.IsMissing(row) ? throw time.Misfit(row, "--time needs a value in every row") : time.Exact(row), stream.Position));
                writer.Write(row.Line);
                writer.Write(row.Fields.Length);
                Array.ForEach(row.Fields, writer.Write);
            }
        }

        _places.Sort();
        if (_places[0].Time == _places[^1].Time)
        {
            throw new InputException($"--time names {Wording.Quote(time.Column.Name)}, which has only one value.");
        }
    }

    public int Count => _places.Count;

    /// <summary>Streams the rows, each with the number of those at a later time.</summary>
    public IEnumerable<(CsvRow Row, int LaterRows, bool IsEarliest)> Rows(Job job)
    {
        using var reader = new BinaryReader(File.OpenRead(_path));
        int firstLater = 0;
        foreach ((double time, long offset) in _places)
        {
            job.Cancellation.ThrowIfCancellationRequested();
            while (firstLater < Count && _places[firstLater].Time <= time)
            {
                firstLater++;
            }

            reader.BaseStream.Position = offset;
            yield return (Read(reader), Count - firstLater, time == _places[0].Time);
        }
    }

    private static CsvRow Read(BinaryReader reader)
    {
        int line = reader.ReadInt32();
        string[] fields = new string[reader.ReadInt32()];
        for (int i = 0; i < fields.Length; i++)
        {
            fields[i] = reader.ReadString();
        }

        return new CsvRow(line, fields);
    }
}
