using System.Globalization;
using System.IO.Compression;
using System.Text;
using System.Text.RegularExpressions;
using CsvHelper;
using ExcelDataReader;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// Writes a sheet of an Excel workbook as CSV: each row on the line of its number, and each value whole, however it is shown.
/// </summary>
internal sealed partial class Workbook(string name, UnpackedSize size, Job job)
{
    /// <summary>A time of day alone is read as one on a day before this.</summary>
    private static readonly DateTime FirstDate = new(1900, 1, 1, 0, 0, 0, DateTimeKind.Unspecified);

    static Workbook() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public void WriteSheet(Stream packed, string? sheet, Stream destination, List<string> notes)
    {
        try
        {
            CountParts(packed);
            using IExcelDataReader reader = ExcelReaderFactory.CreateReader(packed);
            for (int skipped = Choose(reader, sheet, notes); skipped > 0; skipped--)
            {
                reader.NextResult();
            }

            // The byte-order mark overrules an --encoding that is meant for another file.
            using var text = new StreamWriter(destination, new UTF8Encoding(true), leaveOpen: true);
            WriteRows(reader, text);
        }
        catch (Exception error) when (error is not (InputException or OperationCanceledException or OutOfMemoryException or IOException))
        {
            throw new InputException(
                $"'{name}' is an archive, or a workbook that is damaged or has a password. Save or unpack it as CSV or .xlsx.");
        }
    }

    private static int Choose(IExcelDataReader reader, string? wanted, List<string> notes)
    {
        var sheets = new List<(string Name, bool IsShown)>();
        do
        {
            sheets.Add((reader.Name, reader.VisibleState is null or "visible" && reader.FieldCount > 0));
        }
        while (reader.NextResult());

        reader.Reset();
        if (wanted is not null)
        {
            return sheets.FindIndex(sheet => CellText.NameKey(sheet.Name) == CellText.NameKey(wanted)) is >= 0 and var place
                ? place
                : throw new InputException(
                    $"The workbook has no sheet {Wording.Quote(wanted)}. "
                    + $"{Spelling.Suggest(wanted, sheets.Select(sheet => CellText.Clean(sheet.Name)))}");
        }

        string[] shown = [.. sheets.Where(sheet => sheet.IsShown).Select(sheet => Wording.Quote(CellText.Clean(sheet.Name)))];
        if (shown.Length > 1)
        {
            notes.Add($"Read the sheet {shown[0]}. --sheet chooses another: {Wording.List(shown.Skip(1))}.");
        }

        return Math.Max(0, sheets.FindIndex(sheet => sheet.IsShown));
    }

    // Fifteen digits are all that a spreadsheet shows.
    private static string TextOf(object? value, string format) => value switch
    {
        double number when Decoration().Replace(format, "").Contains('%') => $"{100 * number:G15}%",
        double number when format.Length > 1 && format.All(digit => digit == '0') && double.IsInteger(number) =>
            number.ToString(format, null),
        double number => $"{number:G15}",
        DateTime moment => TextOf(moment.AddMilliseconds(500)),
        TimeSpan span => $"{(int)span.TotalHours:00}:{span.Minutes:00}:{span.Seconds:00}",
        _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
    };

    private static string TextOf(DateTime moment) =>
        moment < FirstDate ? $"{moment:HH:mm:ss}" : moment.TimeOfDay.TotalSeconds < 1 ? $"{moment:yyyy-MM-dd}" : $"{moment:yyyy-MM-dd HH:mm:ss}";

    // What a number format shows as it stands: quoted text, and an escaped character.
    [GeneratedRegex("""("[^"]*"|\\.)""")]
    private static partial Regex Decoration();

    private void CountParts(Stream packed)
    {
        bool isZip = packed.ReadByte() == 'P';
        if (isZip)
        {
            using var archive = new ZipArchive(packed, ZipArchiveMode.Read, leaveOpen: true);
            foreach (ZipArchiveEntry entry in archive.Entries)
            {
                size.Add(entry.Length);
            }
        }

        packed.Position = 0;
    }

    private void WriteRows(IExcelDataReader reader, TextWriter text)
    {
        using var csv = new CsvWriter(text, CultureInfo.InvariantCulture, leaveOpen: true);
        string[] fields = new string[reader.FieldCount];
        int blankRows = 0;
        while (reader.Read())
        {
            job.Cancellation.ThrowIfCancellationRequested();
            for (int column = 0; column < fields.Length; column++)
            {
                object? value = reader.GetValue(column);
                fields[column] = TextOf(value, value is double ? reader.GetNumberFormatString(column) ?? "" : "");
                size.Add(fields[column].Length + 1);
            }

            // A sheet often ends with rows that have a format and no value.
            if (Array.TrueForAll(fields, field => field.Length == 0))
            {
                blankRows++;
                continue;
            }

            for (; blankRows > 0; blankRows--)
            {
                Array.ForEach(fields, _ => csv.WriteField(""));
                csv.NextRecord();
            }

            Array.ForEach(fields, csv.WriteField);
            csv.NextRecord();
        }
    }
}
