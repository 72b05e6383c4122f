namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// Output files are written to a hidden folder beside their destination, and moved into place once all are whole. A run that fails or
/// is stopped leaves the destination as it was. The hidden folder of a run that was killed is removed by the next.
/// </summary>
internal sealed class StagedFiles : IDisposable
{
    private const string Prefix = ".proximal-", LockName = ".lock";

    /// <summary>
    /// A hidden folder without a lock is being made, or is from a release that had none. After this long it is abandoned.
    /// </summary>
    private static readonly TimeSpan LongestRun = TimeSpan.FromDays(1);

    private readonly FileStream _lock;
    private readonly string _folder;
    private readonly string _staging;
    private readonly IReadOnlyList<string> _names;
    private readonly List<string> _createdFolders = [];

    /// <param name="folder">The destination, which is created if need be.</param>
    /// <param name="names">The files that will be written.</param>
    /// <param name="inputs">Files that must not be replaced.</param>
    public StagedFiles(string folder, IReadOnlyList<string> names, params string[] inputs)
    {
        (_folder, _names) = (Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder)), names);
        if (File.Exists(_folder))
        {
            throw new InputException($"'{folder}' is a file, but a folder is needed there. Choose another --output.");
        }

        foreach (string target in names.Select(name => Path.Combine(_folder, name)))
        {
            if (Directory.Exists(target)
                || inputs.Any(input => File.Exists(target) && Resolved(input).Equals(Resolved(target), StringComparison.OrdinalIgnoreCase)))
            {
                throw new InputException(
                    $"Writing '{target}' would replace {(Directory.Exists(target) ? "a folder" : "an input file")}. Choose another --output.");
            }
        }

        for (string? path = _folder; path is not null && !Directory.Exists(path); path = Path.GetDirectoryName(path))
        {
            _createdFolders.Add(path);
        }

        _staging = Directory.CreateDirectory(Path.Combine(_folder, $"{Prefix}{Guid.NewGuid():N}")).FullName;
        _lock = new FileStream(PathOf(LockName), FileMode.CreateNew, FileAccess.Write, FileShare.None);
        foreach (string other in Directory.EnumerateDirectories(_folder, Prefix + "*").Where(other => other != _staging))
        {
            RemoveIfAbandoned(other);
        }
    }

    /// <summary>The hidden folder. Whatever else is written there is deleted with it.</summary>
    public string Folder => _staging;

    /// <summary>Writes one file of text, which appears once it is whole.</summary>
    public static void WriteOne(string path, Action<TextWriter> write, params string[] inputs)
    {
        path = Path.GetFullPath(path);
        string name = Path.EndsInDirectorySeparator(path)
            ? throw new InputException("--output must name a file, not a folder.")
            : Path.GetFileName(path);
        using var files = new StagedFiles(Path.GetDirectoryName(path)!, [name], inputs);
        using (StreamWriter writer = File.CreateText(files.PathOf(name)))
        {
            write(writer);
        }

        files.Commit();
    }

    public string PathOf(string name) => Path.Combine(_staging, name);

    /// <summary>Replaces all files or none. On Windows, one that another program holds open cannot be replaced.</summary>
    public void Commit()
    {
        var undo = new Stack<Action>();
        try
        {
            foreach (string name in _names)
            {
                undo.Push(MoveIntoPlace(name));
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            while (undo.TryPop(out Action? step))
            {
                step();
            }

            throw;
        }
    }

    public void Dispose()
    {
        _lock.Dispose();
        Directory.Delete(_staging, recursive: true);
        foreach (string folder in _createdFolders.TakeWhile(folder => !Directory.EnumerateFileSystemEntries(folder).Any()))
        {
            Directory.Delete(folder);
        }
    }

    private static void RemoveIfAbandoned(string staging)
    {
        string lockFile = Path.Combine(staging, LockName);
        bool isOurs = Guid.TryParseExact(Path.GetFileName(staging)[Prefix.Length..], "N", out _);
        if (!isOurs || (!File.Exists(lockFile) && DateTime.UtcNow - Directory.GetLastWriteTimeUtc(staging) < LongestRun))
        {
            return;
        }

        try
        {
            File.OpenHandle(lockFile, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None).Dispose();
            Directory.Delete(staging, recursive: true);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Its run is still going, or it is another user's.
        }
    }

    /// <summary>Returns the way to take it back.</summary>
    private Action MoveIntoPlace(string name)
    {
        string target = Path.Combine(_folder, name);
        string earlier = PathOf($"{Guid.NewGuid():N}");
        if (!File.Exists(target))
        {
            File.Move(PathOf(name), target);
            return () => File.Delete(target);
        }

        File.Replace(PathOf(name), target, earlier);
        return () => File.Move(earlier, target, overwrite: true);
    }

    /// <summary>The full path, with links followed in every part of it.</summary>
    private static string Resolved(string path)
    {
        path = Path.GetFullPath(path);
        return Path.GetDirectoryName(path) is not { } parent ? path
            : new FileInfo(path).LinkTarget is not null ? Resolved(File.ResolveLinkTarget(path, returnFinalTarget: true)!.FullName)
            : Path.Combine(Resolved(parent), Path.GetFileName(path));
    }
}
