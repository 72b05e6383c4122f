namespace Microsoft.ML.Proximal.Cli;

/// <summary>A row with its place in the split.</summary>
/// <param name="Row">The row.</param>
/// <param name="Split">A number in [0, 1). Holding out a share of the rows means holding out those below it.</param>
/// <param name="Group">The number of its group, if there are groups.</param>
internal readonly record struct SplitRow(CsvRow Row, double Split, int Group = 0);

/// <summary>The three ways to decide which rows are held out: evenly from each class, whole groups, or the latest.</summary>
internal static class RowSplit
{
    /// <summary>The rows in the order for training, which can be read more than once.</summary>
    /// <param name="table">The rows.</param>
    /// <param name="scratchFolder">Where to keep them while they are sorted.</param>
    /// <param name="job">Where progress goes.</param>
    public static IEnumerable<SplitRow> Of(TrainingTable table, string scratchFolder, Job job) => table switch
    {
        { Time: { } time } => LatestFirst(new TimeOrder(table.Rows(job), time, Path.Combine(scratchFolder, "unsorted.tmp")), job),
        { Group: { } group } => ByGroup(table, group, job),
        _ => ByClass(table, job),
    };

    private static IEnumerable<SplitRow> ByClass(TrainingTable table, Job job)
    {
        var ofAll = new SplitNumbers(table.RowCount);
        Dictionary<string, SplitNumbers> ofClass =
            table.Target.Classes.ToDictionary(value => value.Text, value => new SplitNumbers(value.Count));
        foreach (CsvRow row in table.Rows(job))
        {
            SplitNumbers numbers = ofClass.Count == 0 ? ofAll : ofClass[table.Label.Cells.Text(row)];
            yield return new SplitRow(row, numbers.Next());
        }
    }

    private static IEnumerable<SplitRow> ByGroup(TrainingTable table, ColumnReader column, Job job)
    {
        string KeyOf(CsvRow row) =>
            column.IsMissing(row) ? throw column.Misfit(row, "--group needs a value in every row") : CellText.ValueKey(column.Text(row));

        var groups = new Dictionary<string, int>();
        foreach (CsvRow row in table.Rows(job))
        {
            groups.TryAdd(KeyOf(row), groups.Count);
        }

        if (groups.Count == 1)
        {
            throw new InputException($"--group names {Wording.Quote(column.Column.Name)}, which has only one value.");
        }

        var numbers = new SplitNumbers(groups.Count);
        double[] splits = [.. Enumerable.Range(0, groups.Count).Select(_ => numbers.Next())];
        return table.Rows(job).Select(row =>
        {
            int group = groups[KeyOf(row)];
            return new SplitRow(row, splits[group], group);
        });
    }

    // A row's number is the share of the rows that are later, so rows of one time stay together. The earliest are never held out.
    private static IEnumerable<SplitRow> LatestFirst(TimeOrder order, Job job) =>
        order.Rows(job)
            .Select(entry => new SplitRow(entry.Row, entry.IsEarliest ? Math.BitDecrement(1.0) : (double)entry.LaterRows / order.Count));
}
