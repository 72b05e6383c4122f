using Microsoft.ML.Data;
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
    /// <summary>What the column that decides the folds is called in an error.</summary>
    public required string KeyRole { get; init; }

    /// <summary>Checks that a column holds one number for each row.</summary>
    public static void ExpectNumber(SchemaShape schema, string name) => ExpectNumber(ShapeIn(schema, name), name);

    /// <inheritdoc cref="ExpectNumber(SchemaShape, string)"/>
    public static void ExpectNumber(DataViewSchema schema, string name) => ExpectNumber(ShapeIn(schema, name), name);

    public void Check(SchemaShape schema)
    {
        ArgumentNullException.ThrowIfNull(schema);
        Check(name => ShapeIn(schema, name));
    }

    public void Check(DataViewSchema schema) => Check(name => ShapeIn(schema, name));

    private static Shape? ShapeIn(SchemaShape schema, string name) =>
        schema.Where(column => column.Name == name).Select(column => new Shape(column.Kind, column.ItemType, column.IsKey)).LastOrDefault();

    private static Shape? ShapeIn(DataViewSchema schema, string name) => schema.GetColumnOrNull(name)?.Type switch
    {
        null => null,
        VectorDataViewType vector => new Shape(vector.IsKnownSize ? VectorKind.Vector : VectorKind.VariableVector, vector.ItemType, vector.ItemType is KeyDataViewType),
        var scalar => new Shape(VectorKind.Scalar, scalar, scalar is KeyDataViewType),
    };

    private static void ExpectNumber(Shape? found, string name) =>
        Expect(_ => found, "input", name, "a number", shape => shape is { Kind: VectorKind.Scalar, Item: NumberDataViewType, IsKey: false });

    private static void Expect(Func<string, Shape?> find, string role, string? name, string wanted, Func<Shape, bool> fits)
    {
        if (name is not null && find(name) is var shape && (shape is null || !fits(shape)))
        {
            throw Mismatch(shape is null ? $"There is no {role} column '{name}'. It must be {wanted}." : $"The {role} column '{name}' is {shape}, but must be {wanted}.");
        }
    }

    private void Check(Func<string, Shape?> find)
    {
        (string wanted, Func<Shape, bool> isLabel) = Labels();
        Expect(find, "feature", Features, "a vector of Single of known size", shape => shape.Kind == VectorKind.Vector && shape.Item.RawType == typeof(float));
        Expect(find, "label", Label, wanted, shape => shape.Kind == VectorKind.Scalar && isLabel(shape));
        Expect(find, "weight", Weight, "Single", shape => shape.Kind == VectorKind.Scalar && shape.Item.RawType == typeof(float));
        Expect(find, KeyRole, Key, "text, a number, a key or a date", shape => shape.Kind == VectorKind.Scalar && ScalarGetters.CanHash(shape.Item));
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

    private sealed record Shape(VectorKind Kind, DataViewType Item, bool IsKey)
    {
        public override string ToString()
        {
            string item = IsKey ? "Key" : Item.ToString() ?? Item.RawType.Name;
            return Kind == VectorKind.Scalar ? item : $"a vector of {item} of {(Kind == VectorKind.Vector ? "known" : "unknown")} size";
        }
    }
}
