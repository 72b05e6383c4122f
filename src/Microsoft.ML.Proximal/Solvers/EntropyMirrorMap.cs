using System.Numerics.Tensors;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Solvers;

/// <summary>
/// <c>x₊ⱼ ∝ xⱼ exp(−γgⱼ)</c> on the simplex <c>{x ≥ 0, Σxⱼ = 1}</c>, from <c>D(u, x) = Σ uⱼ log(uⱼ/xⱼ)</c>. From the uniform
/// point, which a start of all zeros also gives, <c>D ≤ log d</c>.
/// </summary>
public sealed class EntropyMirrorMap : IMirrorMap
{
    /// <inheritdoc/>
    public void Move(ReadOnlySpan<double> x, ReadOnlySpan<double> gradient, double stepSize, Span<double> destination)
    {
        Ensure.Spans(x, destination);
        Ensure.Spans(gradient, destination, x.Length);
        if (x.IsEmpty || TensorPrimitives.Min(x) < 0)
        {
            throw new ArgumentException("The entropy map needs a point with at least one entry, and none negative.", nameof(x));
        }

        // An entry of exactly 0 could never grow again. Working in logarithms keeps a long step from overflowing.
        TensorPrimitives.Max(x, Euclidean.Underflow, destination);
        TensorPrimitives.Log(destination, destination);
        TensorPrimitives.MultiplyAdd(gradient, -Ensure.Positive(stepSize), destination, destination);
        TensorPrimitives.Subtract(destination, TensorPrimitives.Max<double>(destination), destination);
        TensorPrimitives.Exp(destination, destination);
        TensorPrimitives.Divide(destination, TensorPrimitives.Sum<double>(destination), destination);
    }
}
