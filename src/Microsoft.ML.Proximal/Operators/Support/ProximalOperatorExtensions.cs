namespace Microsoft.ML.Proximal.Operators;

internal static class ProximalOperatorExtensions
{
    /// <summary>The value at a point that the function's own proximal operator returned. A set need not project again to know it.</summary>
    public static double ValueAtOwnResult(this IProximalOperator function, ReadOnlySpan<double> x) =>
        function is IConvexSet ? 0 : function.Value(x);
}
