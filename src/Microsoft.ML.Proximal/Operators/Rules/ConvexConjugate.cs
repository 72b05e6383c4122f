using System.Numerics.Tensors;

namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// <c>c*(x) = sup_u x·u − c(u)</c>, with <c>prox(z, γ) = z − γ prox_c(z/γ, 1/γ)</c>. The conjugate of a set is its support
/// function, and that of a norm is the ball of the dual norm.
/// </summary>
/// <param name="function">The convex function <c>c</c>.</param>
public sealed class ConvexConjugate(IProximalOperator function) : IProximalOperator
{
    private const int Rounds = 60;
    private const double Growth = 8;

    private readonly IProximalOperator _function = Ensure.Convex(function);

    /// <summary>
    /// Returns <c>c*(x)</c>. No rule gives it, so the supremum is climbed by up to 60 proximal point steps of growing size.
    /// It is reported as infinite if it is still rising after them, with <c>‖u‖</c> beyond 10⁴⁰.
    /// </summary>
    /// <param name="x">The point.</param>
    public double Value(ReadOnlySpan<double> x)
    {
        using PooledSpan point = new(x.Length), previous = new(x.Length), forward = new(x.Length);
        Span<double> u = point.Span;
        double norm = Euclidean.Norm(x), unit = norm > 0 ? norm : 1;
        forward.Span.Clear();
        _function.Prox(forward.Span, InnerFunction.Step(1e-8 / unit), u);

        // The first move, γ‖x‖, must be long enough to survive being added to u.
        double step = Math.Max(1e-8, 1e-3 * Euclidean.Norm(u)) / unit;
        double first = Lower(x, u), value = first, gain = 0;
        for (int round = 0; round < Rounds && double.IsFinite(value); round++, step *= Growth)
        {
            step = InnerFunction.Step(step);
            u.CopyTo(previous.Span);
            TensorPrimitives.MultiplyAdd(x, step, u, forward.Span);
            _function.Prox(forward.Span, step, u);
            double next = Lower(x, u);
            (gain, value) = (next - value, next);

            // The move over the step is the distance from x to a subgradient of c at u, where the supremum is attained.
            if (Euclidean.Distance(u, previous.Span) / step <= 1e-9 * norm)
            {
                return value;
            }
        }

        return gain <= 1e-9 * Math.Max(Math.Abs(first), Math.Abs(value)) || double.IsNaN(first) ? value : double.PositiveInfinity;
    }

    /// <inheritdoc/>
    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination)
    {
        Ensure.Prox(z, stepSize, destination);
        using var scaled = new PooledSpan(z.Length);
        TensorPrimitives.Divide(z, stepSize, scaled.Span);
        _function.Prox(scaled.Span, InnerFunction.Step(1 / stepSize), destination);

        // Subtracting before scaling back leaves exact zeros where the inner operator moved nothing.
        TensorPrimitives.Subtract(scaled.Span, destination, destination);
        TensorPrimitives.Multiply(destination, stepSize, destination);
    }

    private double Lower(ReadOnlySpan<double> x, ReadOnlySpan<double> u) => TensorPrimitives.Dot(x, u) - _function.ValueAtOwnResult(u);
}
