using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Tests.Operators;

public class OperatorArgumentTests
{
    private static readonly double[,] Identity = { { 1, 0 }, { 0, 1 } }, Twice = { { 1, 1 }, { 2, 2 } };

    private static readonly Dictionary<string, (string Parameter, Func<object> Call)> Mistakes = new()
    {
        ["negative strength"] = ("strength", () => new L1Norm(-1)),
        ["negative weight"] = ("weights", () => new L1Norm(1, [1, -1])),
        ["too few weights"] = ("x", () => new L1Norm(1, [1]).Value([1, 2])),
        ["negative variation"] = ("strength", () => new TotalVariation(-1)),
        ["rising sorted weights"] = ("weights", () => new SortedL1Norm([1, 2])),
        ["negative sorted weight"] = ("weights", () => new SortedL1Norm([1, -1])),
        ["too few sorted weights"] = ("z", () => Points.Prox(new SortedL1Norm([1]), [1, 2])),
        ["NaN strength"] = ("strength", () => new L2Norm(double.NaN)),
        ["barrier of strength 0"] = ("strength", () => new LogBarrier(0)),
        ["empty interval"] = ("upper", () => new LinearOnInterval(1, -1)),
        ["infinite slope"] = ("slopes", () => new AffineFunction([double.PositiveInfinity])),
        ["overlapping groups"] = ("groups", () => new GroupL2Norm(1, [0, 1], [1, 2])),
        ["negative index"] = ("blocks", () => new SeparableSum((new L1Norm(), [-1]))),
        ["group beyond the point"] = ("z", () => Points.Prox(new GroupL2Norm(1, [0, 2]), [1, 2])),
        ["indefinite matrix"] = ("matrix", () => new QuadraticFunction(new double[,] { { 1, 2 }, { 2, 1 } })),
        ["asymmetric matrix"] = ("matrix", () => new QuadraticFunction(Twice)),
        ["oblong matrix"] = ("matrix", () => new QuadraticFunction(new double[2, 3])),
        ["null matrix"] = ("matrix", () => new AffineImage((double[,])null)),
        ["NaN in a matrix"] = ("matrix", () => new LeastSquaresFunction(new double[,] { { double.NaN } }, [1])),
        ["short vector"] = ("vector", () => new QuadraticFunction(Identity, [1])),
        ["too few targets"] = ("targets", () => new LeastSquaresFunction(Identity, [1])),
        ["labels of -1"] = ("labels", () => new LogisticFunction(Identity, [1, -1])),
        ["null delegate"] = ("evaluate", () => new DelegateFunction(null)),
        ["scale of 0"] = ("scale", () => new AffineComposition(new L1Norm(), 0)),
        ["negative perspective"] = ("scale", () => new Perspective(new L1Norm(), -1)),
        ["negative curvature"] = ("curvature", () => new QuadraticPerturbation(new L1Norm(), -1)),
        ["skew rows"] = ("matrix", () => new OrthogonalComposition(new L1Norm(), new double[,] { { 1, 0 }, { 0.6, 0.8 } })),
        ["unequal rows"] = ("matrix", () => new OrthogonalComposition(new L1Norm(), new double[,] { { 1, 0 }, { 0, 2 } })),
        ["zero rows"] = ("matrix", () => new OrthogonalComposition(new L1Norm(), new double[1, 2])),
        ["conjugate without convexity"] = ("function", () => new ConvexConjugate(new L0Norm())),
        ["crossed bounds"] = ("lower", () => new Box(1, 0)),
        ["NaN bound"] = ("lower", () => new Box(0, double.NaN)),
        ["bounds of unequal length"] = ("upper", () => new Box([0, 0], [1])),
        ["point too long for its box"] = ("z", () => Points.Prox(new Box([0], [1]), [1, 2])),
        ["negative radius"] = ("radius", () => new L1Ball(-1)),
        ["negative total"] = ("total", () => new Simplex(-1)),
        ["simplex without coordinates"] = ("z", () => Points.Prox(new Simplex(), [])),
        ["zero normal"] = ("normal", () => new HalfSpace([0, 0], 1)),
        ["contradictory equations"] = ("values", () => new AffineSet(Twice, [1, 3])),
        ["0 = 1"] = ("values", () => new AffineSet(new double[1, 2], [1])),
        ["hyperplane above its box"] = ("value", () => new HyperplaneInBox([1, 1], 3, new Box(0, 1))),
        ["hyperplane below its box"] = ("value", () => new HyperplaneInBox([1, 1], -1, Box.NonNegative)),
        ["half-space off its box"] = ("upper", () => new HalfSpaceInBox([1, 0], -1, Box.NonNegative)),
        ["empty ellipsoid"] = ("upper", () => new QuadraticSet(Identity, [2, 0], -1.1)),
        ["intersection of nothing"] = ("sets", () => new SetIntersection()),
    };

    public static TheoryData<string> All => [.. Mistakes.Keys];

    [Theory]
    [MemberData(nameof(All))]
    public void A_mistake_is_refused_by_the_name_of_its_parameter(string mistake) =>
        Assert.Equal(Mistakes[mistake].Parameter, Assert.ThrowsAny<ArgumentException>(Mistakes[mistake].Call).ParamName);
}
