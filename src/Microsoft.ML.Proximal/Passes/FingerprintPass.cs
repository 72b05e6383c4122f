using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>Asks for each column's product with fixed noise. Columns that are multiples of each other get the same multiples.</summary>
/// <param name="Width">The number of columns.</param>
/// <param name="Subset">The rows that count.</param>
/// <param name="Seed">Which noise.</param>
internal sealed record FingerprintPass(int Width, RowSubset Subset, ulong Seed) : IPass<Fingerprints>
{
    public long Length => Width;

    public double CostOn(RowShape rows) => Cost.RowProduct(rows);

    public Fingerprints Start(Workers workers) => new(this);
}

/// <summary>The answer to a <see cref="FingerprintPass"/>.</summary>
internal sealed class Fingerprints(FingerprintPass pass) : IRowSums<Fingerprints>, IPortableSums, IDisposable
{
    private readonly ModelMatrix _noise = new(FeatureBlock.MaximumRows, 1);

    public ModelMatrix Sums { get; } = new(pass.Width, 1);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(RowBlock block)
    {
        Span<double> noise = _noise.Values[..block.Count];
        block.GetWeights(pass.Subset, noise);
        ulong first = Hashing.Mix(Hashing.Mix(pass.Seed) + (ulong)block.Index);
        for (int i = 0; i < noise.Length; i++)
        {
            noise[i] *= (long)Hashing.Mix(first + (ulong)i);
        }

        block.Features.AddRows(_noise, Sums);
    }

    public void Merge(Fingerprints other)
    {
        Sums.Add(other.Sums);
        other.Dispose();
    }

    public void Exchange(SumChannel channel) => Sums.Exchange(channel);

    public void Dispose()
    {
        _noise.Dispose();
        Sums.Dispose();
    }
}
