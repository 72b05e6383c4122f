using System.Numerics.Tensors;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Solvers;

/// <summary><c>x₊ = project(x − γg)</c>, from <c>D(u, x) = ½‖u − x‖²</c>.</summary>
/// <param name="set">The feasible set, or null for the whole space.</param>
public sealed class EuclideanMirrorMap(IConvexSet? set = null) : IMirrorMap
{
    private readonly IProximalOperator _set = set ?? (IProximalOperator)new ConstantFunction();

    /// <inheritdoc/>
    public void Move(ReadOnlySpan<double> x, ReadOnlySpan<double> gradient, double stepSize, Span<double> destination)
    {
        Ensure.Spans(x, destination);
        Ensure.Spans(gradient, destination, x.Length);
        using var forward = new PooledSpan(x.Length);
        TensorPrimitives.MultiplyAdd(gradient, -Ensure.Positive(stepSize), x, forward.Span);
        _set.Prox(forward.Span, stepSize, destination);
    }
}
