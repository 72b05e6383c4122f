using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>
/// Each row's curvature times its weight, for some models. It stays beside rows in memory, for products with their Hessians.
/// </summary>
/// <param name="blockCount">The number of blocks. With 1, it holds those of the last block, whichever that was.</param>
internal sealed class RowCurvatures(int blockCount)
{
    private readonly double[]?[] _blocks = new double[blockCount][];

    /// <summary>Storage for some rows, which is an old one if that will do, or null if they are not in memory.</summary>
    public static RowCurvatures? For(RowSource rows, RowCurvatures? old) =>
        rows is not MemoryRows kept ? null : old?._blocks.Length >= kept.BlockCount ? old : new(kept.BlockCount);

    /// <summary>The curvatures of a block, laid out as a <see cref="ModelMatrix"/> of that stride.</summary>
    public Span<double> Of(RowBlock block, int stride)
    {
        int length = block.Count * stride;
        int place = _blocks.Length == 1 ? 0 : block.Index;
        if (_blocks[place] is not { } values || values.Length < length)
        {
            values = _blocks[place] = new double[length];
        }

        return values.AsSpan(0, length);
    }
}

/// <summary>Asks to store the rows' curvatures, and perhaps for the columns' moments under them.</summary>
/// <param name="Batch">The models.</param>
/// <param name="Store">Where the curvatures go, if anywhere.</param>
/// <param name="Origin">The origin of the moments, or null if none are wanted.</param>
internal sealed record CurvaturePass(ModelBatch Batch, RowCurvatures? Store, Origin? Origin) : IPass<CurvatureSums>
{
    public long Length => 2L * (Origin?.Features.Count ?? 0) * Batch.Models.Length;

    public double CostOn(RowShape rows) => Batch.Models.Length * Cost.Sweep(rows);

    public CurvatureSums Start(Workers workers) => new(this);
}

/// <summary>The answer to a <see cref="CurvaturePass"/>.</summary>
internal sealed class CurvatureSums(CurvaturePass pass) : IRowSums<CurvatureSums>, IPortableSums, IDisposable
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

    public void Exchange(SumChannel channel) => Array.ForEach(ByModel, moments => moments.Exchange(channel));

    public void Dispose() => _losses.Dispose();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Store(int model, RowBlock block, ReadOnlySpan<double> curvatures)
    {
        int stride = pass.Batch.Weights.Stride;
        Span<double> stored = pass.Store is null ? [] : pass.Store.Of(block, stride);
        for (int i = 0; i < stored.Length / stride; i++)
        {
            stored[(i * stride) + model] = curvatures[i];
        }

        if (ByModel.Length > 0)
        {
            ByModel[model].Add(block, curvatures);
        }
    }
}
