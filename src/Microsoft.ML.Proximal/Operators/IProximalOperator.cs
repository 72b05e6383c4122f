namespace Microsoft.ML.Proximal.Operators;

/// <summary>A function <c>c</c> that is simple enough for its proximal operator to be computed.</summary>
public interface IProximalOperator
{
    /// <summary>Whether <c>c</c> is convex. Methods whose answer would be wrong otherwise refuse a function that says no.</summary>
    bool IsConvex => true;

    /// <summary>Returns <c>c(x)</c>, which is positive infinity outside the function's domain.</summary>
    /// <param name="x">The point.</param>
    double Value(ReadOnlySpan<double> x);

    /// <summary>Finds the <c>x</c> that minimizes <c>½‖x − z‖² + γ c(x)</c>.</summary>
    /// <param name="z">The point to stay near.</param>
    /// <param name="stepSize">The positive step <c>γ</c>.</param>
    /// <param name="destination">Receives <c>x</c>. It is as long as <paramref name="z"/> and does not overlap it.</param>
    void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination);
}
