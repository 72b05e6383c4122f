using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Solvers;
using static Microsoft.ML.Proximal.Tests.Operators.Points;
using static Microsoft.ML.Proximal.Tests.Solvers.Runs;

namespace Microsoft.ML.Proximal.Tests.Solvers;

public class StepRuleTests
{
    private static readonly ConstantFunction Nothing = new();

    [Fact]
    public void Falling_steps_are_the_first_one_over_the_root_of_the_iteration()
    {
        var slope = new AffineFunction([-1]);
        double three = 2 * (1 + (1 / Math.Sqrt(2)) + (1 / Math.Sqrt(3)));
        Assert.Equal(three, new ProximalGradientSolver(StepRule.InverseSquareRoot, 2).Minimize(slope, Nothing, [0], Exactly(3)).Point[0], 1e-14);
        Assert.Equal(three, new ProjectedSubgradientSolver(StepRule.InverseSquareRoot, 2).Minimize(slope.Evaluate, null, [0], Exactly(4)).Point[0], 1e-14);

        // The iterates 0 and 2, weighted by the steps 2 and √2.
        SolverResult mean = new MirrorDescentSolver(StepRule.InverseSquareRoot, 2).Minimize(slope.Evaluate, new EuclideanMirrorMap(), [0], Exactly(2));
        Assert.Equal(2 * Math.Sqrt(2) / (2 + Math.Sqrt(2)), mean.Point[0], 1e-14);
    }

    [Theory]
    [InlineData(1e-40)]
    [InlineData(1)]
    [InlineData(1e40)]
    public void The_first_step_is_estimated_at_any_scale(double scale)
    {
        var bowl = new QuadraticFunction(new double[,] { { scale, 0 }, { 0, 4 * scale } }, [-scale, -8 * scale]);
        var options = new SolverOptions { Tolerance = 1e-10 * scale, MaximumNumberOfIterations = 100 };
        SolverResult result = new AcceleratedProximalGradientSolver().Minimize(bowl, Nothing, [0, 0], options);
        Assert.True(result.Converged);
        AssertNear([1, 2], result.Point, 1e-10);
    }

    [Fact]
    public void A_step_lost_in_rounding_is_not_convergence()
    {
        var bowl = new QuadraticFunction(new double[,] { { 1 } });
        var iteration = new ProximalGradientIteration(bowl, Nothing, [3], 1e-20) { Rule = StepRule.Fixed };
        Assert.True(iteration.Step());
        Assert.Equal(3, iteration.Residual);
        Assert.Equal(StopReason.IterationLimit, new ProximalPointSolver(1e-20).Minimize(new L1Norm(), [3]).StopReason);
        Assert.Equal(StopReason.IterationLimit, new AdmmSolver(1e-20, adaptive: false).Minimize([bowl, new L1Norm()], [3]).StopReason);
    }

    [Fact]
    public void Backtracking_survives_values_that_cancel_to_rounding_noise()
    {
        // Σ wⱼ(cosh xⱼ − 1) rounds to 0 long before its gradient does.
        var flat = new DelegateFunction((x, gradient) =>
        {
            (gradient[0], gradient[1]) = (Math.Sinh(x[0]), 50 * Math.Sinh(x[1]));
            return Math.Cosh(x[0]) - 1 + (50 * (Math.Cosh(x[1]) - 1));
        });
        SolverResult result = new AcceleratedProximalGradientSolver().Minimize(flat, Nothing, [2, 1], new() { Tolerance = 1e-13 });
        Assert.True(result.Converged, result.ToString());
        AssertNear([0, 0], result.Point, 1e-13);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1e-4)]
    public void Momentum_that_leaves_the_domain_is_dropped(double strongConvexity)
    {
        // x − 0.01 log x is NaN below 0 and lowest at 0.01.
        var barrier = new DelegateFunction((x, gradient) =>
        {
            gradient[0] = 1 - (0.01 / x[0]);
            return x[0] - (0.01 * Math.Log(x[0]));
        });
        SolverResult result = new AcceleratedProximalGradientSolver(stepSize: 0.1, strongConvexity: strongConvexity).Minimize(barrier, Nothing, [10]);
        Assert.True(result.Converged, result.ToString());
        Assert.Equal(0.01, result.Point[0], 1e-9);
    }

    [Fact]
    public void A_metric_makes_a_diagonal_quadratic_a_single_step()
    {
        var bowl = new QuadraticFunction(new double[,] { { 100, 0 }, { 0, 0.01 } }, [-100, -0.02]);
        var iteration = new ProximalGradientIteration(bowl, Nothing, [0, 0], 1, [100, 0.01]);
        Assert.True(iteration.Step());
        AssertNear([1, 2], iteration.Point.ToArray(), 1e-14);
        Assert.InRange(iteration.Residual, 0, 1e-14);
    }
}
