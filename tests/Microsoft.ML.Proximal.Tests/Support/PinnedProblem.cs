using System.Text.Json;
using System.Text.Json.Serialization;
using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Proximal.Tests;

/// <summary>A random problem that was once hard, kept as data so that it stays the same when the draws change.</summary>
/// <param name="Name">What is hard about it, and a number.</param>
/// <param name="Setup">The problem, if it has one score.</param>
/// <param name="Classes">The problem, if it has several classes.</param>
public sealed record PinnedProblem(string Name, Setup? Setup = null, ClassSetup? Classes = null)
{
    private static readonly JsonSerializerOptions Format = new()
    {
        IncludeFields = true,
        IgnoreReadOnlyProperties = true,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        Converters = { new JsonStringEnumConverter(), new RuleConverter(), new MatrixConverter() },
    };

    private static readonly Lazy<Dictionary<string, PinnedProblem>> ByName = new(() =>
        File.ReadLines(Path.Combine(AppContext.BaseDirectory, "Expected", "pinned.jsonl")).Select(Parse).ToDictionary(problem => problem.Name));

    public static TheoryData<string> Names => [.. ByName.Value.Keys];

    /// <summary>Whether it is solved as the end of a path.</summary>
    public bool IsPath { get; init; }

    /// <summary>Whether it has no finite optimum, which the fit must say.</summary>
    public bool Recedes { get; init; }

    /// <summary>The objective at a feasible point that the ellipsoid method finds from where plain steps stop.</summary>
    public double? Bound { get; init; }

    public static PinnedProblem Named(string name) => ByName.Value[name];

    public static PinnedProblem Parse(string line) => JsonSerializer.Deserialize<PinnedProblem>(line, Format)!;

    /// <summary>Its line in Expected/pinned.jsonl.</summary>
    public string ToLine() => JsonSerializer.Serialize(this, Format);

    private sealed class RuleConverter : JsonConverter<Rule>
    {
        public override Rule Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
        {
            JsonElement[] call = JsonSerializer.Deserialize<JsonElement[]>(ref reader)!;
            var method = typeof(Rule).GetMethod(call[0].GetString()!)!;
            return (Rule)method.Invoke(null, [.. method.GetParameters().Zip(call[1..], (parameter, value) => value.Deserialize(parameter.ParameterType, options))])!;
        }

        public override void Write(Utf8JsonWriter writer, Rule value, JsonSerializerOptions options) =>
            JsonSerializer.Serialize<object?[]>(writer, [value.Recipe.Method, .. value.Recipe.Arguments], options);
    }

    private sealed class MatrixConverter : JsonConverter<double[,]>
    {
        public override double[,] Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            Matrix<double>.Build.DenseOfRowArrays(JsonSerializer.Deserialize<double[][]>(ref reader)).ToArray();

        public override void Write(Utf8JsonWriter writer, double[,] value, JsonSerializerOptions options) =>
            JsonSerializer.Serialize(writer, Matrix<double>.Build.DenseOfArray(value).ToRowArrays());
    }
}
