using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>Asks for the losses of some models, with their gradients, their Gram matrices, or both.</summary>
/// <param name="Batch">The models.</param>
/// <param name="GradientWidth">The number of the rows' features, or 0 if no gradients are wanted.</param>
internal sealed record LossPass(ModelBatch Batch, int GradientWidth) : IPass<LossSums>
{
    /// <summary>The Gram matrix to form for each model under its rows' curvatures, if any.</summary>
    public GramRequest? Gram { get; init; }

    public long Length => ((long)GradientWidth * Batch.Weights.Stride) + (Batch.Models.Length * (Gram?.Length ?? 0));

    public double CostOn(RowShape rows) => Cost.Sweep(rows, Batch.Models.Length) + (Batch.Models.Length * (Gram?.CostOn(rows) ?? 0));

    public LossSums Start(Workers workers) => new(this, workers);
}

/// <summary>Asks for the products of some columns with each other.</summary>
/// <param name="Selection">The columns.</param>
/// <param name="Known">How many columns at the start have their products with each other already.</param>
internal sealed record GramRequest(ColumnSelection Selection, int Known)
{
    /// <summary>One over the size of each column, to multiply in float, or null for double. See <see cref="ProductSum"/>.</summary>
    public float[]? InverseUnits { get; init; }

    /// <summary>What to divide the rows' curvatures by, as floats need them near 1.</summary>
    public double CurvatureUnit { get; init; } = 1;

    /// <summary>The rows to estimate the products from, or null for all.</summary>
    public RowSample? Sample { get; init; }

    public long Length => ProductSum.Length(Selection.Count, Known);

    public double CostOn(RowShape rows) => Cost.GramGrowth(rows, Known, Selection.Count, InverseUnits is not null);
}

/// <summary>The answer to a <see cref="LossPass"/>. Each block gives its share of everything while it is in cache.</summary>
internal sealed class LossSums : IRowSums<LossSums>, IPortableSums, IDisposable
{
    private readonly BlockLosses _losses;
    private readonly BlockLosses.CurvatureSink? _addProducts;
    private readonly GramRequest? _gram;

    /// <summary>The chance of each row of the current block to be in the sample, if there is one.</summary>
    private double[]? _chances;

    public LossSums(LossPass pass, Workers workers)
    {
        int models = pass.Batch.Models.Length;
        _losses = new BlockLosses(pass.Batch);
        Gradient = new ModelMatrix(pass.GradientWidth, models);
        if (pass.Gram is { } gram)
        {
            Products = [.. pass.Batch.Models.Select(_ => new ProductSum(gram.Selection, gram.Known, workers, gram.InverseUnits))];
            _gram = gram;
            _addProducts = AddProducts;
        }
    }

    /// <summary>For each feature and model, the sum of the feature times the rows' slopes.</summary>
    public ModelMatrix Gradient { get; }

    /// <summary>Each model's products, if they were asked for.</summary>
    public ProductSum[] Products { get; private set; } = [];

    public double this[int model, Total total] => _losses.Totals[(model * BlockLosses.TotalCount) + (int)total];

    /// <inheritdoc cref="BlockLosses.Ranges"/>
    public FoldRanges[] Ranges => _losses.Ranges;

    /// <summary>Hands over the products, which disposing of the sums then leaves alone.</summary>
    public ProductSum[] TakeProducts()
    {
        ProductSum[] taken = Products;
        Products = [];
        return taken;
    }

    public void Add(RowBlock block)
    {
        _chances = _gram?.Sample?.Chances(block, _gram.Selection);
        _losses.Add(block, _addProducts);
        if (Gradient.Rows > 0)
        {
            block.Features.AddRows(_losses.Slopes, Gradient);
        }
    }

    public void Complete()
    {
        foreach (ProductSum products in Products)
        {
            products.Complete();
        }
    }

    public void Merge(LossSums other)
    {
        Vectors.AddScaled(other._losses.Totals, 1, _losses.Totals);
        Gradient.Add(other.Gradient);
        for (int k = 0; k < Ranges.Length; k++)
        {
            Ranges[k].Add(other.Ranges[k]);
        }

        for (int k = 0; k < Products.Length; k++)
        {
            Products[k].Add(other.Products[k]);
        }

        other.Dispose();
    }

    public void Exchange(SumChannel channel)
    {
        channel.Sum(_losses.Totals);
        Gradient.Exchange(channel);
        Array.ForEach(Ranges, ranges => ranges.Exchange(channel));
        Array.ForEach(Products, products => products.Exchange(channel));
    }

    public void Dispose()
    {
        _losses.Dispose();
        Gradient.Dispose();
        foreach (ProductSum products in Products)
        {
            products.Release();
        }
    }

    private void AddProducts(int model, RowBlock block, ReadOnlySpan<double> curvatures)
    {
        Span<double> weights = stackalloc double[block.Count];
        Vectors.AddScaled(curvatures, 1 / _gram!.CurvatureUnit, weights);
        if (_chances is not null)
        {
            RowSample.Draw(block, _chances, weights);
        }

        block.Features.AddProducts(weights, [], Products[model]);
    }
}
