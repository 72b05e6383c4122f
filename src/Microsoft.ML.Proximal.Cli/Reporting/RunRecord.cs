using System.CommandLine;
using System.Text.RegularExpressions;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>What a reviewer needs to repeat a run.</summary>
/// <param name="Command">The command line.</param>
/// <param name="Files">The name and the SHA-256 of each file that was read.</param>
internal sealed partial record RunRecord(string Command, IReadOnlyList<(string Name, string Checksum)> Files)
{
    public DateTime Time { get; } = DateTime.UtcNow;

    public static string Version => typeof(RunRecord).Assembly.GetName().Version!.ToString(3);

    public static RunRecord Of(ParseResult given, IEnumerable<DataFile> files) => new(
        string.Join(' ', given.Tokens.Select(token => Quoted(token.Value)).Prepend("proximal")),
        [.. files.Select(file => (Wording.FileName(file.ToString()), file.Checksum()))]);

    private static string Quoted(string argument) =>
        Plain().IsMatch(argument) ? argument : $"'{argument.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    [GeneratedRegex(@"^[\w./:,=+@%-]+$")]
    private static partial Regex Plain();
}
