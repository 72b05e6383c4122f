using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Tests.Operators;

/// <summary>An operator in four dimensions, and its definition.</summary>
/// <param name="Create">Builds <c>s² c(x/s)</c> for a scale <c>s</c>, whose proximal operator at <c>sz</c> is <c>s prox(z)</c>.</param>
/// <param name="Pieces">The definition of <c>c</c> as the least of convex pieces, which may be chosen for the point.</param>
internal sealed record OperatorCase(Func<double, IProximalOperator> Create, Func<double[], ConvexPiece[]> Pieces)
{
    public bool IsConvex { get; init; } = true;

    /// <summary>The largest scale to try: smaller where a parameter holds <c>s²</c>.</summary>
    public double Range { get; init; } = 1e250;

    /// <summary>The value by the definition. A point may miss a closed domain by 1e-9.</summary>
    public double ValueAt(double[] x) => Pieces(x).Min(piece => piece.ViolationAt(x) < 1000 * piece.Slack ? piece.ValueAt(x) : double.PositiveInfinity);

    public (double[] Point, double Objective) Minimize(double[] z, double step) =>
        Pieces(z).Select(piece => piece.Minimize(z, step)).MinBy(result => result.Objective);
}
