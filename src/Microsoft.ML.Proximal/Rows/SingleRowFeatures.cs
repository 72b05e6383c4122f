using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Rows;

/// <summary>
/// Finds the features that are not 0 in exactly one row. Dense rows cost nothing once each feature has had two.
/// </summary>
/// <param name="width">The number of features, or 0 to look at none.</param>
internal sealed class SingleRowFeatures(int width) : IPortableSums
{
    private const float Several = float.NaN;

    /// <summary>
    /// For each feature: 0 before its first row, its value there before its second, and then <see cref="Several"/>.
    /// </summary>
    private readonly float[] _values = new float[width];

    /// <summary>
    /// The features that dense rows are still searched for, of which the first <see cref="_openCount"/> count.
    /// </summary>
    private int[]? _open;
    private int _openCount = width;

    /// <summary>A feature's value in the only row that has it, or null if none or several do.</summary>
    public float? OnlyValue(int feature) => _values[feature] is not (0 or Several) and var value ? value : null;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(in Row row)
    {
        if (_openCount == 0)
        {
            return;
        }

        if (row.Values.Length < _values.Length)
        {
            for (int k = 0; k < row.Values.Length; k++)
            {
                Add(row.Columns[k], row.Values[k]);
            }

            return;
        }

        int[] open = _open ??= Vectors.Range(_values.Length);
        for (int k = _openCount - 1; k >= 0; k--)
        {
            if (row.Values[open[k]] is not 0 and var value && Add(open[k], value))
            {
                open[k] = open[--_openCount];
            }
        }
    }

    public void Exchange(SumChannel channel)
    {
        foreach ((int feature, double value) in channel.Others(Array.ConvertAll(_values, own => (double)own)).Index())
        {
            Add(feature, (float)value);
        }
    }

    /// <summary>
    /// Notes a value, and returns whether the feature has had one before. An index out of range is refused elsewhere.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Add(int feature, float value)
    {
        if (value == 0 || (uint)feature >= (uint)_values.Length)
        {
            return false;
        }

        bool isRepeat = _values[feature] != 0;
        _values[feature] = isRepeat ? Several : value;
        return isRepeat;
    }
}
