using System.IO.Compression;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Opens a command's files. Pipes, archives and workbooks become scratch files of text, which last as long as this does.</summary>
/// <param name="standardInput">Opens what <c>-</c> stands for.</param>
/// <param name="sheet">The sheet to read of a workbook, or null for the first.</param>
/// <param name="job">Where progress goes.</param>
internal sealed class DataFiles(Func<Stream> standardInput, string? sheet, Job job) : IDisposable
{
    public const string StandardInput = "-";

    private const int BufferSize = 1 << 16;

    /// <summary>The first bytes of formats that are not read, and might be taken for text in a strange encoding.</summary>
    private static readonly (byte[] Mark, string Name)[] OtherFormats =
    [
        ([.. "PAR1\u0015"u8], "a Parquet file"),
        ([.. "ARROW1\0"u8], "an Arrow file"),
        ([.. "SQLite format 3\0"u8], "a SQLite database"),
        ([.. "%PDF-"u8], "a PDF document"),
        ([.. "BZh91AY"u8], "a bzip2 archive"),
        ([0xFD, .. "7zXZ"u8], "an xz archive"),
        ([0x28, 0xB5, 0x2F, 0xFD], "a zstd archive"),
        ([.. "7z"u8, 0xBC, 0xAF], "a 7-Zip archive"),
    ];

    private readonly List<ScratchFile> _scratch = [];
    private bool _isFirst = true;

    public DataFile Open(string path)
    {
        string name = path == StandardInput ? "standard input" : path;
        Func<Stream> given = Seekable(path);
        Func<Stream> text = Head(given) is [0x1F, 0x8B, ..] ? Unzip(name, given) : given;
        byte[] head = Head(text);
        if (Array.Find(OtherFormats, format => head.AsSpan().StartsWith(format.Mark)).Name is { } other)
        {
            throw new InputException($"'{name}' is {other}, which is not read. Save it as CSV, as gzipped CSV or as an Excel workbook.");
        }

        bool isWorkbook = head is [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..];
        if (sheet is not null && _isFirst && !isWorkbook)
        {
            throw new InputException($"--sheet is for a workbook, but '{name}' is text.");
        }

        _isFirst = false;
        var notes = new List<string>();
        if (isWorkbook)
        {
            using Stream packed = text();
            using Stream original = given();
            text = Keep(copy => new Workbook(name, new UnpackedSize(name, original.Length), job).WriteSheet(packed, sheet, copy, notes));
        }

        return new DataFile(name, text, given) { Notes = notes };
    }

    public void Dispose() => _scratch.ForEach(file => file.Dispose());

    // A spreadsheet may have the file open.
    private static FileStream OpenShared(string path) => new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);

    private static byte[] Head(Func<Stream> open)
    {
        using Stream stream = open();
        byte[] head = new byte[16];
        return head[..stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false)];
    }

    private Func<Stream> Seekable(string path)
    {
        if (path != StandardInput && !File.Exists(path))
        {
            throw new InputException($"There is no file '{path}'.");
        }

        using Stream stream = path == StandardInput ? standardInput() : OpenShared(path);
        return path != StandardInput && stream.CanSeek ? () => OpenShared(path) : Keep(copy => Copy(stream, copy, null));
    }

    private Func<Stream> Unzip(string name, Func<Stream> open)
    {
        using Stream packed = open();
        using var unpacked = new GZipStream(packed, CompressionMode.Decompress);
        try
        {
            return Keep(copy => Copy(unpacked, copy, new UnpackedSize(name, packed.Length)));
        }
        catch (InvalidDataException)
        {
            throw new InputException($"'{name}' is a gzip archive that is damaged or cut short.");
        }
    }

    private void Copy(Stream source, Stream copy, UnpackedSize? size)
    {
        byte[] buffer = new byte[BufferSize];
        for (int read = source.Read(buffer); read > 0; read = source.Read(buffer))
        {
            job.Cancellation.ThrowIfCancellationRequested();
            size?.Add(read);
            copy.Write(buffer, 0, read);
        }
    }

    private Func<Stream> Keep(Action<Stream> write)
    {
        var file = new ScratchFile();
        _scratch.Add(file);
        file.Fill(write);
        return file.Open;
    }
}
