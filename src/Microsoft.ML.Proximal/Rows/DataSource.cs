using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Rows;

/// <summary>The user's data, not yet read.</summary>
/// <param name="Names">The features.</param>
/// <param name="RowCount">The number of rows, if it is known without reading them.</param>
/// <param name="Open">Starts a pass.</param>
internal sealed record DataSource(FeatureNames Names, long? RowCount, Func<IRowCursor> Open)
{
    /// <summary>The names of the classes, if the label counts them from 0.</summary>
    public string[] Classes { get; init; } = [];

    /// <summary>Each row's key. Going through them is a pass.</summary>
    public IEnumerable<ulong> Keys { get; init; } = [];
}
