using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>A fitted model of any number of scores, as plain data, for the passes that look at its predictions.</summary>
/// <param name="Width">The number of features.</param>
/// <param name="Slots">The weights that are not 0, class after class.</param>
/// <param name="Weights">Their values.</param>
/// <param name="Biases">The scores at the origin. That of a class without rows is negative infinity.</param>
internal sealed record LinearModel(int Width, int[] Slots, double[] Weights, double[] Biases)
{
    public static LinearModel Of(Point point, Scales scales)
    {
        int width = scales.OfFeatures.Width;
        bool IsAbsent(int k) => scales.ClassShares.Length > 0 && !scales.PresentClasses.Contains(k);
        double[] biases = [.. point.Intercepts.Select((intercept, k) => IsAbsent(k) ? double.NegativeInfinity : intercept)];
        foreach ((int slot, double weight) in point.Slots.Zip(point.Values))
        {
            biases[slot / width] -= scales.Centres[slot] * weight;
        }

        return new LinearModel(width, point.Slots, point.Values, biases);
    }
}

/// <summary>Scores one block after another under a <see cref="LinearModel"/>.</summary>
internal sealed class BlockScorer : IDisposable
{
    private readonly double[] _biases;
    private readonly int[] _support;
    private readonly ModelMatrix _weights;
    private readonly ModelMatrix _scores;

    public BlockScorer(LinearModel model)
    {
        _biases = model.Biases;
        _support = [.. model.Slots.Select(slot => slot % model.Width).Distinct().Order()];
        _weights = new ModelMatrix(model.Width, _biases.Length);
        _scores = new ModelMatrix(FeatureBlock.MaximumRows, _biases.Length);
        foreach ((int slot, double weight) in model.Slots.Zip(model.Weights))
        {
            _weights.Row(slot % model.Width)[.._biases.Length][slot / model.Width] = weight;
        }
    }

    /// <summary>A row's scores in the last block. Any padding is negative infinity.</summary>
    public Span<double> this[int row] => _scores.Row(row);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Score(RowBlock block)
    {
        _scores.Values.Clear();
        if (_support.Length > 0)
        {
            block.Features.Multiply(_weights, _support, _scores);
        }

        for (int i = 0; i < block.Count; i++)
        {
            Span<double> scores = _scores.Row(i);
            for (int k = 0; k < scores.Length; k++)
            {
                scores[k] += k < _biases.Length ? _biases[k] + (block.Offsets?[i] ?? 0) : double.NegativeInfinity;
            }
        }
    }

    public void Dispose()
    {
        _weights.Dispose();
        _scores.Dispose();
    }
}
