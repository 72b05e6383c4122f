using System.Numerics.Tensors;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Solvers;
using static Microsoft.ML.Proximal.Tests.Operators.Points;

namespace Microsoft.ML.Proximal.Tests.Solvers;

/// <summary>The examples in docs/solvers.md.</summary>
public class SolverExampleTests
{
    [Fact]
    public void A_lasso()
    {
        var fit = new LeastSquaresFunction(new double[,] { { 1, 0 }, { 1, 1 }, { 0, 1 } }, [3, 2, 0]);
        SolverResult result = new AcceleratedProximalGradientSolver().Minimize(fit, new L1Norm(1), start: [0, 0]);

        Assert.True(result.Converged);
        AssertNear([2, 0], result.Point, 1e-8);
        Assert.Equal(2.5, result.Objective, 1e-12);
    }

    [Fact]
    public void A_function_of_ones_own()
    {
        var exponentials = new DelegateFunction((x, gradient) =>
        {
            TensorPrimitives.Exp(x, gradient);
            return TensorPrimitives.Sum<double>(gradient);
        });
        var options = new SolverOptions { Tolerance = 1e-10, RecordHistory = true };
        SolverResult result = new AcceleratedProximalGradientSolver().Minimize(exponentials, new Simplex(), [1, 0, 0, 0], options);

        AssertNear([0.25, 0.25, 0.25, 0.25], result.Point, 1e-10);
        Assert.Equal(4 * Math.Exp(0.25), result.History[^1].Objective, 1e-14);
    }
}
