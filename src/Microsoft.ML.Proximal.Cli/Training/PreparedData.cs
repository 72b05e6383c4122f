using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// The cleaned, typed rows in ML.NET's binary format. Every later step reads this file instead of parsing text, and so does the
/// generated program, which therefore trains on exactly the same values.
/// </summary>
internal sealed class PreparedData : IDisposable
{
    public const string FileName = "data.idv";

    private readonly MLContext _ml;
    private readonly string _split;
    private readonly IDataView _rows;
    private readonly List<(string Name, Extremes Extremes)> _extremes = [];

    public PreparedData(MLContext ml, TrainingTable table, DataColumns columns, string folder, Job job)
    {
        string path = Path.Combine(folder, FileName);
        using (FileStream stream = File.Create(path))
        {
            ml.Data.SaveAsBinary(new RowView<SplitRow>(RowSplit.Of(table, folder, job), Fields(table, columns)), stream);
        }

        _ml = ml;
        _split = columns.Split;
        _rows = ml.Data.LoadFromBinary(path);
    }

    /// <summary>The values that repeat far from the rest of their column.</summary>
    public IEnumerable<(string Column, float Value, long Rows)> FillValues =>
        _extremes.SelectMany(column => column.Extremes.FillValues().Select(fill => (column.Name, fill.Value, fill.Rows)));

    public IDataView From(double split) => _ml.Data.FilterRowsByColumn(_rows, _split, lowerBound: split);

    public IDataView Below(double split) => _ml.Data.FilterRowsByColumn(_rows, _split, upperBound: split);

    // The loader keeps the file open, and Windows cannot move an open file.
    public void Dispose() => (_rows as IDisposable)?.Dispose();

    private List<Field<SplitRow>> Fields(TrainingTable table, DataColumns columns)
    {
        Dictionary<string, ColumnReader> readers = table.Features.Readers.ToDictionary(reader => reader.Column.Name);
        HashSet<string> packed = [.. columns.Packed.Select(column => column.Name)];
        ColumnReader label = table.Label.Cells;
        List<Field<SplitRow>> fields =
        [
            label.IsText
                ? table.Label.Field<SplitRow>(columns.Label, row => row.Row)
                : NumberField(columns.Label, label.Column, table.Label.Number),
            .. table.Features.Readers.Where(reader => !packed.Contains(reader.Column.Name)).Select(FeatureField),
            Field<SplitRow>.Of(columns.Split, NumberDataViewType.Double, row => row.Split),
        ];
        if (columns.Pack is not null)
        {
            fields.Add(PackField(columns.Pack, [.. columns.Packed.Select(column => readers[column.Name])]));
        }

        if (table.Weight is { } weight)
        {
            fields.Add(Field<SplitRow>.Number(columns.Weight!, row => weight.Weight(row.Row)));
        }

        if (columns.FitWeight != columns.Weight)
        {
            ColumnReader exposure = readers[table.Offset!];
            float FitWeight(CsvRow row) =>
                (table.Weight?.Weight(row) ?? 1) * (float)Deviance.WeightOfExposure(exposure.Number(row), table.Power);
            fields.Add(Field<SplitRow>.Number(columns.FitWeight!, row => FitWeight(row.Row)));
        }

        if (table.Event is { } events)
        {
            fields.Add(Field<SplitRow>.Flag(columns.Event!, row => events.Event(row.Row)));
        }

        if (columns.Group is not null)
        {
            fields.Add(Field<SplitRow>.Of(columns.Group, NumberDataViewType.Int32, row => row.Group));
        }

        return fields;
    }

    private Field<SplitRow> FeatureField(ColumnReader reader) =>
        reader.IsText
            ? Field<SplitRow>.Text(reader.Column.Name, row => reader.Text(row.Row))
            : NumberField(reader.Column.Name, reader.Column, reader.Number);

    private Field<SplitRow> NumberField(string name, Column column, Func<CsvRow, float> read)
    {
        Extremes extremes = Watch(column);
        return new Field<SplitRow>(name, NumberDataViewType.Single, rows =>
        {
            // ML.NET's writer starts a pass to size its blocks, and then another in which it asks once for each row.
            extremes.Clear();
            return new ValueGetter<float>((ref float value) =>
            {
                value = read(rows.Current.Row);
                extremes.Add(value);
            });
        });
    }

    private Field<SplitRow> PackField(string name, ColumnReader[] readers)
    {
        Extremes[] extremes = Array.ConvertAll(readers, reader => Watch(reader.Column));
        var slotNames =
            new VBuffer<ReadOnlyMemory<char>>(readers.Length, Array.ConvertAll(readers, reader => reader.Column.Name.AsMemory()));
        var annotations = new DataViewSchema.Annotations.Builder();
        annotations.Add(
            "SlotNames",
            new VectorDataViewType(TextDataViewType.Instance, readers.Length),
            (ref VBuffer<ReadOnlyMemory<char>> names) => slotNames.CopyTo(ref names));

        Delegate Getter(IEnumerator<SplitRow> rows)
        {
            Array.ForEach(extremes, column => column.Clear());
            return new ValueGetter<VBuffer<float>>((ref VBuffer<float> vector) =>
            {
                VBufferEditor<float> editor = VBufferEditor.Create(ref vector, readers.Length);
                for (int i = 0; i < readers.Length; i++)
                {
                    editor.Values[i] = readers[i].Number(rows.Current.Row);
                    extremes[i].Add(editor.Values[i]);
                }

                vector = editor.Commit();
            });
        }

        return new Field<SplitRow>(
            name, new VectorDataViewType(NumberDataViewType.Single, readers.Length), Getter)
        { Annotations = annotations.ToAnnotations() };
    }

    private Extremes Watch(Column column)
    {
        var extremes = new Extremes();
        if (column.Kind == ColumnKind.Number)
        {
            _extremes.Add((column.Name, extremes));
        }

        return extremes;
    }
}
