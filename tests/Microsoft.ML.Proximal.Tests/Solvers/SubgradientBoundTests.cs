using System.Numerics.Tensors;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Solvers;
using static Microsoft.ML.Proximal.Tests.Operators.Points;
using static Microsoft.ML.Proximal.Tests.Solvers.Runs;

namespace Microsoft.ML.Proximal.Tests.Solvers;

public class SubgradientBoundTests
{
    [Theory]
    [InlineData(StepRule.Fixed, 0.05)]
    [InlineData(StepRule.InverseSquareRoot, 0.5)]
    public void Projected_subgradient_meets_its_bound(StepRule rule, double step)
    {
        // Nemirovski's problem: max xⱼ on the unit ball is lowest at −1/√d, and a step reveals one coordinate. R = B = 1.
        const int Size = 100;
        SolverResult result = new ProjectedSubgradientSolver(rule, step).Minimize(Largest, new L2Ball(), new double[Size], Exactly(5000));
        double sum = 0, squares = 0, worst = 0;
        foreach (SolverProgress entry in result.History)
        {
            double gamma = rule == StepRule.Fixed ? step : step / Math.Sqrt(entry.Iteration);
            (sum, squares) = (sum + gamma, squares + (gamma * gamma));
            worst = Math.Max(worst, (entry.Objective + 0.1) / ((1 + squares) / (2 * sum)));
        }

        Assert.InRange(worst, 0.4, 1);
        Assert.Equal(result.Point.Max(), result.Objective);
        Assert.InRange(Length(result.Point), 0, 1 + 1e-12);
    }

    [Theory]
    [InlineData(30)]
    [InlineData(300)]
    public void On_a_large_simplex_entropy_meets_its_bound_and_beats_Euclidean_steps(int steps)
    {
        // f(x) = Σ |aᵢ·(x − x*)| / m with entries of ±1, so f* = 0, ‖g‖∞ ≤ 1 and ‖g‖₂ ≤ √d.
        const int Size = 4000;
        var random = new Random(1);
        double[][] rows = [.. Enumerable.Range(0, 3).Select(_ => Uniform(random, Size).Select(entry => (double)Math.Sign(entry)).ToArray())];
        double Misfit(ReadOnlySpan<double> x, Span<double> gradient)
        {
            gradient.Clear();
            double sum = 0;
            foreach (double[] row in rows)
            {
                double residual = TensorPrimitives.Dot<double>(row, x) - ((2 * row[0]) + row[1] + row[2] + row[3]) / 5;
                sum += Math.Abs(residual) / rows.Length;
                TensorPrimitives.MultiplyAdd<double>(row, (double)Math.Sign(residual) / rows.Length, gradient, gradient);
            }

            return sum;
        }

        double Error(IMirrorMap map, double radius, double lipschitz)
        {
            var solver = new MirrorDescentSolver(StepRule.Fixed, radius / lipschitz * Math.Sqrt(2.0 / steps));
            SolverResult result = solver.Minimize(Misfit, map, new double[Size], Exactly(steps));
            Assert.Equal(1, result.Point.Sum(), 1e-12);
            Assert.Equal(Misfit(result.Point, new double[Size]), result.Objective, 1e-14);
            Assert.InRange(result.Objective, 0, radius * lipschitz * Math.Sqrt(2.0 / steps));
            return result.Objective;
        }

        double entropy = Error(new EntropyMirrorMap(), Math.Sqrt(Math.Log(Size)), 1);
        double euclidean = Error(new EuclideanMirrorMap(new Simplex()), Math.Sqrt(0.5), Math.Sqrt(Size));
        Assert.True(entropy < euclidean / 2, $"{entropy} against {euclidean}");
    }

    [Fact]
    public void Entropy_nearly_attains_its_bound_on_a_needle()
    {
        // f(x) = 2 − 2x₀ on the simplex, with a gradient of ±1: the mass must climb from 1/d to 1.
        const int Size = 1000, Steps = 400;
        var needle = new AffineFunction([.. Enumerable.Range(0, Size).Select(j => j == 0 ? -1.0 : 1)], 1);
        double bound = Math.Sqrt(2 * Math.Log(Size) / Steps);
        SolverResult result = new MirrorDescentSolver(StepRule.Fixed, bound).Minimize(needle.Evaluate, new EntropyMirrorMap(), new double[Size], Exactly(Steps));
        Assert.InRange(result.Objective / bound, 0.45, 1);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(9)]
    public void The_Euclidean_map_and_a_users_own_meet_the_bound_on_Nemirovskis_problem(double modulus)
    {
        // The map ρ‖x‖²/2 is ρ-strongly convex, with D² = ρ/2 on the unit ball.
        const int Size = 100, Steps = 2000;
        double radius = Math.Sqrt(modulus / 2);
        IMirrorMap map = modulus == 1 ? new EuclideanMirrorMap(new L2Ball()) : new StiffBall(modulus);
        var solver = new MirrorDescentSolver(StepRule.Fixed, radius * Math.Sqrt(2 * modulus / Steps));
        double error = solver.Minimize(Largest, map, new double[Size], Exactly(Steps)).Objective + 0.1;
        Assert.InRange(error / (radius * Math.Sqrt(2 / (modulus * Steps))), 0.3, 1);
    }

    [Fact]
    public void A_huge_entropic_step_neither_overflows_nor_loses_a_coordinate_for_good()
    {
        double[] corner = new double[2], back = new double[2];
        new EntropyMirrorMap().Move([0.5, 0.5], [-1, 1], 1e6, corner);
        new EntropyMirrorMap().Move(corner, [1, -1], 1e6, back);
        Assert.Equal([1.0, 0, 0, 1], [.. corner, .. back]);
    }

    private static double Largest(ReadOnlySpan<double> x, Span<double> gradient)
    {
        int top = TensorPrimitives.IndexOfMax(x);
        gradient.Clear();
        gradient[top] = 1;
        return x[top];
    }

    private sealed class StiffBall(double modulus) : IMirrorMap
    {
        public void Move(ReadOnlySpan<double> x, ReadOnlySpan<double> gradient, double stepSize, Span<double> destination)
        {
            TensorPrimitives.MultiplyAdd(gradient, -stepSize / modulus, x, destination);
            TensorPrimitives.Divide(destination, Math.Max(1, TensorPrimitives.Norm<double>(destination)), destination);
        }
    }
}
