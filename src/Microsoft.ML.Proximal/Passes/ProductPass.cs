using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>Asks for <c>Σ tᵢxᵢ</c> and <c>Σ tᵢ</c> with <c>tᵢ = hᵢ(xᵢ·d + offset)</c>: a product with each model's Hessian.</summary>
/// <param name="Directions">The vector <c>d</c> of each model.</param>
/// <param name="Support">The features outside which all are 0.</param>
/// <param name="Offsets">The offset of each model.</param>
/// <param name="Curvatures">The pass that gives the curvatures <c>h</c>. Unless it has stored them, they are worked out again.</param>
internal sealed record ProductPass(ModelMatrix Directions, int[] Support, double[] Offsets, CurvaturePass Curvatures) : IPass<ProductSums>
{
    public long Length => Directions.Rows * (long)Math.Min(Directions.Stride, 2);

    public double CostOn(RowShape rows) => Cost.RowProduct(rows, Directions.Models);

    public ProductSums Start(Workers workers) => new(this);
}

/// <summary>The answer to a <see cref="ProductPass"/>.</summary>
internal sealed class ProductSums : IRowSums<ProductSums>, IPortableSums, IDisposable
{
    private readonly ProductPass _pass;
    private readonly ModelMatrix _scores;
    private readonly RowCurvatures _curvatures;
    private readonly CurvatureSums? _curvatureSums;

    // These two repeat as the entries of a ModelMatrix do, in whole vectors: a single model fills every lane.
    private readonly double[] _offsets;
    private readonly double[] _totals;

    public ProductSums(ProductPass pass)
    {
        ModelMatrix directions = pass.Directions;
        _pass = pass;
        _curvatures = pass.Curvatures.Store ?? new RowCurvatures(1);
        _curvatureSums = pass.Curvatures.Store is null
            ? new CurvatureSums(pass.Curvatures with { Store = _curvatures, Origin = null })
            : null;
        _scores = new ModelMatrix(FeatureBlock.MaximumRows, directions.Models);
        _offsets = directions.Models == 1
            ? Vectors.Filled(Vector<double>.Count, pass.Offsets[0])
            : [.. pass.Offsets, .. new double[directions.Stride - directions.Models]];
        _totals = new double[_offsets.Length];
        Sums = new ModelMatrix(directions.Rows, directions.Models);
    }

    public ModelMatrix Sums { get; }

    public double TotalOf(int model) => Sums.Models == 1 ? Vectors.Sum(_totals) : _totals[model];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(RowBlock block)
    {
        block.Features.Multiply(_pass.Directions, _pass.Support, _scores);
        _curvatureSums?.Add(block);
        ReadOnlySpan<double> curvatures = _curvatures.Of(block, _scores.Stride);
        Span<double> scores = _scores.Values[..curvatures.Length];
        int period = _offsets.Length;
        for (int lane = 0; lane < period; lane += Vector<double>.Count)
        {
            Vector<double> offset = Lanes.Load(_offsets, lane);
            Vector<double> total = Lanes.Load(_totals, lane);
            for (int at = lane; at < scores.Length; at += period)
            {
                Vector<double> scaled = Lanes.Load(curvatures, at) * (Lanes.Load(scores, at) + offset);
                Lanes.Store(scaled, scores, at);
                total += scaled;
            }

            Lanes.Store(total, _totals, lane);
        }

        block.Features.AddRows(_scores, Sums);
    }

    public void Merge(ProductSums other)
    {
        Sums.Add(other.Sums);
        Vectors.AddScaled(other._totals, 1, _totals);
        other.Dispose();
    }

    public void Exchange(SumChannel channel)
    {
        double[] totals = [.. Enumerable.Range(0, Sums.Models).Select(TotalOf)];
        channel.Sum(totals);
        Array.Clear(_totals);
        totals.CopyTo(_totals, 0);
        Sums.Exchange(channel);
    }

    public void Dispose()
    {
        _curvatureSums?.Dispose();
        _scores.Dispose();
        Sums.Dispose();
    }
}
