using System.Text.Json;
using System.Text.Json.Serialization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>The style of all JSON that the tool writes.</summary>
internal static class Json
{
    public static JsonSerializerOptions Options { get; } = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase, allowIntegerValues: false) },
        WriteIndented = true,
        NewLine = "\n",
    };
}
