using System.Numerics.Tensors;

namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// One pass of Dykstra's method for the proximal operator of <c>Σ cᵢ</c> at <c>z</c>. For each term in turn,
/// <c>x₊ = proxᵢ(x + pᵢ)</c> and <c>pᵢ₊ = x + pᵢ − x₊</c>, which keeps <c>x + Σ pᵢ = z</c>.
/// </summary>
internal static class DykstraSweep
{
    /// <summary>
    /// Returns the length of the change in the corrections, which is 0 only at the answer. The change in <c>x</c> would
    /// not do: <c>x</c> can rest for many passes far from the answer.
    /// </summary>
    /// <param name="terms">The functions <c>cᵢ</c>.</param>
    /// <param name="stepSize">The step of the proximal operator.</param>
    /// <param name="x">The point, at first <c>z</c>.</param>
    /// <param name="corrections">The vectors <c>pᵢ</c> end to end, at first zeros.</param>
    /// <param name="value">Receives the sum of the terms, each at the point that it returned.</param>
    public static double Run(
        ReadOnlySpan<IProximalOperator> terms, double stepSize, Span<double> x, Span<double> corrections, out double value)
    {
        using var buffer = new PooledSpan(x.Length);
        Span<double> next = buffer.Span;
        double change = 0;
        value = 0;
        for (int i = 0; i < terms.Length; i++)
        {
            Span<double> correction = corrections.Slice(i * x.Length, x.Length);
            TensorPrimitives.Add(x, correction, correction);
            terms[i].Prox(correction, stepSize, next);
            TensorPrimitives.Subtract(correction, next, correction);
            TensorPrimitives.Subtract(x, next, x);
            change = double.Hypot(change, Euclidean.Norm(x));
            next.CopyTo(x);
            value += terms[i].ValueAtOwnResult(x);
        }

        return change;
    }
}
