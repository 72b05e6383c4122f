using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>
/// Each row's curvature times its weight, for some models. It stays beside rows in memory, for products with their Hessians.
/// </summary>
internal sealed class RowCurvatures(int blockCount)
{
    private readonly double[]?[] _blocks = new double[blockCount][];

    /// <summary>The curvatures of a block, laid out as a <see cref="ModelMatrix"/> of that stride.</summary>
    public Span<double> Of(RowBlock block, int stride)
    {
        int length = block.Count * stride;
        if (_blocks[block.Index] is not { } values || values.Length < length)
        {
            values = _blocks[block.Index] = new double[length];
        }

        return values.AsSpan(0, length);
    }
}

/// <summary>Asks to store the rows' curvatures, and perhaps for the columns' moments under them.</summary>
/// <param name="Batch">The models.</param>
/// <param name="Store">Where the curvatures go.</param>
/// <param name="Origin">The origin of the moments, or null if none are wanted.</param>
internal sealed record CurvaturePass(ModelBatch Batch, RowCurvatures Store, Origin? Origin) : IPass<CurvatureSums>
{
    public long Length => 2L * (Origin?.Features.Count ?? 0) * Batch.Models.Length;

    public double CostOn(RowShape rows) => Batch.Models.Length * Cost.Sweep(rows);

    public CurvatureSums Start(Workers workers) => new(this);
}

/// <summary>The answer to a <see cref="CurvaturePass"/>.</summary>
internal sealed class CurvatureSums(CurvaturePass pass) : IRowSums<CurvatureSums>, IDisposable
{
    private readonly BlockLosses _losses = new(pass.Batch);

    public Moments[] ByModel { get; } = pass.Origin is { } origin ? Array.ConvertAll(pass.Batch.Models, _ => new Moments(origin)) : [];

    public void Add(RowBlock block) => _losses.Add(block, Store);

    public void Merge(CurvatureSums other)
    {
        for (int k = 0; k < ByModel.Length; k++)
        {
            ByModel[k].Add(other.ByModel[k]);
        }

        other.Dispose();
    }

    public void Dispose() => _losses.Dispose();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Store(int model, RowBlock block, ReadOnlySpan<double> curvatures)
    {
        int stride = pass.Batch.Weights.Stride;
        Span<double> stored = pass.Store.Of(block, stride);
        for (int i = 0; i < curvatures.Length; i++)
        {
            stored[(i * stride) + model] = curvatures[i];
        }

        if (ByModel.Length > 0)
        {
            ByModel[model].Add(block, curvatures);
        }
    }
}
