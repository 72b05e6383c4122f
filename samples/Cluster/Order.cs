using System.Globalization;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace Cluster;

/// <summary>A made-up order, and whether it was sent back.</summary>
internal sealed class Order
{
    private const int Products = 40;

    [LoadColumn(0)]
    public bool Label { get; set; }

    [LoadColumn(1)]
    public float Price { get; set; }

    [LoadColumn(2)]
    public string Product { get; set; } = "";

    public static IDataView Load(MLContext ml, params string[] paths) => ml.Data.CreateTextLoader<Order>(separatorChar: ',').Load(paths);

    /// <summary>Writes a file of orders, and returns its path.</summary>
    public static string MakeUp(string folder, int month)
    {
        var random = new Random(month);
        string path = Path.Combine(folder, $"month-{month}.csv");
        File.WriteAllLines(path, Enumerable.Range(0, 5000).Select(_ =>
        {
            int product = random.Next(Products);
            int price = random.Next(5, 200);
            double score = (price / 100.0) - 2 + (product % 8 == 0 ? 1 : 0);
            return string.Create(CultureInfo.InvariantCulture, $"{random.NextDouble() < 1 / (1 + Math.Exp(-score))},{price},p{product}");
        }));
        return path;
    }
}
