using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Regularizers;
using VectorKind = Microsoft.ML.SchemaShape.Column.VectorKind;

namespace Microsoft.ML.Proximal.Trainers;

/// <summary>The types of label that an estimator takes.</summary>
internal enum LabelKind
{
    Single,
    Boolean,
    Key,

    /// <summary>A number, a Boolean or a key.</summary>
    Any,
}

/// <summary>The columns that an estimator reads, and the types that they must have.</summary>
internal sealed record InputColumns(string Features, string Label, LabelKind LabelKind, string? Weight, string? Key)
{
    /// <summary>Whether the key names a row's fold, and not what it was sampled with.</summary>
    public bool KeyIsFold { get; init; }

    /// <summary>If the label is a time, the column that says whether the row ended then.</summary>
    public string? Event { get; init; }

    /// <summary>The column of Cox's strata, if any.</summary>
    public string? Strata { get; init; }

    public bool HasSamplingKey => Key is not null && !KeyIsFold;

    public IEnumerable<string> AllButFeatures => new[] { Label, Weight, Key, Event, Strata }.OfType<string>();

    /// <summary>Checks that a column holds one number for each row.</summary>
    public static void ExpectNumber(SchemaShape schema, string name) => ExpectNumber(ShapesIn(schema), name);

    /// <inheritdoc cref="ExpectNumber(SchemaShape, string)"/>
    public static void ExpectNumber(DataViewSchema schema, string name) => ExpectNumber(ShapesIn(schema), name);

    /// <summary>Checks the column of row weights, if there is one.</summary>
    public static void ExpectWeight(SchemaShape schema, string? name) => ExpectWeight(ShapesIn(schema), name);

    /// <inheritdoc cref="ExpectWeight(SchemaShape, string)"/>
    public static void ExpectWeight(DataViewSchema schema, string? name) => ExpectWeight(ShapesIn(schema), name);

    public void Check(SchemaShape schema)
    {
        ArgumentNullException.ThrowIfNull(schema);
        Check(ShapesIn(schema));
    }

    public void Check(DataViewSchema schema) => Check(ShapesIn(schema));

    /// <summary>Checks the columns of scored rows, which have one number in place of the features.</summary>
    public void CheckScored(DataViewSchema schema)
    {
        ExpectNumber(ShapesIn(schema), Features, "score");
        CheckAllButFeatures(ShapesIn(schema));
    }

    /// <summary>Checks the columns of an additive model, which has some raw inputs in place of the features.</summary>
    public void CheckRaw(SchemaShape schema, IEnumerable<string> inputs, string? offset) => CheckRaw(ShapesIn(schema), inputs, offset);

    /// <inheritdoc cref="CheckRaw(SchemaShape, IEnumerable{string}, string?)"/>
    public void CheckRaw(DataViewSchema schema, IEnumerable<string> inputs, string? offset) => CheckRaw(ShapesIn(schema), inputs, offset);

    private static Shape[] ShapesIn(SchemaShape schema) =>
        [.. schema.Select(column => new Shape(column.Name, column.Kind, column.ItemType, column.IsKey))];

    private static Shape[] ShapesIn(DataViewSchema schema) => [.. schema.Select(ShapeOf)];

    private static Shape ShapeOf(DataViewSchema.Column column)
    {
        if (column.Type is not VectorDataViewType vector)
        {
            return new Shape(column.Name, VectorKind.Scalar, column.Type, column.Type is KeyDataViewType);
        }

        VectorKind kind = vector.IsKnownSize ? VectorKind.Vector : VectorKind.VariableVector;
        return new Shape(column.Name, kind, vector.ItemType, vector.ItemType is KeyDataViewType);
    }

    private static void ExpectNumber(Shape[] columns, string? name, string role = "input") =>
        Expect(columns, role, name, "a number", shape => shape is { Kind: VectorKind.Scalar, Item: NumberDataViewType, IsKey: false });

    private static void ExpectWeight(Shape[] columns, string? name) =>
        Expect(columns, "weight", name, "Single", shape =>
            shape.Kind == VectorKind.Scalar && shape.Item.RawType == typeof(float));

    private static void ExpectEvent(Shape[] columns, string? name) =>
        Expect(columns, "event", name, "Boolean, which ConvertType or MapValue makes", shape => shape is { Kind: VectorKind.Scalar, Item: BooleanDataViewType });

    private static void ExpectStrata(Shape[] columns, string? name) =>
        Expect(columns, "strata", name, "text, a number, a Boolean or a key", shape =>
            shape.Kind == VectorKind.Scalar
                && (shape.IsKey || shape.Item is TextDataViewType or NumberDataViewType or BooleanDataViewType));

    private static void Expect(Shape[] columns, string role, string? name, string wanted, Func<Shape, bool> fits)
    {
        if (name is null)
        {
            return;
        }

        // The last column of a name hides the others.
        if (Array.FindLast(columns, column => column.Name == name) is not { } shape)
        {
            string nearest = columns.Length == 0
                ? ""
                : $" The nearest names are {NearestNames.List(name, columns.Select(column => column.Name))}.";
            throw Mismatch($"There is no {role} column '{name}'. It must be {wanted}.{nearest}");
        }

        if (!fits(shape))
        {
            throw Mismatch($"The {role} column '{name}' is {shape}, but must be {wanted}.");
        }
    }

    private void Check(Shape[] columns)
    {
        const string FeatureType = "a vector of Single of known size, which ConvertType and Concatenate make";
        Expect(columns, "feature", Features, FeatureType, shape => shape.Kind == VectorKind.Vector && shape.Item.RawType == typeof(float));
        CheckAllButFeatures(columns);
    }

    private void CheckRaw(Shape[] columns, IEnumerable<string> inputs, string? offset)
    {
        const string RawType = "a number, a Boolean, text, a key, or a vector of numbers of known size";
        CheckAllButFeatures(columns);
        ExpectNumber(columns, offset, "offset");
        foreach (string input in inputs)
        {
            Expect(columns, "input", input, RawType, shape => shape switch
            {
                { Kind: VectorKind.Scalar } => shape.IsKey || shape.Item is NumberDataViewType or BooleanDataViewType or TextDataViewType,
                _ => shape is { Kind: VectorKind.Vector, IsKey: false, Item: NumberDataViewType or BooleanDataViewType },
            });
        }
    }

    private void CheckAllButFeatures(Shape[] columns)
    {
        (string wanted, Func<Shape, bool> isLabel) = Labels();
        Expect(columns, "label", Label, wanted, shape => shape.Kind == VectorKind.Scalar && isLabel(shape));
        ExpectWeight(columns, Weight);
        ExpectEvent(columns, Event);
        ExpectStrata(columns, Strata);
        Expect(columns, KeyIsFold ? "fold" : "sampling key", Key, "text, a number, a key or a date",
                shape => shape.Kind == VectorKind.Scalar && ScalarGetters.CanHash(shape.Item));
    }

    private (string Wanted, Func<Shape, bool> Fits) Labels() => LabelKind switch
    {
        LabelKind.Single => ("Single, which ConvertType makes", shape => shape.Item.RawType == typeof(float)),
        LabelKind.Boolean => ("Boolean, which ConvertType or MapValue makes", shape => shape.Item is BooleanDataViewType),
        LabelKind.Key => ("a key, which MapValueToKey makes", shape => shape.IsKey),
        _ => ("a number or Boolean, or a key, which MapValueToKey makes", shape => shape.IsKey || shape.Item is NumberDataViewType or BooleanDataViewType),
    };

    // The type and the parameter name are those of ML.NET's own schema errors.
#pragma warning disable CA2208
    private static ArgumentOutOfRangeException Mismatch(string message) => new("inputSchema", message);
#pragma warning restore CA2208

    private sealed record Shape(string Name, VectorKind Kind, DataViewType Item, bool IsKey)
    {
        public override string ToString()
        {
            string item = IsKey ? "Key" : Item.ToString() ?? Item.RawType.Name;
            return Kind == VectorKind.Scalar ? item : $"a vector of {item} of {(Kind == VectorKind.Vector ? "known" : "unknown")} size";
        }
    }
}
