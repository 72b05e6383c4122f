using System.CommandLine;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>The options of all commands that settle what a file leaves open.</summary>
internal sealed class ReadingFlags
{
    private readonly Option<bool> _noHeader =
        Flags.Switch("--no-header", "The file has no header, so each column's name is its position from 1. The model remembers this.");
    private readonly Option<bool> _header = Flags.Switch("--header", "The file has a header, even if that looks like a row of data.");
    private readonly Option<string[]> _missing =
        Flags.Repeated(
            "--missing", "text", "Another text or number that stands for a missing value, beside NA, N/A, NaN, null, ? and empty.");
    private readonly Option<string[]> _missingIn =
        Flags.Repeated("--missing-in", "column=text", "The same for one column alone, as in Sugar=0.");
    private readonly Option<string> _sheet = Flags.Text("--sheet", "name", "The sheet of a workbook. Default: the first.");
    private readonly Option<DecimalMark?> _decimal =
        Flags.Choice<DecimalMark>("--decimal", "The decimal mark, if the file does not show it.");
    private readonly Option<DateOrder?> _dates =
        Flags.Choice<DateOrder>("--dates", "Whether the day or the month comes first, if the file does not show it.");
    private readonly Option<string> _encoding =
        Flags.Text("--encoding", "name", "The file's encoding, if it is not UTF-8, UTF-16 or Windows-1252.");

    public Option[] All => [_noHeader, _header, _missing, _missingIn, _decimal, _dates, _encoding, _sheet];

    public ReadingOptions Read(ParseResult given)
    {
        bool? hasHeader = (given.GetValue(_header), given.GetValue(_noHeader)) switch
        {
            (true, true) => throw new UsageException("--header and --no-header cannot both be given."),
            (true, false) => true,
            (false, true) => false,
            _ => null,
        };
        var missingIn = (given.GetValue(_missingIn) ?? []).Select(text => Flags.Assignment(_missingIn.Name, text, "Sugar=0"));
        return new ReadingOptions(given.GetValue(_encoding), hasHeader, given.GetValue(_decimal), given.GetValue(_dates), given.GetValue(_missing) ?? [])
        {
            Sheet = given.GetValue(_sheet),
            MissingIn = [.. missingIn.Select(own => new MissingIn(own.Column, own.Value))],
        };
    }
}
