namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// Output files are written to a hidden folder beside their destination, and moved into place once all are whole. A run that fails or
/// is stopped leaves the destination as it was.
/// </summary>
internal sealed class StagedFiles : IDisposable
{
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
            if (Directory.Exists(target) || inputs.Any(input => File.Exists(target) && Resolved(input).Equals(Resolved(target), StringComparison.OrdinalIgnoreCase)))
            {
                throw new InputException(
                    $"Writing '{target}' would replace {(Directory.Exists(target) ? "a folder" : "an input file")}. Choose another --output.");
            }
        }

        for (string? path = _folder; path is not null && !Directory.Exists(path); path = Path.GetDirectoryName(path))
        {
            _createdFolders.Add(path);
        }

        _staging = Directory.CreateDirectory(Path.Combine(_folder, $".proximal-{Guid.NewGuid():N}")).FullName;
    }

    /// <summary>The hidden folder. Whatever else is written there is deleted with it.</summary>
    public string Folder => _staging;

    public string PathOf(string name) => Path.Combine(_staging, name);

    public void Commit()
    {
        // A file that a spreadsheet has locked must stop the run before any other is replaced.
        foreach (string target in _names.Select(name => Path.Combine(_folder, name)).Where(File.Exists))
        {
            File.OpenHandle(target, FileMode.Open, FileAccess.Write, FileShare.ReadWrite).Dispose();
        }

        foreach (string name in _names)
        {
            File.Move(PathOf(name), Path.Combine(_folder, name), overwrite: true);
        }
    }

    public void Dispose()
    {
        Directory.Delete(_staging, recursive: true);
        foreach (string folder in _createdFolders.TakeWhile(folder => !Directory.EnumerateFileSystemEntries(folder).Any()))
        {
            Directory.Delete(folder);
        }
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
