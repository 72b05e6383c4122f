namespace Microsoft.ML.Proximal.Operators;

/// <summary>Calls from a rule to the function inside it, with arguments that the rule computed and so rounded.</summary>
internal static class InnerFunction
{
    /// <summary>Keeps a derived step positive and finite where it overflowed or underflowed.</summary>
    public static double Step(double stepSize) => Math.Clamp(stepSize, double.Epsilon, double.MaxValue);

    /// <summary>
    /// <c>c(x)</c>, forgiving an <c>x</c> that rounding has put just outside the domain. <paramref name="size"/> is the
    /// length of the terms that <c>x</c> was computed from.
    /// </summary>
    public static double Value(IProximalOperator function, ReadOnlySpan<double> x, double size)
    {
        double value = function.Value(x);
        if (!double.IsPositiveInfinity(value))
        {
            return value;
        }

        // As the step goes to 0, the proximal operator becomes the projection onto the domain.
        using var nearest = new PooledSpan(x.Length);
        function.Prox(x, 1e-300, nearest.Span);
        return Euclidean.IsNegligible(Euclidean.Distance(x, nearest.Span), size) ? function.Value(nearest.Span) : value;
    }
}
