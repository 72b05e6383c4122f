using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Additive;
using Microsoft.ML.Proximal.Atoms;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Transforms;
using static System.FormattableString;

namespace Microsoft.ML.Proximal.Terms;

/// <summary>
/// Lays an additive model out as ML.NET's own transformers, so that it loads without this library. They make one vector for a linear
/// model: a slot for the value of each curve, and a one-hot slot for each row of the other tables.
/// </summary>
internal sealed class ScoringSteps
{
    /// <summary>How the name of the column that carries the <see cref="StoredTerms"/> ends. Its one key's value is their text.</summary>
    public const string StoredTermsSuffix = "(terms of the additive model)";

    private const string NumberSuffix = " (number)";

    private readonly TransformsCatalog _catalog;
    private readonly Dictionary<string, RawInput> _inputs;
    private readonly List<ITransformer> _steps = [];
    private readonly List<string> _temporary = [];
    private readonly Dictionary<RawInput, string> _numbers = [];

    /// <summary>The columns that make up the vector, and the weights of its slots so far, for each score.</summary>
    private readonly List<string> _parts = [];
    private readonly List<float>[] _weights;
    private IDataView _view;

    /// <summary>Builds the steps.</summary>
    /// <param name="catalog">ML.NET's transforms.</param>
    /// <param name="view">Data to fit them on, of which no row is read.</param>
    /// <param name="inputs">The model's inputs.</param>
    /// <param name="offset">The column of its offset, if any.</param>
    /// <param name="terms">Its terms.</param>
    /// <param name="output">The name of the vector.</param>
    public ScoringSteps(TransformsCatalog catalog, IDataView view, RawInput[] inputs, string? offset, AdditiveTerms terms, string output)
    {
        _catalog = catalog;
        _view = view;
        _inputs = inputs.ToDictionary(input => input.Name);
        _weights = [.. terms.Intercepts.Select(_ => new List<float>())];

        // The constant gives even a model without terms a slot, and the stored terms a column to hang on.
        string constant = Expression("constant", "x => single(0)", AnyNumber(terms.Count > 0 ? _inputs[terms[0].Columns[0]] : inputs[0]));
        AddSlot(constant, null);
        if (offset is not null)
        {
            AddSlot(NumberOf(new RawInput(offset, view.Schema[offset], null, null)), 0);
        }

        ILookup<bool, TermTable> byKind = terms.Select(term => term.Data)
            .ToLookup(table => table.Columns is [var only] && _inputs[only].Levels is null);
        foreach (TermTable curve in byKind[true])
        {
            AddCurve(curve);
        }

        AddTables([.. byKind[false]]);
        Store(terms, constant);
        Add(catalog.Concatenate(output, [.. _parts]));
        Add(catalog.DropColumns([.. _temporary]));
    }

    public ITransformer[] Steps => [.. _steps];

    public DataViewSchema OutputSchema => _view.Schema;

    /// <summary>For each score, the weights of the vector's slots.</summary>
    public VBuffer<float>[] Weights => Array.ConvertAll(_weights, own => new VBuffer<float>(own.Count, [.. own]));

    /// <summary>The term that each slot of the vector belongs to. The constant has none, and an offset keeps its slot's name.</summary>
    public static string?[] TermOfEachSlot(AdditiveTerms terms, FeatureNames slots)
    {
        ILookup<bool, AdditiveTerm> byKind = terms.ToLookup(term => term.Bands is [[{ Levels.Count: 0 }, ..]]);
        int scores = terms.Intercepts.Count;
        string[] ofTerms =
        [
            .. byKind[true].SelectMany(curve => Enumerable.Repeat(curve.Name, scores)),
            .. byKind[false].SelectMany(table => Enumerable.Repeat(table.Name, table.Table.Count / scores)),
        ];
        return slots.Count == ofTerms.Length + 1
            ? [null, .. ofTerms]
            : [null, slots[1].Replace(NumberSuffix, "", StringComparison.Ordinal), .. ofTerms];
    }

    private static IDataView ViewOf<T>(IEnumerable<T> values, string column = nameof(Holder<>.Value), DataViewType? type = null)
    {
        var schema = SchemaDefinition.Create(typeof(Holder<T>));
        schema[0].ColumnName = column;
        schema[0].ColumnType = type ?? schema[0].ColumnType;
        return new MLContext().Data.LoadFromEnumerable(values.Select(value => new Holder<T> { Value = value }).ToArray(), schema);
    }

    private void Add(IEstimator<ITransformer> step, IDataView? fittedOn = null)
    {
        _steps.Add(step.Fit(fittedOn ?? _view));
        _view = _steps[^1].Transform(_view);
    }

    /// <summary>The name of a new column, which is dropped at the end.</summary>
    private string Temporary(string name)
    {
        while (_view.Schema.GetColumnOrNull(name) is not null)
        {
            name = " " + name;
        }

        _temporary.Add(name);
        return name;
    }

    private string Expression(string name, string expression, params string[] inputs)
    {
        string output = Temporary(name);
        Add(_catalog.Expression(output, expression, inputs));
        return output;
    }

    /// <summary>Adds a slot that counts in full for one score, or for none.</summary>
    private void AddSlot(string column, int? score)
    {
        _parts.Add(column);
        for (int k = 0; k < _weights.Length; k++)
        {
            _weights[k].Add(k == score ? 1 : 0);
        }
    }

    private string AnyNumber(RawInput input) => input.Levels is null ? NumberOf(input) : BandNumbers(input, [(0, 0)]);

    /// <summary>A column with an input as a float. That of a slot is a vector of one.</summary>
    private string NumberOf(RawInput input)
    {
        if (_numbers.TryGetValue(input, out string? known))
        {
            return known;
        }

        string column = input.Column.Name;
        if (input.Slot is { } slot)
        {
            // ML.NET's public way to drop slots keeps those that are not 0 in the data that it is fitted on.
            string whole = NumberOf(new RawInput(column, input.Column, null, null));
            var type = new VectorDataViewType(NumberDataViewType.Single, ((VectorDataViewType)input.Column.Type).Size);
            column = Temporary(input.Name + NumberSuffix);
            Add(_catalog.FeatureSelection.SelectFeaturesBasedOnCount(column, whole), ViewOf([new VBuffer<float>(type.Size, 1, [1], [slot])], whole, type));
        }
        else if (((input.Column.Type as VectorDataViewType)?.ItemType ?? input.Column.Type) != NumberDataViewType.Single)
        {
            column = Temporary(input.Name + NumberSuffix);
            Add(_catalog.Conversion.ConvertType(column, input.Column.Name));
        }

        return _numbers[input] = column;
    }

    private string BandNumbers(RawInput category, IEnumerable<(int Level, int Number)> numbers)
    {
        string column = Temporary($"{category.Name} (band)");
        Add(category.Levels!.Mapping(_catalog, column, category.Column.Name, numbers));
        return column;
    }

    private void AddCurve(TermTable curve)
    {
        string number = NumberOf(_inputs[curve.Columns[0]]);
        for (int k = 0; k < _weights.Length; k++)
        {
            AddSlot(Expression($"{curve.Columns[0]} (effect)", ExpressionText.Curve(curve.Bands[0], curve.Effects[k], curve.Slopes[k]), number), k);
        }
    }

    /// <summary>Numbers the cells of all tables in one sequence, and gives each that has an effect a one-hot slot.</summary>
    private void AddTables(TermTable[] tables)
    {
        var cellColumns = new List<string>();
        var cells = new List<int>();
        int first = 0;
        foreach (TermTable table in tables)
        {
            // Bands count from 1 here. A value that is in none has the number 0, and so a cell without a slot.
            int width = table.Bands[^1].Length;
            cellColumns.Add(CellColumn(table, first));
            for (int cell = 0; cell < table.Effects[0].Length; cell++)
            {
                int row = table.Bands.Length == 1 ? 0 : (cell / width) + 1;
                cells.Add(first + (row * (width + 1)) + (cell % width) + 1);
                Array.ForEach([.. _weights.Zip(table.Effects)], score => score.First.Add((float)score.Second[cell]));
            }

            first = cells[^1] + 1;
        }

        if (tables.Length > 0)
        {
            string oneHot = Temporary("cells");
            Add(_catalog.Concatenate(oneHot, [.. cellColumns]));
            Add(_catalog.Conversion.MapValueToKey(oneHot, keyData: ViewOf(cells)));
            Add(_catalog.Conversion.MapKeyToVector(oneHot, outputCountVector: true));
            _parts.Add(oneHot);
        }
    }

    private string CellColumn(TermTable table, int first)
    {
        IEnumerable<(int, int)> Levels(Band[] bands, int before) =>
            bands.SelectMany((band, place) => band.LevelNumbers.Select(level => (level, before + place + 1)));

        RawInput[] inputs = Array.ConvertAll(table.Columns, name => _inputs[name]);
        if (inputs is [var category])
        {
            return BandNumbers(category, Levels(table.Bands[0], first));
        }

        (string Column, string Number) Axis(int axis, string variable)
        {
            RawInput input = inputs[axis];
            Band[] bands = table.Bands[axis];
            bool isSecondVector = axis == 1 && Array.TrueForAll(inputs, own => own.Slot is not null);
            return input.Levels is not null ? (BandNumbers(input, Levels(bands, 0)), variable)
                : isSecondVector ? (AsScalar(Expression("band", $"x => {ExpressionText.BandNumber("x", bands)}", NumberOf(input)), bands.Length), variable)
                : (NumberOf(input), ExpressionText.BandNumber(variable, bands));
        }

        (string rows, string row) = Axis(0, "x");
        (string columns, string column) = Axis(1, "z");
        string expression = Invariant($"(x, z) => {first} + {row} * {table.Bands[1].Length + 1} + {column}");
        return Expression($"{table.Columns[0]} × {table.Columns[1]} (cell)", expression, rows, columns);
    }

    /// <summary>
    /// Turns a vector of one small number into a scalar, as an expression takes only one vector. Hashing is the one transform of ML.NET's
    /// that makes a scalar of a vector, and a table undoes it.
    /// </summary>
    private string AsScalar(string vector, int greatest)
    {
        const int HashBits = 31;
        string scalar = Temporary("band");
        Add(_catalog.Conversion.Hash(new HashingEstimator.ColumnOptions(scalar, vector, HashBits, combine: true)));
        IEnumerable<int[]> numbers = Enumerable.Range(0, greatest + 1).Select(number => new[] { number });
        IDataView hashes = _steps[^1].Transform(ViewOf(numbers, vector, new VectorDataViewType(NumberDataViewType.Int32, 1)));
        Add(_catalog.Conversion.ConvertType(scalar, outputKind: DataKind.UInt32));
        Add(_catalog.Conversion.MapValue(scalar, hashes.GetColumn<uint>(scalar).Select((hash, number) => KeyValuePair.Create(hash, number))));
        return scalar;
    }

    private void Store(AdditiveTerms terms, string constant)
    {
        string column = Expression(StoredTermsSuffix, "x => \"\"", constant);
        Add(_catalog.Conversion.MapValueToKey(column, keyData: ViewOf([StoredTerms.Write(terms)])));
    }

    private sealed class Holder<T>
    {
        public T? Value { get; set; }
    }
}
