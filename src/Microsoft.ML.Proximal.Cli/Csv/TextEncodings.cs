using System.Buffers;
using System.Text;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Works out how a file's bytes are to be read as text.</summary>
internal static class TextEncodings
{
    private const string Remedy = "Save it as UTF-8, or name its encoding, as in --encoding windows-1251.";

    private static readonly Encoding Utf8 = new UTF8Encoding(true, true);
    private static readonly Encoding Utf16 = new UnicodeEncoding(false, true, true);
    private static readonly Encoding Utf16BigEndian = new UnicodeEncoding(true, true, true);
    private static readonly Encoding Utf32 = new UTF32Encoding(false, true, true);
    private static readonly Encoding Utf32BigEndian = new UTF32Encoding(true, true, true);

    // UTF-32's mark starts with UTF-16's, so it is tried first.
    private static readonly Encoding[] Marked = [Utf8, Utf32, Utf32BigEndian, Utf16, Utf16BigEndian];

    static TextEncodings() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    /// <summary>A byte-order mark decides; failing that, the user; failing that, the bytes.</summary>
    public static Encoding Detect(DataFile file, string? name, Job job, List<string> notes)
    {
        using Stream stream = file.Open();
        notes.AddRange(file.Notes);

        byte[] head = new byte[Math.Min(stream.Length, 4096)];
        stream.ReadExactly(head);
        stream.Position = 0;
        return Array.Find(Marked, encoding => head.AsSpan().StartsWith(encoding.Preamble))
            ?? (name is null ? UnmarkedUtf32(head) ?? UnmarkedUtf16(head) ?? Utf8OrWestern(stream, job, notes) : Named(name));
    }

    private static Encoding Named(string name)
    {
        try
        {
            return Encoding.GetEncoding(name, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new InputException($"There is no encoding called {Wording.Quote(name)}. Examples are utf-8, windows-1251 and shift_jis.");
        }
    }

    // Three zeros in a row occur in no other encoding of text.
    private static Encoding? UnmarkedUtf32(byte[] head) => head switch
    {
        [_, _, 0, 0, _, _, 0, 0, ..] when head.AsSpan().IndexOf("\0\0\0"u8) > 0 => Utf32,
        [0, 0, _, _, 0, 0, _, _, ..] when head.AsSpan().IndexOf("\0\0\0"u8) >= 0 => Utf32BigEndian,
        _ => null,
    };

    // Digits and separators have a zero in every other byte.
    private static Encoding? UnmarkedUtf16(byte[] head)
    {
        int Zeros(int parity) => head.Where((value, index) => value == 0 && index % 2 == parity).Count();
        (int even, int odd) = (Zeros(0), Zeros(1));
        return Math.Max(even, odd) <= Math.Max(head.Length / 8, 4 * Math.Min(even, odd)) ? null : odd > even ? Utf16 : Utf16BigEndian;
    }

    private static Encoding Utf8OrWestern(Stream stream, Job job, List<string> notes)
    {
        var census = new ByteCensus();
        byte[] buffer = new byte[1 << 16];
        for (int kept = 0, read = 1; read > 0;)
        {
            job.Cancellation.ThrowIfCancellationRequested();
            read = stream.Read(buffer.AsSpan(kept));
            ReadOnlySpan<byte> unfinished = census.Add(buffer.AsSpan(0, kept + read), isLast: read == 0);
            unfinished.CopyTo(buffer);
            kept = unfinished.Length;
        }

        if (census.FirstInvalidLine is not { } line)
        {
            return Utf8;
        }

        if (census.LongestInvalidRun > 3 || census.HasMultibyte)
        {
            throw new InputException(census.LongestInvalidRun > 3
                ? $"The file is not UTF-8 (see line {line}), and does not look like Windows-1252 either. {Remedy}"
                : $"The file mixes encodings: line {line} is not UTF-8, but other text is. {Remedy}");
        }

        notes.Add($"The file is not UTF-8 (see line {line}), so it was read as Windows-1252. If letters look wrong, pass --encoding.");
        return Encoding.GetEncoding(1252);
    }

    /// <summary>What in a file is not ASCII. Western text has accents between plain letters; other scripts have long runs.</summary>
    private sealed class ByteCensus
    {
        private int _line = 1;
        private int _run;

        public int? FirstInvalidLine { get; private set; }

        public int LongestInvalidRun { get; private set; }

        public bool HasMultibyte { get; private set; }

        /// <summary>Returns the start of a character that the next bytes will finish.</summary>
        public ReadOnlySpan<byte> Add(ReadOnlySpan<byte> bytes, bool isLast)
        {
            while (!bytes.IsEmpty)
            {
                int length = bytes.IndexOfAnyExceptInRange((byte)0, (byte)127) is >= 0 and var ascii ? ascii : bytes.Length;
                if (length > 0)
                {
                    (_line, _run) = (_line + bytes[..length].Count((byte)'\n'), 0);
                }
                else
                {
                    OperationStatus status = Rune.DecodeFromUtf8(bytes, out _, out length);
                    if (status == OperationStatus.NeedMoreData && !isLast)
                    {
                        break;
                    }

                    HasMultibyte |= status == OperationStatus.Done;
                    if (status != OperationStatus.Done)
                    {
                        FirstInvalidLine ??= _line;
                        LongestInvalidRun = Math.Max(LongestInvalidRun, _run += length);
                    }
                }

                bytes = bytes[length..];
            }

            return bytes;
        }
    }
}
