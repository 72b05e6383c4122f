using Microsoft.ML.Proximal.Operators;
using static Microsoft.ML.Proximal.Tests.Operators.Dual;

namespace Microsoft.ML.Proximal.Tests.Operators;

/// <summary>Every operator beside its definition. A new operator needs one entry here.</summary>
internal static class OperatorCatalog
{
    private const double Infinity = double.PositiveInfinity;

    private static readonly double[] A = [1, -2, 0, 0.5], V = [0.3, -0.6, 1, 0.2], W = [1, 0, 2.5, 0.3];
    private static readonly double[] Lower = [-1, 0.25, -Infinity, 0.5], Upper = [1, Infinity, 0, 0.5];

    // xᵀGx for this matrix of rank 2 is TwoSquares(x).
    private static readonly double[,] Gram = { { 1, 2, 0, -1 }, { 2, 5, 1, -1 }, { 0, 1, 1, 1 }, { -1, -1, 1, 2 } };
    private static readonly double[,] Definite = { { 2, 2, 0, -1 }, { 2, 6, 1, -1 }, { 0, 1, 2, 1 }, { -1, -1, 1, 3 } };
    private static readonly double[,] Redundant = { { 1, 1, 1, 1 }, { 1e-20, -1e-20, 1e-20, -1e-20 }, { 2, 0, 2, 0 }, { 0, 0, 0, 0 }, { 0, 2, 0, 2 } };
    private static readonly double[,] Frame = { { 1, 1, 1, 1 }, { 1, -1, 1, -1 } };

    public static IReadOnlyDictionary<string, OperatorCase> Cases { get; } = new Dictionary<string, OperatorCase>
    {
        ["constant"] = Function(_ => new ConstantFunction(3), _ => 3),
        ["affine"] = Function(s => new AffineFunction(Times(s, A), 2), x => Dot(A, x) + 2),
        ["L1"] = Function(s => new L1Norm(0.5 * s), x => 0.5 * L1(x)),
        ["weighted L1"] = Function(s => new L1Norm(0.5 * s, W), x => Sum(x, (t, j) => 0.5 * W[j] * Abs(t))),
        ["squared L2"] = Function(_ => new SquaredL2Norm(3), x => 1.5 * Squares(x)),
        ["L2"] = Function(s => new L2Norm(2 * s), x => 2 * Length(x)),
        ["groups"] = Function(s => new GroupL2Norm(0.8 * s, [3, 0], [1]), x => 0.8 * (Length(x[0], x[3]) + Abs(x[1]))),
        ["total variation"] = Function(s => new TotalVariation(0.4 * s), x => 0.4 * (Abs(x[1] - x[0]) + Abs(x[2] - x[1]) + Abs(x[3] - x[2]))),
        ["sorted L1"] = Function(
            s => new SortedL1Norm(Times(s, [1.2, 0.5, 0.5, 0.1])), x => Dot([1.2, 0.5, 0.5, 0.1], [.. x.Select(Abs).OrderByDescending(t => t.Value)])),
        ["quadratic"] = Function(s => new QuadraticFunction(Gram, Times(s, V), 1), x => (0.5 * TwoSquares(x)) + Dot(V, x) + 1),
        ["linear on interval"] = Function(s => new LinearOnInterval(-0.4 * s, s), x => -0.4 * Total(x), x => Max(Negativity(x), Max(x) - 1)),
        ["linear on half-line"] = Function(s => new LinearOnInterval(0.5 * s), x => 0.5 * Total(x), Negativity),
        ["cube"] = Function(s => new NonNegativeCube(0.7 / s), x => Sum(x, (t, _) => 0.7 * t * t * t), Negativity),
        ["log"] = Open(s => new LogBarrier(0.7 * s * s), x => Sum(x, (t, _) => -0.7 * Log(t)), Negativity),
        ["L0"] = new(s => new L0Norm(0.5 * s * s), _ => [.. Enumerable.Range(0, 16).Select(Support)]) { IsConvex = false, Range = 1e150 },

        ["blocks"] = Function(
            s => new SeparableSum((new L1Norm(s), [2]), (new Simplex(s), [3, 0])), x => Abs(x[2]), x => Max(-x[0], -x[3], Abs(x[0] + x[3] - 1))),
        ["shifted L1"] = Function(s => new AffineComposition(new L1Norm(s), -1.5, Times(s, V)), x => Sum(x, (t, j) => Abs(V[j] - (1.5 * t)))),
        ["shifted orthant"] = Set(s => new AffineComposition(Box.NonNegative, 0.7, Times(s, V)), x => Max(x, (t, j) => -V[j] - (0.7 * t))),
        ["stretched cube"] = Function(s => new AffineComposition(new NonNegativeCube(1 / s), -2), x => Sum(x, (t, _) => -8 * t * t * t), x => Max(x)),
        ["perspective"] = Function(s => new Perspective(new NonNegativeCube(1 / s), 2), x => Sum(x, (t, _) => 0.25 * t * t * t), Negativity),
        ["elastic net"] = Function(s => new QuadraticPerturbation(new L1Norm(s), 2, Times(s, V)), x => L1(x) + Dot(V, x) + Squares(x)),
        ["L1 in a frame"] = Function(s => new OrthogonalComposition(new L1Norm(s), Frame, [s, -s]), x => Abs(Total(x) + 1) + Abs(Wave(x) - 1)),
        ["orthant in a frame"] = Set(_ => new OrthogonalComposition(Box.NonNegative, Frame), x => Max(-Total(x), -Wave(x))),
        ["cubed norm"] = Function(s => new NormComposition(new NonNegativeCube(0.5 / s)), x => 0.5 * Length(x) * Squares(x)),
        ["capped norm"] = Function(s => new NormComposition(new LinearOnInterval(0.3 * s, s)), x => 0.3 * Length(x), x => Length(x) - 1),
        ["affine norm"] = Function(s => new NormComposition(new AffineFunction([s])), x => Length(x)),
        ["log of norm"] = new(s => new NormComposition(new LogBarrier(s * s)), LogOfNorm) { IsConvex = false, Range = 1e150 },
        ["conjugate of L1"] = Set(s => new ConvexConjugate(new L1Norm(0.5 * s)), x => Max(x, (t, _) => Abs(t)) - 0.5),
        ["conjugate of simplex"] = Function(s => new ConvexConjugate(new Simplex(s)), x => Max(x)),
        ["conjugate of ball"] = Function(s => new ConvexConjugate(new L2Ball(2 * s, Times(s, V))), x => (2 * Length(x)) + Dot(V, x)),
        ["conjugate of square"] = Function(_ => new ConvexConjugate(new SquaredL2Norm(4)), x => 0.125 * Squares(x)),
        ["conjugate of log"] = Open(s => new ConvexConjugate(new LogBarrier(s * s)), x => Sum(x, (t, _) => -1 - Log(-t)), x => Max(x)),

        ["orthant"] = Set(_ => Box.NonNegative, Negativity),
        ["box"] = Set(s => new Box(Times(s, Lower), Times(s, Upper)), OutsideBox),
        ["L-infinity ball"] = Set(s => Box.LInfinityBall(0.5 * s, Times(s, V)), x => Max(x, (t, j) => Abs(t - V[j])) - 0.5),
        ["L2 ball"] = Set(s => new L2Ball(2 * s), x => Length(x) - 2),
        ["L2 ball through 0"] = Set(s => new L2Ball(s, [0.6 * s, 0, -0.8 * s, 0]), x => Length(x[0] - 0.6, x[1], x[2] + 0.8, x[3]) - 1),
        ["L1 ball"] = Set(s => new L1Ball(2 * s), x => L1(x) - 2),
        ["L1 ball of radius 0"] = Set(_ => new L1Ball(0), L1),
        ["simplex"] = Set(s => new Simplex(2 * s), x => Max(Negativity(x), Abs(Total(x) - 2))),
        ["half-space"] = Set(s => new HalfSpace(A, -0.5 * s), x => Dot(A, x) + 0.5),
        ["half-space through 0"] = Set(s => new HalfSpace([s, s, s, s], 0), Total),
        ["hyperplane"] = Set(s => new Hyperplane(A, s), x => Abs(Dot(A, x) - 1)),
        ["redundant equations"] = Set(
            s => new AffineSet(Redundant, [s, 2e-20 * s, 3 * s, 0, -s]),
            x => Max(Abs(Total(x) - 1), Abs(Wave(x) - 2))),
        ["affine image"] = Set(
            s => new AffineImage(new double[,] { { 1, 0, 1 }, { 2, 0, 2 }, { 0, 1, 1 }, { 0, -1, -1 } }, Times(s, V)),
            x => Max(Abs((2 * x[0]) - x[1] - 1.2), Abs(x[2] + x[3] - 1.2))),
        ["hyperplane in box"] = Set(s => new HyperplaneInBox(A, -s, new Box(Times(s, Lower), Times(s, Upper))), x => Max(OutsideBox(x), Abs(Dot(A, x) + 1))),
        ["hyperplane at a face"] = Set(s => new HyperplaneInBox(A, 3.5 * s, new Box(-s, s)), x => Max(OutsideCube(x), Abs(Dot(A, x) - 3.5))),
        ["half-space in box"] = Set(s => new HalfSpaceInBox(A, -0.5 * s, new Box(-s, s)), x => Max(OutsideCube(x), Dot(A, x) + 0.5)),
        ["ellipsoid"] = Set(s => new QuadraticSet(Definite, Times(s, V), 2 * s * s), x => TwoSquares(x) + Squares(x) + Dot(V, x) - 2) with { Range = 1e150 },
        ["paraboloid"] = Set(s => new QuadraticSet(Gram, Times(s, V), -s * s), x => TwoSquares(x) + Dot(V, x) + 1) with { Range = 1e150 },
        ["cylinder"] = Set(s => new QuadraticSet(Gram, [s, 2 * s, 0, -s], s * s), x => TwoSquares(x) + First(x) - 1) with { Range = 1e150 },
        ["flat quadratic"] = Set(_ => new QuadraticSet(Gram, [], 0), x => Max(Abs(First(x)), Abs(Second(x)))),
        ["linear quadratic"] = Set(s => new QuadraticSet(new double[4, 4], A, s), x => Dot(A, x) - 1),
        ["increasing"] = Set(_ => new IncreasingCone(), Disorder),
        ["intersection"] = Set(
            s => new SetIntersection(new L2Ball(s), new HalfSpace(A, -0.5 * s), Box.NonNegative), x => Max(Length(x) - 1, Dot(A, x) + 0.5, Negativity(x))),
        ["intersection of cones"] = Set(_ => new SetIntersection(new IncreasingCone(), new HalfSpace(A, 0)), x => Max(Disorder(x), Dot(A, x))),
    };

    private static OperatorCase Function(Func<double, IProximalOperator> create, Func<Dual[], Dual> formula, Func<Dual[], Dual>? violation = null) =>
        new(create, _ => [new(formula, violation)]);

    private static OperatorCase Open(Func<double, IProximalOperator> create, Func<Dual[], Dual> formula, Func<Dual[], Dual> violation) =>
        new(create, _ => [new(formula, violation, Slack: 0)]) { Range = 1e150 };

    private static OperatorCase Set(Func<double, IProximalOperator> create, Func<Dual[], Dual> violation) => Function(create, _ => 0, violation);

    private static ConvexPiece Support(int mask) =>
        new(_ => 0.5 * int.PopCount(mask), x => Max(x, (t, j) => ((mask >> j) & 1) == 1 ? -1 : Abs(t)));

    // −log‖x‖ is the least of −log(d·x) over unit vectors d. The point's own direction competes with some others.
    private static ConvexPiece[] LogOfNorm(double[] z) =>
    [
        .. new[] { z, A, V, W }.Where(d => Points.Length(d) > 0).Select(d => Times(1 / Points.Length(d), d))
            .Select(d => new ConvexPiece(x => -Log(Dot(d, x)), x => -Dot(d, x), Slack: 0)),
    ];

    private static double[] Times(double factor, double[] x) => Points.Times(factor, x);

    private static Dual Total(Dual[] x) => x[0] + x[1] + x[2] + x[3];

    private static Dual Wave(Dual[] x) => x[0] - x[1] + x[2] - x[3];

    private static Dual First(Dual[] x) => x[0] + (2 * x[1]) - x[3];

    private static Dual Second(Dual[] x) => x[1] + x[2] + x[3];

    private static Dual TwoSquares(Dual[] x) => (First(x) * First(x)) + (Second(x) * Second(x));

    private static Dual Squares(Dual[] x) => Sum(x, (t, _) => t * t);

    private static Dual L1(Dual[] x) => Sum(x, (t, _) => Abs(t));

    private static Dual Negativity(Dual[] x) => Max(x, (t, _) => -t);

    private static Dual Disorder(Dual[] x) => Max(x[0] - x[1], x[1] - x[2], x[2] - x[3]);

    private static Dual OutsideBox(Dual[] x) => Max(x, (t, j) => Max(Lower[j] - t, t - Upper[j]));

    private static Dual OutsideCube(Dual[] x) => Max(x, (t, _) => Abs(t)) - 1;
}
