using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.Proximal.Operators;
using static Microsoft.ML.Proximal.Tests.Operators.Points;

namespace Microsoft.ML.Proximal.Tests.Operators;

public class SmoothFunctionTests
{
    private static readonly double[,] Rows = { { 1, 0, -2 }, { 0, 0, 0 }, { 0.5, 3, 0 }, { 0, -1, 1 } };
    private static readonly double[] Targets = [1, 0, 0.25, 0];

    private static readonly Dictionary<string, (ISmoothFunction Function, Func<double[], double> Formula)> Cases = new()
    {
        ["least squares"] = (new LeastSquaresFunction(Rows, Targets), Squared),
        ["sparse least squares"] = (new LeastSquaresFunction(CreateMatrix.SparseOfArray(Rows), CreateVector.Dense(Targets)), Squared),
        ["logistic"] = (new LogisticFunction(Rows, Targets), Logistic),
        ["sparse logistic"] = (new LogisticFunction(CreateMatrix.SparseOfArray(Rows), CreateVector.Dense(Targets)), Logistic),
        ["quadratic"] = (
            new QuadraticFunction(CreateMatrix.SparseOfArray(new double[,] { { 2, 1, 0 }, { 1, 2, 0 }, { 0, 0, 0 } }), CreateVector.Dense([0.0, 0, 3]), 5),
            x => (x[0] * x[0]) + (x[0] * x[1]) + (x[1] * x[1]) + (3 * x[2]) + 5),
        ["affine"] = (new AffineFunction([1, 2, 0], 3), x => x[0] + (2 * x[1]) + 3),
        ["constant"] = (new ConstantFunction(2), _ => 2),
    };

    public static TheoryData<string> All => [.. Cases.Keys];

    [Theory]
    [MemberData(nameof(All))]
    public void Value_and_gradient_match_the_formula_and_its_differences(string name)
    {
        (ISmoothFunction function, Func<double[], double> formula) = Cases[name];
        double[] x = [0.3, -0.7, -1.1], gradient = [9, 9, 9];
        double[][] steps = [[1e-5, 0, 0], [0, 1e-5, 0], [0, 0, 1e-5]];
        Assert.Equal(formula(x), function.Evaluate(x, gradient), 1e-13);
        AssertNear([.. steps.Select(h => (formula(Minus(x, Times(-1, h))) - formula(Minus(x, h))) / 2e-5)], gradient, 1e-8);
        Assert.Equal(!name.Contains("logistic"), function.IsQuadratic);
        Assert.Equal(0, BytesAllocatedBy(() => function.Evaluate(x, gradient)));
        Assert.Throws<ArgumentException>("gradient", () => function.Evaluate(x, new double[2]));
    }

    [Theory]
    [InlineData(1e5, 1e5, 1)]
    [InlineData(-40, 4.248354255291589e-18, 4.248354255291589e-18)]
    public void The_logistic_function_keeps_its_digits_in_both_tails(double score, double value, double slope)
    {
        double[] gradient = new double[1];
        Assert.Equal(1, new LogisticFunction(new double[,] { { 1 } }, [0]).Evaluate([score], gradient) / value, 1e-14);
        Assert.Equal(1, gradient[0] / slope, 1e-14);
    }

    private static IEnumerable<double> Scores(double[] x) => CreateMatrix.DenseOfArray(Rows) * CreateVector.Dense(x);

    private static double Squared(double[] x) => Scores(x).Zip(Targets, (score, y) => (score - y) * (score - y) / 2).Sum();

    private static double Logistic(double[] x) => Scores(x).Zip(Targets, (score, y) => Math.Log(1 + Math.Exp(score)) - (y * score)).Sum();
}
