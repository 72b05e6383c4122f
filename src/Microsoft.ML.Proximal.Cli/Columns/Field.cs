using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>A column of a <see cref="RowView{TRow}"/>, and the way to make its getter for a pass over the rows.</summary>
internal sealed record Field<TRow>(string Name, DataViewType Type, Func<IEnumerator<TRow>, Delegate> Getter)
{
    public DataViewSchema.Annotations? Annotations { get; init; }

    public static Field<TRow> Of<T>(string name, DataViewType type, Func<TRow, T> read) =>
        new(name, type, rows => new ValueGetter<T>((ref T value) => value = read(rows.Current)));

    public static Field<TRow> Number(string name, Func<TRow, float> read) => Of(name, NumberDataViewType.Single, read);

    public static Field<TRow> Flag(string name, Func<TRow, bool> read) => Of(name, BooleanDataViewType.Instance, read);

    public static Field<TRow> Text(string name, Func<TRow, string> read) =>
        Of(name, TextDataViewType.Instance, row => read(row).AsMemory());

    /// <summary>A vector of floats. Each row's is copied, as the caller of a getter owns what it gets.</summary>
    public static Field<TRow> Vector(string name, int length, Func<TRow, VBuffer<float>> read) => new(
        name,
        new VectorDataViewType(NumberDataViewType.Single, length),
        rows => new ValueGetter<VBuffer<float>>((ref VBuffer<float> value) => read(rows.Current).CopyTo(ref value)));
}
