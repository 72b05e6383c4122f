namespace Microsoft.ML.Proximal.Cli;

/// <summary>Counts what comes out of an archive, and stops one that grows as no real table does.</summary>
internal sealed class UnpackedSize(string name, long packedBytes)
{
    private long _bytes;

    public void Add(long bytes)
    {
        _bytes += Math.Min(bytes, long.MaxValue / 2);
        if (_bytes > Math.Max(Limits.FreelyUnpackedBytes, Limits.UnpackingRatio * packedBytes))
        {
            throw new InputException(
                $"'{name}' unpacks to more than the limit of {Limits.UnpackingRatio} times its size. If it is a real table, "
                + "save it as plain CSV.");
        }
    }
}
