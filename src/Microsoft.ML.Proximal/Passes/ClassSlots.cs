using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>A working set of several classes' weights, and where some rows have their features.</summary>
internal sealed class ClassSlots
{
    /// <summary>Sorts the members by feature.</summary>
    /// <param name="features">The features, as columns of the rows, with their shifts.</param>
    /// <param name="positions">For each member, its feature's position among those.</param>
    /// <param name="classes">For each member, its class.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ClassSlots(ColumnSelection features, int[] positions, int[] classes)
    {
        Features = features;
        Positions = positions;
        Classes = classes;
        Starts = new int[features.Count + 1];
        foreach (int position in positions)
        {
            Starts[position + 1]++;
        }

        for (int position = 0; position < features.Count; position++)
        {
            Starts[position + 1] += Starts[position];
        }

        int[] next = [.. Starts];
        ByFeature = new int[positions.Length];
        for (int member = 0; member < positions.Length; member++)
        {
            ByFeature[next[positions[member]]++] = member;
        }
    }

    public ColumnSelection Features { get; }

    public int[] Positions { get; }

    public int[] Classes { get; }

    public int Count => Classes.Length;

    private int[] Starts { get; }

    private int[] ByFeature { get; }

    /// <summary>The members that are weights of one feature.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<int> Of(int position) => ByFeature.AsSpan(Starts[position], Starts[position + 1] - Starts[position]);
}
