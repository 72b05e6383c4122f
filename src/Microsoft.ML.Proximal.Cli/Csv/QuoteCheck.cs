namespace Microsoft.ML.Proximal.Cli;

/// <summary>Tells the tab-separated files that quote their fields from those in which a quote is plain text.</summary>
internal static class QuoteCheck
{
    /// <summary>The first line whose quote cannot be one that encloses a field, or null if all pair up.</summary>
    public static int? FirstUnpairedLine(CsvSource source, Job job)
    {
        if (!HasQuotes(source.File, job))
        {
            return null;
        }

        int lastLine = 0;
        try
        {
            foreach (CsvRow row in CsvRecords.Read(source, job))
            {
                if (row.HasBrokenQuote || SwallowsRows(row))
                {
                    return row.Line;
                }

                lastLine = row.Line;
            }

            return null;
        }
        catch (InputException)
        {
            // An open quote has run into a limit. Any other fault comes up again when the rows are read.
            return lastLine + 1;
        }
    }

    // A quote that opens one row's text can pair up with one that ends a later row's. Each line between is then a whole row.
    private static bool SwallowsRows(CsvRow row)
    {
        if (row.Fields.Length == 1 || !Array.Exists(row.Fields, field => field.AsSpan().ContainsAny('\r', '\n')))
        {
            return false;
        }

        string[] lines = string.Join('\t', row.Fields).Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries);
        return lines.Length > 1 && Array.TrueForAll(lines, line => line.AsSpan().Count('\t') == row.Fields.Length - 1);
    }

    private static bool HasQuotes(DataFile file, Job job)
    {
        using Stream stream = file.Open();
        byte[] buffer = new byte[1 << 16];
        for (int read = stream.Read(buffer); read > 0; read = stream.Read(buffer))
        {
            job.Cancellation.ThrowIfCancellationRequested();
            if (buffer.AsSpan(0, read).Contains((byte)'"'))
            {
                return true;
            }
        }

        return false;
    }
}
