using System.Text.Json;

namespace Microsoft.ML.Proximal.Cli.Tests;

/// <summary>The output of <c>train --json</c> or <c>evaluate --json</c>, read by its property names as a script would.</summary>
public sealed record Trained(JsonElement Json)
{
    public JsonElement this[string name] => Json.GetProperty(name);

    public double L1 => this["l1"].GetDouble();

    public double Intercept => this["intercept"].GetDouble();

    public Dictionary<string, double> Weights => ByName("coefficients", item => item.GetProperty("weight").GetDouble());

    public Dictionary<string, double> Effects => ByName("coefficients", item => item.GetProperty("effect").GetDouble());

    public Dictionary<string, int> Rows => ByName("coefficients", item => item.GetProperty("rows").GetInt32());

    public int[][] Confusion => [.. this["confusion"].EnumerateArray().Select(row => row.GetProperty("predicted").Deserialize<int[]>()!)];

    public Dictionary<string, string> Kinds => ByName("columns", item => item.GetProperty("kind").GetString()!);

    public Dictionary<string, string> SetAside => ByName("setAside", item => item.GetProperty("reason").GetString()!);

    public Dictionary<string, (double Model, double Baseline)> Metrics => ByName("metrics", item => (item.GetProperty("model").GetDouble(), item.GetProperty("baseline").GetDouble()));

    public string Notes => string.Join('\n', this["notes"].EnumerateArray());

    public string Warnings => string.Join('\n', this["warnings"].EnumerateArray());

    /// <summary>An item's name, after its class if it has one.</summary>
    private static string NameOf(JsonElement item) => (item.TryGetProperty("class", out JsonElement name) ? $"{name}: " : "") + item.GetProperty("name");

    private Dictionary<string, T> ByName<T>(string list, Func<JsonElement, T> read) => this[list].EnumerateArray().ToDictionary(NameOf, read);
}
