using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>What a model's earlier penalties say about its next.</summary>
internal sealed class PathHistory
{
    /// <summary>Three solutions give a parabola. A higher degree would magnify the kinks of the path.</summary>
    private const int Length = 3;

    /// <summary>The longest stride, in the logarithm of the penalty, that is worth predicting.</summary>
    private const double LongestStride = 1;

    /// <summary>An earlier stride counts if it is between these multiples of the next one.</summary>
    private const double LeastStrideRatio = 0.5, MostStrideRatio = 4;

    private readonly List<(double LogStrength, Evaluation Solution)> _points = [];

    public void ForgetSolutions() => _points.Clear();

    public void Record(double strength, Evaluation solution)
    {
        _points.Add((Math.Log(strength), solution));
        _points.RemoveRange(0, Math.Max(0, _points.Count - Length));
    }

    /// <summary>Extrapolates through the solutions that lead up to a penalty in about even strides, if there are two.</summary>
    /// <param name="regularizer">The regularizer, at that penalty.</param>
    /// <param name="isCoupled">Flags the weights that cannot be judged alone, or is null if there are none.</param>
    public Prediction? Predict(Regularizer regularizer, bool[]? isCoupled)
    {
        double next = Math.Log(regularizer.Strength);
        double stride = _points.Count == 0 ? 0 : _points[^1].LogStrength - next;
        if (stride is not (> 0 and < LongestStride))
        {
            return null;
        }

        int first = _points.Count - 1;
        while (first > 0
            && (_points[first - 1].LogStrength - _points[first].LogStrength) / stride is > LeastStrideRatio and < MostStrideRatio)
        {
            first--;
        }

        var used = _points[first..];
        double[] nodes = [.. used.Select(point => point.LogStrength)];
        return used.Count < 2
            ? null
            : new Prediction([.. used.Select((point, i) => (Lagrange(nodes, i, next), point.Solution))], regularizer, isCoupled);
    }

    /// <summary>The polynomial that is 1 at one node and 0 at the others.</summary>
    private static double Lagrange(double[] nodes, int node, double at)
    {
        double value = 1;
        for (int other = 0; other < nodes.Length; other++)
        {
            if (other != node)
            {
                value *= (at - nodes[other]) / (nodes[node] - nodes[other]);
            }
        }

        return value;
    }
}
