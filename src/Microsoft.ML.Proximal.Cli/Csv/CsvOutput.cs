using System.Buffers;
using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Writes rows in which no text can run as a formula in a spreadsheet.</summary>
internal sealed class CsvOutput(TextWriter destination, char separator = ',') : IDisposable
{
    // A spreadsheet in another locale splits at another separator, which must not start a cell of its own.
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\t\"\r\n");

    private readonly CsvWriter _writer = new(
        destination,
        new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            NewLine = "\n",
            Delimiter = separator.ToString(),
            ShouldQuote = cell => MustQuote(cell.Field ?? "", separator),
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

    private static bool IsFormula(string field) =>
        field.AsSpan().TrimStart() is ['=' or '+' or '-' or '@', ..] && NumberText.Read(field) is null;

    private static bool MustQuote(string field, char separator) =>
        field.Contains(separator) || (field.AsSpan().ContainsAny(NeedQuotes) && !IsNumberWithComma(field));

    private static bool IsNumberWithComma(string field) => !field.AsSpan().ContainsAny("\t\r\n") && NumberText.Read(field) is not null;
}
