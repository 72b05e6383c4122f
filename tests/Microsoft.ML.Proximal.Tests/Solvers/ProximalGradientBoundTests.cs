using System.Numerics.Tensors;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Solvers;
using static Microsoft.ML.Proximal.Tests.Operators.Points;
using static Microsoft.ML.Proximal.Tests.Solvers.Runs;

namespace Microsoft.ML.Proximal.Tests.Solvers;

/// <summary>The guarantees of the proximal gradient family, along whole runs. Here <c>L = 1</c>.</summary>
public class ProximalGradientBoundTests
{
    private const int LongRun = 60_000;

    private static readonly ChainProblem Chain = new();
    private static readonly double R2 = ChainProblem.SquaredRadius;

    [Theory]
    [InlineData(1)]
    [InlineData(0.4)]
    public void Plain_steps_meet_their_rate_and_descend_by_the_gradient_mapping(double step)
    {
        var solver = new ProximalGradientSolver(StepRule.Fixed, step);
        SolverResult result = solver.Minimize(Chain, ChainProblem.Penalty, ChainProblem.Start, Exactly(LongRun));

        // The lower end shows that the problem is hard enough to need the bound.
        Assert.InRange(result.WorstRatio(Chain.Optimum, t => R2 / (2 * step * t)), 0.1, 1);

        var penalty = new RecordingOperator(ChainProblem.Penalty, ChainProblem.Start);
        Assert.Equal(6000, solver.Minimize(Chain, penalty, ChainProblem.Start, Exactly(6000)).Iterations);
        foreach ((double[] x, double[] next) in penalty.Iterates.Zip(penalty.Iterates.Skip(1)))
        {
            double mapping = Apart(x, next) / step;
            Assert.True(Chain.Objective(x) - Chain.Objective(next) >= (step - (step * step / 2)) * mapping * mapping);
        }
    }

    [Fact]
    public void Under_strong_convexity_plain_steps_contract()
    {
        const double Mu = 0.01;
        var penalty = new RecordingOperator(ChainProblem.Penalty, ChainProblem.Start);
        new ProximalGradientSolver(StepRule.Fixed, 1).Minimize(new ChainProblem(Mu), penalty, ChainProblem.Start, Exactly(1000));
        double[] squares = [.. penalty.Iterates.Select(x => Math.Pow(Apart(x, ChainProblem.Solution), 2))];
        Assert.Equal(1001, squares.Length);
        Assert.All(squares.Zip(squares.Skip(1)), pair => Assert.InRange(pair.Second / pair.First, 0.97, 1 - Mu));
    }

    [Fact]
    public void Without_convexity_the_gradient_mapping_falls_on_average()
    {
        // Σ 1 − cos xⱼ from near its maxima, inside a box that holds the global minimum 0.
        var waves = new DelegateFunction((x, gradient) =>
        {
            TensorPrimitives.Sin(x, gradient);
            return x.ToArray().Sum(entry => 1 - Math.Cos(entry));
        });
        double[] start = [.. Uniform(new Random(1), 50, 0.5).Select(entry => Math.PI + entry)];
        var box = new RecordingOperator(new Box(-1, 5), start);
        SolverResult result = new ProximalGradientSolver(StepRule.Fixed, 1).Minimize(waves, box, start, Exactly(40));
        double total = box.Iterates.Zip(box.Iterates.Skip(1), (x, next) => Math.Pow(Apart(x, next), 2)).Sum();

        // The sum only grows, so its last value bounds T times the mean for every T.
        Assert.InRange(total / (2 * start.Sum(entry => 1 - Math.Cos(entry))), 0.3, 1);
        AssertNear([.. start.Select(entry => entry < Math.PI ? 0.0 : 5)], result.Point, 1e-12);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Accelerated_steps_meet_a_rate_that_plain_steps_break(bool isQuadratic)
    {
        var chain = new ChainProblem(0, isQuadratic);
        SolverResult fast = Accelerate(chain, ChainProblem.Penalty);
        SolverResult plain = new ProximalGradientSolver(StepRule.Fixed, 1).Minimize(chain, ChainProblem.Penalty, ChainProblem.Start, Exactly(3000));
        Assert.InRange(fast.WorstRatio(chain.Optimum, AcceleratedBound), 0.1, 1);
        Assert.True(plain.WorstRatio(chain.Optimum, AcceleratedBound) > 100);

        // The objective rises on the way, and the run goes on.
        Assert.Contains(fast.History.Zip(fast.History.Skip(1)), pair => pair.Second.Objective > pair.First.Objective + 1e-9);
        Assert.Equal(3000, fast.Iterations);
    }

    [Theory]
    [InlineData(1000, true)]
    [InlineData(1000, false)]
    [InlineData(0.5, false)]
    public void Backtracking_keeps_both_rates_with_half_the_ideal_step(double firstStep, bool isQuadratic)
    {
        var chain = new ChainProblem(0, isQuadratic);
        var fast = new AcceleratedProximalGradientSolver(StepRule.Backtracking, firstStep, restart: false);
        var plain = new ProximalGradientSolver(StepRule.Backtracking, firstStep);
        Assert.InRange(fast.Minimize(chain, ChainProblem.Penalty, ChainProblem.Start, Exactly(3000)).WorstRatio(chain.Optimum, t => 2 * AcceleratedBound(t)), 0, 1);
        Assert.InRange(plain.Minimize(chain, ChainProblem.Penalty, ChainProblem.Start, Exactly(LongRun)).WorstRatio(chain.Optimum, t => R2 / t), 0, 1);
    }

    [Fact]
    public void Known_strong_convexity_gives_a_linear_rate_that_ordinary_momentum_breaks()
    {
        const double Mu = 0.0025;
        var chain = new ChainProblem(Mu);
        double Ratio(double known) => new AcceleratedProximalGradientSolver(StepRule.Fixed, 1, restart: false, known)
            .Minimize(chain, ChainProblem.Penalty, ChainProblem.Start, Exactly(450))
            .WorstRatio(chain.Optimum, t => Math.Pow(1 - Math.Sqrt(Mu), t) * (chain.Objective(ChainProblem.Start) - chain.Optimum + (Mu * R2 / 2)));
        Assert.InRange(Ratio(Mu), 0.1, 1);
        Assert.True(Ratio(0) > 100);
    }

    [Fact]
    public void Restart_reaches_the_solution_in_far_fewer_steps()
    {
        var chain = new ChainProblem(0.0025);
        SolverResult Solve(bool restart) =>
            new AcceleratedProximalGradientSolver(StepRule.Fixed, 1, restart).Minimize(chain, ChainProblem.Penalty, ChainProblem.Start);
        AssertNear(ChainProblem.Solution, Solve(true).Point, 1e-8 / 0.0025);
        Assert.True(3 * Solve(true).Iterations < Solve(false).Iterations);
    }

    [Theory]
    [InlineData(0.1)]
    [InlineData(50)]
    public void Proximal_point_meets_its_rate_at_any_step(double step)
    {
        // Each coordinate falls by γw a step until it reaches 0. With w = 1/(2γT) it attains half the bound at step T.
        double[] weights = [1 / (200 * step), 1 / (20 * step)], start = [1, 0.2];
        SolverResult result = new ProximalPointSolver(step).Minimize(new L1Norm(1, weights), start, Exactly(300));
        Assert.InRange(result.WorstRatio(0, t => Inner(start, start) / (2 * step * t)), 0.45, 1);
        Assert.Equal([0.0, 0], result.Point);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void An_operator_as_wrong_as_it_may_be_keeps_the_rates(bool accelerated)
    {
        SolverResult Solve(IProximalOperator penalty) => accelerated
            ? Accelerate(Chain, penalty)
            : new ProximalGradientSolver(StepRule.Fixed, 1).Minimize(Chain, penalty, ChainProblem.Start, Exactly(LongRun));

        // Propositions 1 and 2 of Schmidt, Le Roux and Bach: the errors only enlarge the radius, by a bounded amount.
        var sloppy = new SloppyPenalty();
        SolverResult result = Solve(sloppy);
        double[] errors = [.. sloppy.Tolerances];
        double first = errors.Select((error, k) => (accelerated ? k + 1 : 1) * Math.Sqrt(2 * error)).Sum();
        double second = errors.Select((error, k) => (accelerated ? Math.Pow(k + 1, 2) : 1) * error).Sum();
        double enlargement = Math.Pow(Math.Sqrt(R2) + (2 * first) + Math.Sqrt(2 * second), 2) / R2;
        double Bound(double t) => enlargement * (accelerated ? AcceleratedBound(t) : R2 / (2 * t));

        Assert.InRange(enlargement, 1.001, 1.2);
        Assert.All(errors.Index(), entry => Assert.InRange(entry.Item, 0, errors[0] / Math.Pow(entry.Index + 1, accelerated ? 4.5 : 2.5)));
        Assert.InRange(result.WorstRatio(Chain.Optimum, Bound), 0.1, 1);

        // An error that never falls leaves the run outside the bound.
        Assert.True(Solve(new SloppyPenalty(stuckAt: errors[0])).Objective - Chain.Optimum > Bound(result.Iterations));
    }

    [Fact]
    public void An_inexact_operator_still_converges_to_the_solution()
    {
        SolverResult result = new AcceleratedProximalGradientSolver().Minimize(new ChainProblem(0.01), new SloppyPenalty(), ChainProblem.Start);
        Assert.True(result.Converged);
        AssertNear(ChainProblem.Solution, result.Point, 1e-8 / 0.01);
    }

    private static double AcceleratedBound(double t) => 2 * R2 / ((t + 1) * (t + 1));

    private static SolverResult Accelerate(ChainProblem chain, IProximalOperator penalty) =>
        new AcceleratedProximalGradientSolver(StepRule.Fixed, 1, restart: false).Minimize(chain, penalty, ChainProblem.Start, Exactly(3000));

    /// <summary>Shrinks the exact answer by <c>δ ≤ 1</c> of itself, which costs exactly <c>½δ²‖x‖²</c> of the inner objective.</summary>
    private sealed class SloppyPenalty(double? stuckAt = null) : IInexactProximalOperator
    {
        public List<double> Tolerances { get; } = [];

        public double Value(ReadOnlySpan<double> x) => ChainProblem.Penalty.Value(x);

        public void Prox(ReadOnlySpan<double> z, double stepSize, double tolerance, Span<double> destination)
        {
            Tolerances.Add(tolerance);
            ChainProblem.Penalty.Prox(z, stepSize, destination);
            double shrink = Math.Min(1, Math.Sqrt(2 * (stuckAt ?? tolerance)) / TensorPrimitives.Norm<double>(destination));
            TensorPrimitives.Multiply(destination, 1 - shrink, destination);
        }
    }
}
