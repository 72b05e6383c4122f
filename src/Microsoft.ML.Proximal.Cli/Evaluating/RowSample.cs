using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Rows in memory, column by column, for what is only described or checked: all of a small file's, or an even share.</summary>
internal sealed class RowSample
{
    /// <summary>These bound its memory, and the time of each look at it.</summary>
    private const int MostRows = 50_000, MostCells = 2_000_000, MostCharacters = 20_000_000;

    private readonly Dictionary<string, Value[]> _columns;
    private readonly double _weight;

    private RowSample(Dictionary<string, Value[]> columns, Outcome[] outcomes, long count, double[] meanLabel)
    {
        _columns = columns;
        _weight = outcomes.Sum(outcome => (double)outcome.Weight);
        Outcomes = outcomes;
        AllRows = count;
        MeanLabel = meanLabel;
    }

    /// <summary>They have no predictions, and each has some weight.</summary>
    public Outcome[] Outcomes { get; }

    public int Count => Outcomes.Length;

    /// <summary>The number of rows that it was drawn from.</summary>
    public long AllRows { get; }

    /// <summary>Over all those: the mean label, the share of the positive class, or the share of each of several.</summary>
    public double[] MeanLabel { get; }

    public Value[] this[string column] => _columns[column];

    /// <param name="rows">The rows.</param>
    /// <param name="expected">About their number.</param>
    /// <param name="info">The model whose inputs they have.</param>
    /// <param name="names">Their other columns.</param>
    /// <param name="prepared">The layout of prepared rows, which may hold numbers as one vector.</param>
    /// <param name="job">Where progress goes.</param>
    public static RowSample Read(IDataView rows, long expected, ModelInfo info, OutcomeColumns names, DataColumns? prepared, Job job)
    {
        using DataViewRowCursor cursor = rows.GetRowCursor(rows.Schema);
        Func<Outcome> outcomeOf = names.Reader(cursor, info);
        Column[] columns = prepared is null ? [.. info.Columns] : [.. prepared.Packed, .. prepared.Separate];
        Func<Value[]> valuesOf = ValuesReader(cursor, prepared?.Pack, prepared?.Separate ?? columns);
        double share = (double)Math.Min(MostRows, MostCells / columns.Length) / Math.Max(1, expected);
        var numbers = new SplitNumbers(Math.Max(1, expected));

        var kept = new List<(Outcome Outcome, Value[] Values)>();
        int classes = info.Label.Classes?.Count ?? 0;
        double[] sums = new double[classes + 1];
        (long count, long characters, double total) = (0, 0, 0);
        for (; cursor.MoveNext(); count++)
        {
            job.Cancellation.ThrowIfCancellationRequested();
            Outcome outcome = outcomeOf();
            total += outcome.Weight;
            sums[classes > 0 ? (int)outcome.Actual : 0] += (double)outcome.Weight * (classes > 0 ? 1 : outcome.Actual);
            if ((numbers.Next() < share || kept.Count == 0) && outcome.Weight > 0 && characters < MostCharacters)
            {
                kept.Add((outcome, valuesOf()));
                characters += kept[^1].Values.Sum(value => value.Text?.Length ?? 0);
            }
        }

        return new RowSample(
            columns.Index().ToDictionary(column => column.Item.Name, column => kept.Select(row => row.Values[column.Index]).ToArray()),
            [.. kept.Select(row => row.Outcome)],
            count,
            [.. sums.Take(Math.Max(1, classes)).Select(sum => sum / total)]);
    }

    /// <summary>The weighted mean of something, given by row.</summary>
    public double Mean(Func<int, double> value)
    {
        double sum = 0;
        for (int row = 0; row < Outcomes.Length; row++)
        {
            sum += Outcomes[row].Weight * value(row);
        }

        return sum / _weight;
    }

    /// <summary>Bins of about equally many of a column's numbers, or its commonest levels.</summary>
    public Axis Summarize(string column, Aspect aspect, int bins)
    {
        if (aspect is Aspect.Weekday or Aspect.Month)
        {
            return Axis.OfLevels(column, aspect, Calendar.Levels(aspect));
        }

        if (aspect != Aspect.Number)
        {
            var counts = this[column].CountBy(value => Axis.LevelOf(aspect, value)).Where(level => level.Key != "");
            return Axis.OfLevels(column, aspect, counts.OrderByDescending(level => level.Value).Take(bins).Select(level => level.Key));
        }

        float[] sorted = Sorted(column);
        IEnumerable<float> quantiles = Enumerable.Range(1, sorted.Length == 0 ? 0 : bins - 1)
            .Select(bin => sorted[(sorted.Length - 1) * bin / bins]);
        return Axis.OfCuts(column, [.. quantiles.Distinct().Where(cut => cut < sorted[^1])]);
    }

    /// <summary>A column's numbers that are not missing, in increasing order.</summary>
    public float[] Sorted(string column)
    {
        float[] numbers = [.. this[column].Select(value => value.Number).Where(float.IsFinite)];
        Array.Sort(numbers);
        return numbers;
    }

    private static Func<Value[]> ValuesReader(DataViewRow row, string? pack, IReadOnlyList<Column> separate)
    {
        var known = new HashSet<string>().GetAlternateLookup<ReadOnlySpan<char>>();
        Func<Value> ReaderOf(Column column)
        {
            if (!column.IsText)
            {
                Func<float> number = row.Number(column.Name);
                return () => new Value(number());
            }

            Func<ReadOnlyMemory<char>> text = row.Reader<ReadOnlyMemory<char>>(column.Name);
            return () =>
            {
                ReadOnlySpan<char> cell = text().Span;
                known.Add(cell);
                return new Value(known.TryGetValue(cell, out string? shared) ? shared : "");
            };
        }

        Func<VBuffer<float>> packed = pack is null ? () => default : row.Reader<VBuffer<float>>(pack);
        Func<Value>[] readers = [.. separate.Select(ReaderOf)];
        return () => [.. packed().DenseValues().Select(number => new Value(number)), .. readers.Select(read => read())];
    }
}
