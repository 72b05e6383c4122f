namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// <c>c(‖x‖₂)</c>, with <c>prox(z, γ) = prox_c(‖z‖, γ)₊ z/‖z‖</c>. At <c>z = 0</c> every direction is as good, and the first
/// axis is taken. It is convex when <c>c</c> is convex and does not fall on <c>t ≥ 0</c>.
/// </summary>
public sealed class NormComposition : IProximalOperator
{
    private readonly IProximalOperator _function;

    /// <summary>Creates the composition.</summary>
    /// <param name="function">The function <c>c</c> of one number. Only its values on <c>t ≥ 0</c> count.</param>
    public NormComposition(IProximalOperator function)
    {
        _function = Ensure.NotNull(function);

        // A convex c is lowest at 0, among t ≥ 0, exactly when its proximal operator stays there.
        IsConvex = function.IsConvex && Radius(0, 1) == 0;
    }

    /// <inheritdoc/>
    public bool IsConvex { get; }

    /// <inheritdoc/>
    public double Value(ReadOnlySpan<double> x)
    {
        double norm = Euclidean.Norm(x);
        return InnerFunction.Value(_function, new ReadOnlySpan<double>(in norm), norm);
    }

    /// <inheritdoc/>
    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination)
    {
        Ensure.Prox(z, stepSize, destination);
        double norm = Euclidean.Norm(z), radius = Radius(norm, stepSize);
        if (norm != 0)
        {
            Euclidean.Resize(z, norm, radius, destination);
        }
        else if (!z.IsEmpty)
        {
            destination.Clear();
            destination[0] = radius;
        }
    }

    private double Radius(double norm, double stepSize)
    {
        double radius = 0;
        _function.Prox(new ReadOnlySpan<double>(in norm), stepSize, new Span<double>(ref radius));
        return Math.Max(radius, 0);
    }
}
