namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// <c>Σ cᵢ(x_Bᵢ)</c> over disjoint blocks <c>Bᵢ</c> of coordinates: each block takes its own proximal operator.
/// Coordinates in no block are free.
/// </summary>
public sealed class SeparableSum : IProximalOperator
{
    private readonly (IProximalOperator Function, int[] Indices)[] _blocks;
    private readonly int _longestBlock;
    private readonly int _lastIndex;

    /// <summary>Creates the sum.</summary>
    /// <param name="blocks">Each function, with the coordinates that it sees in the order that it sees them.</param>
    public SeparableSum(params IEnumerable<(IProximalOperator Function, int[] Indices)> blocks)
        : this(blocks, nameof(blocks))
    {
    }

    internal SeparableSum(IEnumerable<(IProximalOperator Function, int[] Indices)> blocks, string name)
    {
        _blocks = [.. Ensure.Items(blocks, 1, name)
            .Select(block => (Ensure.NotNull(block.Function, name), Ensure.Items(block.Indices, 1, name)))];
        var seen = new HashSet<int>();
        foreach (int index in _blocks.SelectMany(block => block.Indices))
        {
            if (index < 0 || !seen.Add(index))
            {
                throw new ArgumentException($"Coordinate {index} is {(index < 0 ? "negative" : "listed more than once")}.", name);
            }
        }

        _longestBlock = _blocks.Max(block => block.Indices.Length);
        _lastIndex = seen.Max();
        IsConvex = _blocks.All(block => block.Function.IsConvex);
    }

    /// <inheritdoc/>
    public bool IsConvex { get; }

    /// <inheritdoc/>
    public double Value(ReadOnlySpan<double> x)
    {
        EnsureCovered(x, nameof(x));
        using var part = new PooledSpan(_longestBlock);
        double sum = 0;
        foreach ((IProximalOperator function, int[] indices) in _blocks)
        {
            sum += function.Value(Gather(x, indices, part.Span));
        }

        return sum;
    }

    /// <inheritdoc/>
    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination)
    {
        Ensure.Prox(z, stepSize, destination);
        EnsureCovered(z, nameof(z));
        using PooledSpan part = new(_longestBlock), result = new(_longestBlock);
        z.CopyTo(destination);
        foreach ((IProximalOperator function, int[] indices) in _blocks)
        {
            Span<double> moved = result.Span[..indices.Length];
            function.Prox(Gather(z, indices, part.Span), stepSize, moved);
            for (int k = 0; k < indices.Length; k++)
            {
                destination[indices[k]] = moved[k];
            }
        }
    }

    private static Span<double> Gather(ReadOnlySpan<double> x, int[] indices, Span<double> buffer)
    {
        for (int k = 0; k < indices.Length; k++)
        {
            buffer[k] = x[indices[k]];
        }

        return buffer[..indices.Length];
    }

    private void EnsureCovered(ReadOnlySpan<double> x, string name)
    {
        if (x.Length <= _lastIndex)
        {
            throw Ensure.WrongLength(x.Length, $"at least {_lastIndex + 1}", name);
        }
    }
}
