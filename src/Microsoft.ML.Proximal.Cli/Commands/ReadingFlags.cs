using System.CommandLine;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>The options of both commands that settle what a file leaves open.</summary>
internal sealed class ReadingFlags
{
    private readonly Option<string[]> _missing = Flags.Repeated("--missing", "text", "Another text that stands for a missing value, beside NA, N/A, NaN, null, ? and empty.");
    private readonly Option<DecimalMark?> _decimal = Flags.Choice<DecimalMark>("--decimal", "The decimal mark, if the file does not show it.");
    private readonly Option<DateOrder?> _dates = Flags.Choice<DateOrder>("--dates", "Whether the day or the month comes first, if the file does not show it.");
    private readonly Option<string> _encoding = Flags.Text("--encoding", "name", "The file's encoding, if it is not UTF-8, UTF-16 or Windows-1252.");

    public Option[] All => [_missing, _decimal, _dates, _encoding];

    public ReadingOptions Read(ParseResult given) => new(given.GetValue(_encoding), given.GetValue(_decimal), given.GetValue(_dates), given.GetValue(_missing) ?? []);
}
