using System.Text;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>A file, and one way to cut its bytes into fields.</summary>
/// <param name="File">The file.</param>
/// <param name="Encoding">Its encoding.</param>
/// <param name="Separator">What stands between fields.</param>
/// <param name="QuotesAreText">Whether a quote is a character like any other, as in many tab-separated files.</param>
internal sealed record CsvSource(DataFile File, Encoding Encoding, char Separator, bool QuotesAreText = false)
{
    /// <summary>Streams the records that are not blank.</summary>
    public IEnumerable<CsvRow> FilledRows(Job job) => CsvRecords.Read(this, job).Where(row => !row.IsBlank);

    /// <summary>The first records that are not blank, and the fault that cut them short, if any.</summary>
    public (List<CsvRow> Rows, InputException? Failure) Peek(int count, Job job)
    {
        var rows = new List<CsvRow>();
        try
        {
            foreach (CsvRow row in FilledRows(job).Take(count))
            {
                rows.Add(row);
            }

            return (rows, null);
        }
        catch (InputException error)
        {
            // Under the wrong separator a whole line is one field, and may break a limit that the real fields keep.
            return (rows, error);
        }
    }
}
