using Microsoft.Win32.SafeHandles;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>A temporary copy of the user's rows, which the system removes however the process ends.</summary>
internal sealed class ScratchFile : IDisposable
{
    private readonly FileStream _file;

    public ScratchFile()
    {
        string path = Path.GetTempFileName();
        FileOptions options = OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None;
        _file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.None, 1 << 16, options);
        if (!OperatingSystem.IsWindows())
        {
            File.Delete(path);
        }
    }

    public void Fill(Action<Stream> write)
    {
        write(_file);
        _file.Flush();
    }

    /// <summary>A reader with a position of its own.</summary>
    public Stream Open() => new Reader(_file.SafeFileHandle, _file.Length);

    public void Dispose() => _file.Dispose();

    private sealed class Reader(SafeFileHandle handle, long length) : Stream
    {
        public override bool CanRead => true;

        public override bool CanSeek => true;

        public override bool CanWrite => false;

        public override long Length => length;

        public override long Position { get; set; }

        public override int Read(byte[] buffer, int offset, int count)
        {
            int read = RandomAccess.Read(handle, buffer.AsSpan(offset, count), Position);
            Position += read;
            return read;
        }

        public override long Seek(long offset, SeekOrigin origin) =>
            Position = offset + (origin == SeekOrigin.Begin ? 0 : origin == SeekOrigin.End ? length : Position);

        public override void Flush()
        {
        }

        public override void SetLength(long value) => throw new NotSupportedException();

        public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
    }
}
