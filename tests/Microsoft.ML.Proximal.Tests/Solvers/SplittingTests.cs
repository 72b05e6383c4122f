using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Solvers;
using static Microsoft.ML.Proximal.Tests.Operators.Points;
using static Microsoft.ML.Proximal.Tests.Solvers.Runs;

namespace Microsoft.ML.Proximal.Tests.Solvers;

public class SplittingTests
{
    private static readonly IConvexSet[] Wedge = [new HalfSpace([0, 1], 0), new HalfSpace([1, 1], 0)];

    [Theory]
    [InlineData(ProjectionOrder.Cyclic)]
    [InlineData(ProjectionOrder.FarthestFirst)]
    public void Alternating_projections_solve_many_inequalities(ProjectionOrder order)
    {
        var random = new Random(1);
        double[] inside = Uniform(random, 10);
        double[][] normals = [.. Enumerable.Range(0, 40).Select(_ => Uniform(random, 10))];
        var sets = normals.Select(a => new HalfSpace(a, Inner(a, inside) + 1e-3));
        SolverResult result = new AlternatingProjectionSolver(order).FindPoint(sets, Uniform(random, 10, 50));
        Assert.True(result.Converged);
        Assert.All(normals, a => Assert.True(Inner(a, Minus(result.Point, inside)) <= 1e-3 + (1e-8 * Length(a))));
    }

    [Fact]
    public void Alternating_projections_miss_the_nearest_point_and_Dykstra_finds_it()
    {
        AssertNear([0.5, -0.5], new AlternatingProjectionSolver().FindPoint(Wedge, [1, 2]).Point, 1e-14);
        SolverResult nearest = new DykstraSolver().Minimize(Wedge, [1, 2], new() { Tolerance = 1e-13 });
        AssertNear([0, 0], nearest.Point, 1e-12);
        Assert.Equal(2.5, nearest.Objective, 1e-11);
    }

    [Fact]
    public void Farthest_first_starts_with_the_farthest_set() =>
        AssertNear([-0.5, 0.5], new AlternatingProjectionSolver(ProjectionOrder.FarthestFirst).FindPoint(Wedge, [1, 2], Exactly(1)).Point, 1e-14);

    [Theory]
    [InlineData(ProjectionOrder.Cyclic)]
    [InlineData(ProjectionOrder.FarthestFirst)]
    public void Sets_that_do_not_meet_are_reported_and_a_narrow_wedge_is_not(ProjectionOrder order)
    {
        var solver = new AlternatingProjectionSolver(order);
        SolverResult balls = solver.FindPoint([new L2Ball(1), new L2Ball(1, [2.01, 0])], [5, 7]);
        Assert.Equal(StopReason.Infeasible, balls.StopReason);
        Assert.Equal(0.01, balls.Residual, 1e-8);

        // Any two of these meet.
        IConvexSet[] triangle = [new HalfSpace([-1, 0], 0), new HalfSpace([0, -1], 0), new HalfSpace([1, 2], -1)];
        Assert.Equal(StopReason.Infeasible, solver.FindPoint(triangle, [5, 7]).StopReason);
        Assert.Equal(StopReason.IterationLimit, solver.FindPoint([new Hyperplane([0, 1], 0), new Hyperplane([1e-4, 1], 0)], [5, 7]).StopReason);
    }

    [Fact]
    public void Dykstra_does_not_stop_while_its_point_only_rests()
    {
        // The point sits at (0.5, 0.5) for many sweeps before the corrections release it.
        IConvexSet[] segment = [new Box(0, 1), new Hyperplane([1, 1], 1)];
        SolverResult result = new DykstraSolver().Minimize(segment, [50, 50.4]);
        Assert.InRange(result.Iterations, 50, 1000);
        AssertNear([0.3, 0.7], result.Point, 1e-7);
    }

    [Fact]
    public void Dykstra_finds_the_prox_of_a_sum()
    {
        // The sparse group lasso thresholds (5, −0.5, −6) by 2 to (3, 0, −4), and then shortens it by 1.
        SolverResult result = new DykstraSolver(stepSize: 2).Minimize([new L2Norm(0.5), new L1Norm(1)], [5, -0.5, -6], new() { Tolerance = 1e-13 });
        AssertNear([2.4, 0, -3.2], result.Point, 1e-12);
        Assert.Equal((((2.6 * 2.6) + 0.25 + (2.8 * 2.8)) / 2) + (2 * (2 + 5.6)), result.Objective, 1e-11);
    }

    [Theory]
    [InlineData(1e-6, 2)]
    [InlineData(1, 3)]
    [InlineData(1e6, 3)]
    public void Admm_adapts_a_bad_penalty_and_drives_both_residuals_to_zero(double step, int count)
    {
        // At x* = (1, 0, 2) the gradient Ax + b is (−1, −0.5, −1), which the L1 term cancels. A cap of 1.5 moves it to (1, 0, 1.5).
        var quadratic = new QuadraticFunction(new double[,] { { 2, 1, 0 }, { 1, 3, 0.5 }, { 0, 0.5, 1 } }, [-3, -2.5, -3]);
        IProximalOperator[] terms = count == 2 ? [quadratic, new L1Norm()] : [quadratic, new Box(-5, 1.5), new L1Norm()];
        var options = new SolverOptions { Tolerance = 1e-11, MaximumNumberOfIterations = 1000 };
        SolverResult result = new AdmmSolver(step).Minimize(terms, new double[3], options);
        Assert.True(result.Converged, result.ToString());
        AssertNear([1, 0, count == 2 ? 2 : 1.5], result.Point, 1e-10);
        Assert.Equal(count == 2 ? -3 : -2.875, result.Objective, 1e-9);
        Assert.Equal(0, result.Point[1]);
        Assert.Equal(step == 1, new AdmmSolver(step, adaptive: false).Minimize(terms, new double[3], options).Converged);
    }

    [Fact]
    public void Admm_solves_the_hard_chain()
    {
        var chain = new ChainProblem(0.001);
        double[] linear = new double[ChainProblem.Size];
        chain.Evaluate(ChainProblem.Start, linear);
        var hessian = CreateMatrix.Dense(linear.Length, linear.Length, (i, j) => i == j ? 0.001 + (0.999 / 2) : Math.Abs(i - j) == 1 ? -0.999 / 4 : 0);
        SolverResult result = new AdmmSolver().Minimize([new QuadraticFunction(hessian, CreateVector.Dense(linear)), ChainProblem.Penalty], ChainProblem.Start);
        Assert.True(result.Converged, result.ToString());
        AssertNear(ChainProblem.Solution, result.Point, 2e-8 / 0.001);
    }

    [Fact]
    public void Splitting_methods_never_call_disjoint_sets_converged()
    {
        IConvexSet[] apart = [new Box(0, 1), new Box(2, 3)];
        Assert.Equal(StopReason.IterationLimit, new DykstraSolver().Minimize(apart, [0]).StopReason);
        Assert.Equal(StopReason.IterationLimit, new AdmmSolver().Minimize(apart, [0]).StopReason);
    }
}
