using Microsoft.ML;
using Microsoft.ML.Data;

namespace ConcurrentFits;

/// <summary>Made-up sparse rows. Their columns are Features, and a label of each kind: Flag, Amount and Class.</summary>
public sealed record SparseData(int Width, SparseRow[] Rows)
{
    /// <summary>"one-hot", "words", "hashed", or "messages", which has far more features than rows and many duplicates.</summary>
    public static SparseData Named(string name) => name switch
    {
        "one-hot" => OneHot(50_000, 3, 3_000),
        "words" => Words(10_000, 30, 10_000),
        "hashed" => Words(500, 14, 1 << 22),
        _ => Words(4_500, 170, 65_000),
    };

    public static SparseData OneHot(int rows, int columns, int levels) =>
        Of(rows, columns * levels, 1, random => Enumerable.Range(0, columns).Select(column => (column * levels) + random.Next(levels)));

    /// <summary>Word <c>j</c> comes up about as often as <c>1/j</c>.</summary>
    public static SparseData Words(int rows, int length, int vocabulary) =>
        Of(rows, vocabulary, 0.2, random => Enumerable.Range(0, length).Select(_ => (int)Math.Pow(vocabulary, random.NextDouble())));

    public IDataView View(Range? rows = null) => View(Rows[rows ?? ..]);

    public IDataView View(IEnumerable<SparseRow> rows)
    {
        var schema = SchemaDefinition.Create(typeof(SparseRow));
        schema["Features"].ColumnType = new VectorDataViewType(NumberDataViewType.Single, Width);
        return new MLContext(0).Data.LoadFromEnumerable(rows, schema);
    }

    public IEnumerable<IDataView> Shards(int count) =>
        Enumerable.Range(0, count).Select(shard => View((Rows.Length * shard / count)..(Rows.Length * (shard + 1) / count)));

    private static SparseData Of(int rows, int width, double shareWithEffect, Func<Random, IEnumerable<int>> draw)
    {
        var random = new Random(1);
        double[] effects = [.. Enumerable.Range(0, width).Select(_ => random.NextDouble() < shareWithEffect ? (3 * random.NextDouble()) - 1.5 : 0)];
        int[][] slots = [.. Enumerable.Range(0, rows).Select(_ => draw(random).Distinct().Order().ToArray())];
        double mean = slots.Average(own => own.Sum(slot => effects[slot]));
        return new SparseData(width, Array.ConvertAll(slots, own =>
        {
            double uniform = random.NextDouble();
            double amount = own.Sum(slot => effects[slot]) - mean + Math.Log(uniform / (1 - uniform));
            return new SparseRow { Features = new(width, own.Length, Array.ConvertAll(own, _ => 1f), own), Amount = (float)amount };
        }));
    }
}

public sealed class SparseRow
{
    public VBuffer<float> Features { get; set; }

    public float Amount { get; set; }

    public bool Flag => Amount > 0;

    [KeyType(3)]
    public uint Class => Amount < -1 ? 1u : Amount < 1 ? 2u : 3u;
}
