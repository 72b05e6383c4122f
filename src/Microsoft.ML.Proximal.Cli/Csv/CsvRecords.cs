using System.Globalization;
using System.Text;
using CsvHelper;
using CsvHelper.Configuration;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Splits a file into records, in bounded memory. It knows nothing of headers.</summary>
internal static class CsvRecords
{
    /// <summary>Streams the records, blank ones too, without the code fences of a table that was copied from Markdown.</summary>
    public static IEnumerable<CsvRow> Read(CsvSource source, Job job)
    {
        bool hasBrokenQuote = false;
        using var text = new BoundedReader(source.File, source.Encoding, job);
        using var parser = new CsvParser(text, new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            Delimiter = source.Separator.ToString(),
            Mode = source.QuotesAreText ? CsvMode.NoEscape : CsvMode.RFC4180,
            IgnoreBlankLines = false,
            TrimOptions = TrimOptions.Trim,
            MaxFieldSize = Limits.FieldLength,
            BufferSize = BoundedReader.Chunk,

            // A quote inside an unquoted field, as in 5" disk, is plain text.
            BadDataFound = bad => hasBrokenQuote |= bad.Field.AsSpan().TrimStart().StartsWith('"'),
        });

        for (int line = 1; Next(parser, text, line); line = parser.RawRow + 1)
        {
            hasBrokenQuote = false;
            string[] fields = parser.Record!;
            bool isFence = fields is [var only] && only.StartsWith("```", StringComparison.Ordinal);
            if (!isFence)
            {
                bool isEmptyLine = fields.Length == 1 && string.IsNullOrWhiteSpace(parser.RawRecord);
                yield return new CsvRow(line, fields) { HasBrokenQuote = hasBrokenQuote, IsEmptyLine = isEmptyLine };
            }
        }
    }

    private static bool Next(CsvParser parser, BoundedReader text, int line)
    {
        text.StartRow(line);
        try
        {
            return parser.Read() && (parser.Count <= Limits.Columns
                ? true
                : throw new InputException($"Line {line} has {parser.Count:N0} fields. The limit is {Limits.Columns:N0} columns."));
        }
        catch (MaxFieldSizeException)
        {
            throw new InputException(
                $"A field on line {line} is longer than the limit of {Limits.FieldLength:N0} characters. Is a closing quote missing?");
        }
        catch (DecoderFallbackException)
        {
            throw new InputException(
                $"The file is not valid {text.CurrentEncoding.WebName}, on or after line {line}. Save it as UTF-8, "
                + "or name its encoding with --encoding.");
        }
    }

    /// <summary>Stops a row that never ends before the parser has buffered it, and reports progress.</summary>
    private sealed class BoundedReader(DataFile file, Encoding encoding, Job job) : StreamReader(file.Open(), encoding, false, Chunk)
    {
        public const int Chunk = 1 << 16;

        private int _line;
        private int _readInRow;

        public void StartRow(int line) => (_line, _readInRow) = (line, 0);

        public override int Read(char[] buffer, int index, int count)
        {
            if (_readInRow > Limits.RowLength + Chunk)
            {
                throw new InputException($"Line {_line} is longer than the limit of {Limits.RowLength:N0} characters.");
            }

            job.Advance((double)BaseStream.Position / Math.Max(1, BaseStream.Length));
            int read = base.Read(buffer, index, Math.Min(count, Chunk));
            _readInRow += read;
            return read;
        }
    }
}
