using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>A sparse matrix as a plain list of its entries. That suits one whose rows mostly have just one or two.</summary>
internal sealed class EntryList(EntryList.Entry[] entries)
{
    /// <summary><c>destination += A × x</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply(ReadOnlySpan<double> x, Span<double> destination)
    {
        foreach (ref readonly Entry entry in entries.AsSpan())
        {
            destination[entry.Row] += entry.Value * x[entry.Column];
        }
    }

    /// <summary><c>sums += Aᵀ × factors</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddRows(ReadOnlySpan<double> factors, Span<double> sums)
    {
        foreach (ref readonly Entry entry in entries.AsSpan())
        {
            sums[entry.Column] += entry.Value * factors[entry.Row];
        }
    }

    public readonly record struct Entry(int Row, int Column, double Value);
}
