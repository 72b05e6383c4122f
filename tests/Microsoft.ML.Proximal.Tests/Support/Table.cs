using System.Collections.Concurrent;
using System.Globalization;
using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Tests;

/// <summary>Training data as plain arrays.</summary>
public sealed record Table(string[] Names, float[][] Rows, float[] Labels, float[]? Weights = null)
{
    private static readonly ConcurrentDictionary<string, Table> Files = new();

    public static Table Diabetes => Load("diabetes");

    /// <summary>Each row's key, if that is not its number over four.</summary>
    public int[]? Keys { get; init; }

    /// <summary>What a <see cref="Setup"/> adds to each row's score, if anything.</summary>
    public float[]? Offsets { get; init; }

    public int Width => Names.Length;

    public static string PathOf(string name) => Path.Combine(AppContext.BaseDirectory, "data", name + ".csv");

    /// <summary>One of the public data sets, whose last column is the label.</summary>
    public static Table Load(string name) => Files.GetOrAdd(name, _ =>
    {
        string[] lines = File.ReadAllLines(PathOf(name));
        float[][] rows = [.. lines.Skip(1).Select(line => line.Split(',').Select(cell => float.Parse(cell, CultureInfo.InvariantCulture)).ToArray())];
        return new Table(lines[0].Split(',')[..^1], [.. rows.Select(row => row[..^1])], [.. rows.Select(row => row[^1])]);
    });

    public static Table Of(float[][] rows, float[] labels) => new([.. rows[0].Select((_, j) => $"x{j}")], rows, labels);

    /// <summary>Correlated Gaussian features, of which the first three matter, with labels that suit a loss.</summary>
    public static Table Synthetic(LossKind loss, int rows = 200, int width = 8, int seed = 1)
    {
        var random = new Random(seed);
        float[][] features = [.. Enumerable.Range(0, rows).Select(_ =>
        {
            double previous = random.Gaussian();
            return Enumerable.Range(0, width).Select(_ => (float)(previous = (0.5 * previous) + (0.87 * random.Gaussian()))).ToArray();
        })];
        return Of(features, [.. features.Select(row => random.Label(loss, row.Zip([1.0, -0.7, 0.4], (x, w) => x * w).Sum()))]);
    }

    /// <summary>Independent standard normal features, with the given labels.</summary>
    public static Table Gaussian(int rows, int width, Func<float[], Random, double> label, int seed = 1)
    {
        var random = new Random(seed);
        float[][] features = [.. Enumerable.Range(0, rows).Select(_ => Enumerable.Range(0, width).Select(_ => (float)random.Gaussian()).ToArray())];
        return Of(features, [.. features.Select(row => (float)label(row, random))]);
    }

    public double Weight(int row) => Weights?[row] ?? 1;

    public Table WithWeights(Func<int, float> weight) => this with { Weights = [.. Labels.Select((_, row) => weight(row))] };

    public Table WithOffsets(Func<int, float> offset) => this with { Offsets = [.. Labels.Select((_, row) => offset(row))] };

    public Table WithKeys(Func<int, int> key) => this with { Keys = [.. Labels.Select((_, row) => key(row))] };

    public Table WithLabels(Func<float, int, float> label) => this with { Labels = [.. Labels.Select(label)] };

    /// <summary>Replaces each value, given it, its row and its column.</summary>
    public Table WithValues(Func<float, int, int, float> value) => this with { Rows = [.. Rows.Select((row, i) => row.Select((x, j) => value(x, i, j)).ToArray())] };

    public Table WithColumn(string name, Func<int, float> value) => this with { Names = [.. Names, name], Rows = [.. Rows.Select((row, i) => (float[])[.. row, value(i)])] };

    /// <summary>Some of the features, in the given order.</summary>
    public Table Only(params string[] names) =>
        this with { Names = names, Rows = [.. Rows.Select(row => names.Select(name => row[Array.IndexOf(Names, name)]).ToArray())] };

    public float[] Column(string name) => [.. Only(name).Rows.Select(row => row[0])];

    public Table Take(IEnumerable<int> rows)
    {
        int[] kept = [.. rows];
        return new Table(Names, [.. kept.Select(i => Rows[i])], [.. kept.Select(i => Labels[i])], Weights is null ? null : [.. kept.Select(i => Weights[i])])
        {
            Offsets = Offsets is null ? null : [.. kept.Select(i => Offsets[i])],
        };
    }

    /// <summary>The columns Features, Label, Weight and Key.</summary>
    public IDataView View(LossKind loss = LossKind.Squared, bool sparse = false) =>
        View(Names, Rows.Select((row, i) => new Example { Features = Vector(row, sparse), Number = Labels[i], Weight = (float)Weight(i), Key = Keys?[i] ?? (i / 4) }).ToArray(), loss);

    public static IDataView View(string[] names, IEnumerable<Example> rows, LossKind loss = LossKind.Squared) =>
        new MLContext(0).Data.LoadFromEnumerable(rows, Schema(names, loss));

    public static SchemaDefinition Schema(string[] names, LossKind loss)
    {
        var schema = SchemaDefinition.Create(typeof(Example));
        schema[loss == LossKind.Logistic ? nameof(Example.Flag) : nameof(Example.Number)].ColumnName = "Label";
        schema["Features"].ColumnType = new VectorDataViewType(NumberDataViewType.Single, names.Length);
        if (names[0] is not null)
        {
            var slotNames = new VBuffer<ReadOnlyMemory<char>>(names.Length, [.. names.Select(name => name.AsMemory())]);
            schema["Features"].AddAnnotation("SlotNames", slotNames, new VectorDataViewType(TextDataViewType.Instance, names.Length));
        }

        return schema;
    }

    private static VBuffer<float> Vector(float[] row, bool sparse)
    {
        int[] used = sparse ? [.. Enumerable.Range(0, row.Length).Where(j => row[j] != 0)] : [];
        return sparse ? new VBuffer<float>(row.Length, used.Length, [.. used.Select(j => row[j])], used) : new VBuffer<float>(row.Length, row);
    }
}

public sealed class Example
{
    public VBuffer<float> Features { get; set; }

    public float Number { get; set; }

    public bool Flag { get => Number > 0; set => Number = value ? 1 : 0; }

    public float Weight { get; set; } = 1;

    public int Key { get; set; }
}
