using System.Buffers;
using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Writes comma-separated rows in which no text can run as a formula in a spreadsheet.</summary>
internal sealed class CsvOutput(TextWriter destination) : IDisposable
{
    // A spreadsheet in another locale splits at semicolons or tabs, which must not start a cell of their own.
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\t\"\r\n");

    private readonly CsvWriter _writer = new(
        destination,
        new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            NewLine = "\n",
            ShouldQuote = cell => cell.Field.AsSpan().ContainsAny(NeedQuotes),
        },
        leaveOpen: true);

    public void Write(IEnumerable<string> fields)
    {
        foreach (string field in fields)
        {
            _writer.WriteField(IsFormula(field) ? "'" + field : field);
        }

        _writer.NextRecord();
    }

    public void Dispose() => _writer.Dispose();

    private static bool IsFormula(string field) => field.AsSpan().TrimStart() is ['=' or '+' or '-' or '@', ..] && NumberText.Read(field) is null;
}
