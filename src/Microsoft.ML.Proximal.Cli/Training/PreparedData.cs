using Microsoft.ML.Data;
using Field = Microsoft.ML.Proximal.Cli.CsvDataView.Field;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// The cleaned, typed rows in ML.NET's binary format. Every later pass reads this file instead of parsing text, and so does the
/// generated program, which therefore trains on exactly the same values.
/// </summary>
/// <remarks>Each row has a split number in [0, 1), spread evenly within each class. Any range of it is a stratified sample.</remarks>
internal sealed class PreparedData : IDisposable
{
    public const string FileName = "data.idv";

    private readonly MLContext _ml;
    private readonly string _split;
    private readonly IDataView _rows;

    public PreparedData(MLContext ml, TrainingTable table, DataColumns columns, string path, Job job)
    {
        List<Field> fields = [.. table.Features.Select(Field.Of), LabelField(table, columns.Label), SplitField(table, columns.Split)];
        if (table.Weight is { } weight)
        {
            fields.Add(Field.Of(columns.Weight!, NumberDataViewType.Single, row => AtLeastZero(weight, row, "a weight")));
        }

        using (FileStream stream = File.Create(path))
        {
            ml.Data.SaveAsBinary(new CsvDataView(table.Rows(job), fields), stream);
        }

        (_ml, _split, _rows) = (ml, columns.Split, ml.Data.LoadFromBinary(path));
    }

    public IDataView From(double split) => _ml.Data.FilterRowsByColumn(_rows, _split, lowerBound: split);

    public IDataView Below(double split) => _ml.Data.FilterRowsByColumn(_rows, _split, upperBound: split);

    // The loader keeps the file open, and Windows cannot move an open file.
    public void Dispose() => (_rows as IDisposable)?.Dispose();

    private static Field LabelField(TrainingTable table, string name) => table.Target.Task switch
    {
        TaskKind.Classification => Field.Of(name, BooleanDataViewType.Instance, row => IsPositive(table, row)),
        TaskKind.Poisson => Field.Of(name, NumberDataViewType.Single, row => AtLeastZero(table.Label, row, "a count for --task poisson")),
        _ => Field.Of(name, NumberDataViewType.Single, table.Label.Number),
    };

    private static Field SplitField(TrainingTable table, string name) => new(name, NumberDataViewType.Double, cursor =>
    {
        // ML.NET's writer asks once for each row, in order.
        SplitNumbers positives = new(table.PositiveCount), others = new(table.RowCount - table.PositiveCount);
        return new ValueGetter<double>((ref double value) => value = (IsPositive(table, cursor.Row) ? positives : others).Next());
    });

    private static bool IsPositive(TrainingTable table, CsvRow row) => table.Target.Positive is { } positive && table.Label.Text(row) == positive;

    private static float AtLeastZero(ColumnReader reader, CsvRow row, string role) => reader.Number(row) is >= 0 and var value
        ? value
        : throw new InputException($"Column {Wording.Quote(reader.Column.Name)} has {row[reader.Index]}, but {role} must be a number of at least 0.");
}
