using System.Security.Cryptography;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>A table as text that can be read many times, wherever it came from.</summary>
/// <param name="name">What messages call it.</param>
/// <param name="openText">Opens the text from its start.</param>
/// <param name="openGiven">Opens the bytes as the user gave them.</param>
internal sealed class DataFile(string name, Func<Stream> openText, Func<Stream> openGiven)
{
    /// <summary>What was assumed in unpacking it.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    public Stream Open() => openText();

    /// <summary>The SHA-256 of the bytes as they were given.</summary>
    public string Checksum()
    {
        using Stream given = openGiven();
        return Convert.ToHexStringLower(SHA256.HashData(new BufferedStream(given, 1 << 16)));
    }

    public override string ToString() => name;
}
