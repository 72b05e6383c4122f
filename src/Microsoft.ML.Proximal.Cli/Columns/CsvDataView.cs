using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Shows a file's rows to ML.NET, one at a time.</summary>
internal sealed class CsvDataView : IDataView
{
    private readonly IEnumerable<CsvRow> _rows;
    private readonly IReadOnlyList<Field> _fields;

    public CsvDataView(IEnumerable<CsvRow> rows, IReadOnlyList<Field> fields)
    {
        var schema = new DataViewSchema.Builder();
        foreach (Field field in fields)
        {
            schema.AddColumn(field.Name, field.Type);
        }

        (_rows, _fields, Schema) = (rows, fields, schema.ToSchema());
    }

    public DataViewSchema Schema { get; }

    public bool CanShuffle => false;

    public long? GetRowCount() => null;

    public Cursor Open() => new(this);

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) => Open();

    public DataViewRowCursor[] GetRowCursorSet(IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) => [Open()];

    /// <summary>A column of the view, and the way to make its getter for a cursor.</summary>
    public sealed record Field(string Name, DataViewType Type, Func<Cursor, Delegate> Getter)
    {
        public static Field Of(ColumnReader reader) => reader.IsText
            ? Of(reader.Column.Name, TextDataViewType.Instance, row => reader.Text(row).AsMemory())
            : Of(reader.Column.Name, NumberDataViewType.Single, reader.Number);

        public static Field Of<T>(string name, DataViewType type, Func<CsvRow, T> read) =>
            new(name, type, cursor => new ValueGetter<T>((ref T value) => value = read(cursor.Row)));
    }

    public sealed class Cursor(CsvDataView view) : DataViewRowCursor
    {
        private readonly IEnumerator<CsvRow> _rows = view._rows.GetEnumerator();
        private long _position = -1;

        public CsvRow Row => _rows.Current;

        public override long Position => _position;

        public override long Batch => 0;

        public override DataViewSchema Schema => view.Schema;

        public override bool MoveNext()
        {
            bool moved = _rows.MoveNext();
            _position = moved ? _position + 1 : -1;
            return moved;
        }

        public override bool IsColumnActive(DataViewSchema.Column column) => true;

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) => (ValueGetter<TValue>)view._fields[column.Index].Getter(this);

        public override ValueGetter<DataViewRowId> GetIdGetter() => (ref DataViewRowId id) => id = new DataViewRowId((ulong)_position, 0);

        protected override void Dispose(bool disposing)
        {
            _rows.Dispose();
            base.Dispose(disposing);
        }
    }
}
