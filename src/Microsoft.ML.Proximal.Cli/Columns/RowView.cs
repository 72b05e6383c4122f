using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Shows a sequence of rows to ML.NET, one at a time.</summary>
internal sealed class RowView<TRow> : IDataView
{
    private readonly IEnumerable<TRow> _rows;
    private readonly IReadOnlyList<Field<TRow>> _fields;

    public RowView(IEnumerable<TRow> rows, IReadOnlyList<Field<TRow>> fields)
    {
        var schema = new DataViewSchema.Builder();
        foreach (Field<TRow> field in fields)
        {
            schema.AddColumn(field.Name, field.Type, field.Annotations);
        }

        _rows = rows;
        _fields = fields;
        Schema = schema.ToSchema();
    }

    public DataViewSchema Schema { get; }

    public bool CanShuffle => false;

    public long? GetRowCount() => null;

    public Cursor Open() => new(this);

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) => Open();

    public DataViewRowCursor[] GetRowCursorSet(IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) => [Open()];

    public sealed class Cursor(RowView<TRow> view) : DataViewRowCursor
    {
        private readonly IEnumerator<TRow> _rows = view._rows.GetEnumerator();
        private long _position = -1;

        public TRow Row => _rows.Current;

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

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) =>
            (ValueGetter<TValue>)view._fields[column.Index].Getter(_rows);

        public override ValueGetter<DataViewRowId> GetIdGetter() => (ref DataViewRowId id) => id = new DataViewRowId((ulong)_position, 0);

        protected override void Dispose(bool disposing)
        {
            _rows.Dispose();
            base.Dispose(disposing);
        }
    }
}
