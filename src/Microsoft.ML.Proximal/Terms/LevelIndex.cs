using System.Globalization;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Trainers;

namespace Microsoft.ML.Proximal.Terms;

/// <summary>Numbers the levels of a text or key column from 0, in the order in which they are first read.</summary>
internal abstract class LevelIndex
{
    /// <summary>Later levels get no number, and count as rare. That bounds the memory that a column of IDs takes.</summary>
    protected const int MostLevels = 1 << 18;

    /// <summary>The index for a column, or null if that holds numbers.</summary>
    public static LevelIndex? For(DataViewSchema.Column column) => column.Type switch
    {
        TextDataViewType => new OfText(),
        KeyDataViewType => new OfKeys(column),
        _ => null,
    };

    public abstract string NameOf(int level);

    /// <summary>Reads each row's number, or NaN for a level that has none.</summary>
    public abstract ValueGetter<float> Getter(DataViewRow row, DataViewSchema.Column column);

    /// <summary>The step that maps each of some levels to a given number, and any other to 0.</summary>
    public abstract IEstimator<ITransformer> Mapping(
        TransformsCatalog catalog, string output, string input, IEnumerable<(int Level, int Number)> numbers);

    private sealed class OfText : LevelIndex
    {
        private readonly Dictionary<string, int> _numbers = [];
        private readonly List<string> _names = [];

        public override string NameOf(int level) => _names[level];

        public override ValueGetter<float> Getter(DataViewRow row, DataViewSchema.Column column)
        {
            ValueGetter<ReadOnlyMemory<char>> getText = row.GetGetter<ReadOnlyMemory<char>>(column);
            Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> numbers = _numbers.GetAlternateLookup<ReadOnlySpan<char>>();
            ReadOnlyMemory<char> text = default;
            return (ref float level) =>
            {
                getText(ref text);
                level = numbers.TryGetValue(text.Span, out int known) ? known : Add(text.ToString());
            };
        }

        public override IEstimator<ITransformer> Mapping(
            TransformsCatalog catalog, string output, string input, IEnumerable<(int Level, int Number)> numbers) =>
            catalog.Conversion.MapValue(output, numbers.Select(own => KeyValuePair.Create(_names[own.Level], own.Number)), input);

        private float Add(string name)
        {
            if (_names.Count == MostLevels)
            {
                return float.NaN;
            }

            _numbers.Add(name, _names.Count);
            _names.Add(name);
            return _names.Count - 1;
        }
    }

    private sealed class OfKeys(DataViewSchema.Column keyColumn) : LevelIndex
    {
        private readonly OrderedDictionary<ulong, int> _numbers = [];
        private readonly Lazy<string[]> _values = new(() => ClassLabels.ValuesOf(keyColumn));

        // Keys count from 1, and 0 is the missing one.
        public override string NameOf(int level) => _numbers.GetAt(level).Key switch
        {
            0 => "",
            var key when key <= (ulong)_values.Value.Length => _values.Value[key - 1],
            var key => (key - 1).ToString(CultureInfo.InvariantCulture),
        };

        public override ValueGetter<float> Getter(DataViewRow row, DataViewSchema.Column column)
        {
            ValueGetter<ulong> getKey = ScalarGetters.Hash(row, column);
            ulong key = 0;
            return (ref float level) =>
            {
                getKey(ref key);
                if (_numbers.Count < MostLevels)
                {
                    _numbers.TryAdd(key, _numbers.Count);
                }

                level = _numbers.TryGetValue(key, out int known) ? known : float.NaN;
            };
        }

        public override IEstimator<ITransformer> Mapping(
            TransformsCatalog catalog, string output, string input, IEnumerable<(int Level, int Number)> numbers) =>
            catalog.Conversion.ConvertType(output, input, DataKind.UInt64)
                .Append(catalog.Conversion.MapValue(output, numbers.Select(own => KeyValuePair.Create(_numbers.GetAt(own.Level).Key, own.Number))));
    }
}
