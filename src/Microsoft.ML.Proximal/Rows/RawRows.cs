using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Rows;

/// <summary>The user's rows, as this machine can read them.</summary>
/// <param name="Names">The features.</param>
/// <param name="RowCount">The number of rows, if it is known without reading them.</param>
/// <param name="Open">Starts a pass.</param>
/// <param name="Keys">Each row's key. Going through them is a pass.</param>
internal sealed record RawRows(FeatureNames Names, long? RowCount, Func<IRowCursor> Open, IEnumerable<ulong> Keys)
{
    /// <summary>Whether rows with the same key were sampled together, and so are not independent.</summary>
    public bool HasSamplingKeys { get; init; }
}
