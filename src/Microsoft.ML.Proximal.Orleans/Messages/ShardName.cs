using System.Text.RegularExpressions;

namespace Microsoft.ML.Proximal.Orleans.Messages;

/// <summary>What a client calls a shard.</summary>
/// <param name="Source">The name that a reader is registered under.</param>
/// <param name="Name">The name that the reader is given.</param>
[GenerateSerializer]
[Immutable]
internal sealed partial record ShardName(string Source, string Name)
{
    public const string Rule = "a name has up to 200 letters, digits, hyphens and underscores, with single dots between them";

    /// <summary>Whether the name is safe to put into a path: it has no separator, and nothing that ML.NET's loaders expand.</summary>
    public bool IsPlain => Name is { Length: <= 200 } && Plain().IsMatch(Name);

    public override string ToString() => $"shard '{Name}' of '{Source}'";

    [GeneratedRegex(@"\A[\p{L}\p{N}_-]+(\.[\p{L}\p{N}_-]+)*\z")]
    private static partial Regex Plain();
}
