using System.Numerics.Tensors;
using Microsoft.ML.Proximal.Operators;
using static Microsoft.ML.Proximal.Tests.Operators.Points;

namespace Microsoft.ML.Proximal.Tests.Operators;

/// <summary>The examples in docs/operators.md.</summary>
public class OperatorExampleTests
{
    [Fact]
    public void Shrinking_and_projecting()
    {
        double[] z = [3, -0.5, 2.5], shrunk = new double[3], projected = new double[3];
        new L1Norm(strength: 2).Prox(z, stepSize: 0.5, shrunk); // 2, 0, 1.5
        new Simplex().Project(z, projected); // 0.75, 0, 0.25

        Assert.Equal([2, 0, 1.5], shrunk);
        Assert.Equal([0.75, 0, 0.25], projected);
    }

    [Fact]
    public void Combining_by_rules()
    {
        var elasticNet = new QuadraticPerturbation(new L1Norm(0.5), curvature: 1);
        var infinityNorm = new ConvexConjugate(new L1Ball(1));
        var both = new SeparableSum((elasticNet, [0, 1]), (infinityNorm, [2, 3]));

        Assert.Equal(1 + 2 + 4, both.Value([2, 0, -4, 1]), 1e-9);
        AssertNear([0.75, 0, -3, 1], Prox(both, [2, 0, -4, 1]), 1e-14);
    }

    [Fact]
    public void A_set_of_ones_own()
    {
        IConvexSet set = new ZeroMean();
        Assert.Equal([-1.0, 1], Prox(set, [1, 3]));
        Assert.Equal([0, double.PositiveInfinity], [set.Value([-1, 1]), set.Value([1, 3])]);
    }

    private sealed class ZeroMean : IConvexSet
    {
        public void Project(ReadOnlySpan<double> z, Span<double> destination) =>
            TensorPrimitives.Subtract(z, TensorPrimitives.Average(z), destination);
    }
}
