using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Solvers;
using static Microsoft.ML.Proximal.Tests.Operators.Points;
using static Microsoft.ML.Proximal.Tests.Solvers.Runs;

namespace Microsoft.ML.Proximal.Tests.Solvers;

/// <summary>What every solver promises about stopping and reporting.</summary>
public class SolverContractTests
{
    private static readonly double[] Start = [30, 7];
    private static readonly Hyperplane Axis = new([0, 1], 0), Slant = new([0.01, 1], 0);
    private static readonly QuadraticFunction Valley = new(new double[,] { { 1e-6, 0 }, { 0, 1 } });

    // Each takes a set, and is far from converging for hundreds of iterations.
    private static readonly Dictionary<string, Func<IConvexSet, SolverOptions, SolverResult>> Solvers = new()
    {
        ["plain"] = (set, options) => new ProximalGradientSolver(StepRule.Fixed, 1).Minimize(Valley, set, Start, options),
        ["accelerated"] = (set, options) => new AcceleratedProximalGradientSolver(stepSize: 1e-9).Minimize(Valley, set, Start, options),
        ["proximal point"] = (set, options) => new ProximalPointSolver().Minimize(new QuadraticPerturbation(set, 1e-4), Start, options),
        ["subgradient"] = (set, options) => new ProjectedSubgradientSolver(StepRule.Fixed, 1).Minimize(Valley.Evaluate, set, Start, options),
        ["mirror"] = (set, options) => new MirrorDescentSolver(StepRule.Fixed, 1).Minimize(Valley.Evaluate, new EuclideanMirrorMap(set), Start, options),
        ["cyclic"] = (set, options) => new AlternatingProjectionSolver().FindPoint([set, Slant], Start, options),
        ["farthest"] = (set, options) => new AlternatingProjectionSolver(ProjectionOrder.FarthestFirst).FindPoint([set, Slant], Start, options),
        ["Dykstra"] = (set, options) => new DykstraSolver().Minimize([set, Slant], Start, options),
        ["ADMM"] = (set, options) => new AdmmSolver().Minimize([set, Slant], Start, options),
    };

    public static TheoryData<string> All => [.. Solvers.Keys];

    [Theory]
    [MemberData(nameof(All))]
    public void History_and_progress_describe_every_iteration(string name)
    {
        List<SolverProgress> reports = [];
        SolverResult result = Solvers[name](Axis, Exactly(20) with { Progress = new Listener(reports.Add) });
        Assert.Equal((StopReason.IterationLimit, false), (result.StopReason, result.Converged));
        Assert.Equal(Enumerable.Range(1, 20), result.History.Select(entry => entry.Iteration));
        Assert.Equal(result.History, reports);
        Assert.Equal(new SolverProgress(result.Iterations, result.Objective, result.Residual), reports[^1]);
        Assert.StartsWith("IterationLimit after 20 iterations", result.ToString());
        Assert.Empty(Solvers[name](Axis, Exactly(20) with { RecordHistory = false }).History);
    }

    [Theory]
    [MemberData(nameof(All))]
    public void Cancellation_returns_the_point_so_far(string name)
    {
        using var source = new CancellationTokenSource();
        var listener = new Listener(entry =>
        {
            if (entry.Iteration == 5)
            {
                source.Cancel();
            }
        });
        SolverOptions options = Exactly(20) with { Progress = listener, CancellationToken = source.Token };
        SolverResult result = Solvers[name](Axis, options);
        Assert.Equal((StopReason.Canceled, 5), (result.StopReason, result.Iterations));
        Assert.Equal(Solvers[name](Axis, Exactly(5)).Point, result.Point);
        Assert.Equal(Start, Solvers[name](Axis, options).Point);
    }

    [Theory]
    [MemberData(nameof(All))]
    public void A_NaN_from_an_operator_ends_the_run_at_the_last_good_point(string name)
    {
        SolverResult result = Solvers[name](new FailingSet(calls: 12), Exactly(100));
        Assert.Equal(StopReason.NotANumber, result.StopReason);
        Assert.Equal(Solvers[name](Axis, Exactly(result.Iterations)).Point, result.Point);
    }

    [Theory]
    [MemberData(nameof(All))]
    public void Iterations_allocate_nothing(string name)
    {
        SolverOptions few = Exactly(5) with { RecordHistory = false }, many = few with { MaximumNumberOfIterations = 200 };
        Assert.Equal(200, Solvers[name](Axis, many).Iterations);
        Assert.Equal(BytesAllocatedBy(() => Solvers[name](Axis, few)), BytesAllocatedBy(() => Solvers[name](Axis, many)));
    }

    [Theory]
    [InlineData(-1)]
    [InlineData(1)]
    public void A_NaN_from_a_function_is_named_whether_at_the_start_or_on_the_way(double wall)
    {
        var broken = new DelegateFunction((x, gradient) =>
        {
            gradient[0] = x[0] - 5;
            return x[0] > wall ? double.NaN : (x[0] - 5) * (x[0] - 5) / 2;
        });
        SolverResult[] results =
        [
            new AcceleratedProximalGradientSolver().Minimize(broken, new ConstantFunction(), [0]),
            new ProximalGradientSolver(StepRule.Fixed, 0.01).Minimize(broken, new ConstantFunction(), [0]),
            new ProjectedSubgradientSolver(StepRule.Fixed, 0.01).Minimize(broken.Evaluate, null, [0]),
        ];
        Assert.All(results, result => Assert.Equal(StopReason.NotANumber, result.StopReason));
        Assert.All(results, result => Assert.InRange(result.Point[0], 0, Math.Max(wall, 0)));
    }

    [Theory]
    [InlineData(2.2)]
    [InlineData(1e200)]
    public void Too_large_a_step_is_named_as_divergence(double step)
    {
        SolverResult[] results =
        [
            new ProximalGradientSolver(StepRule.Fixed, step).Minimize(Valley, new L1Norm(0.1), Start),
            new AcceleratedProximalGradientSolver(StepRule.Fixed, step).Minimize(Valley, new L1Norm(0.1), Start),
            new ProjectedSubgradientSolver(StepRule.Fixed, step).Minimize(Valley.Evaluate, null, Start),
            new MirrorDescentSolver(StepRule.Fixed, step).Minimize(Valley.Evaluate, new EuclideanMirrorMap(), Start),
        ];
        Assert.All(results, result => Assert.Equal(StopReason.Diverged, result.StopReason));
        Assert.All(results, result => Assert.All(result.Point, entry => Assert.True(double.IsFinite(entry))));
    }

    [Fact]
    public void A_problem_without_a_minimum_diverges() =>
        Assert.Equal(StopReason.Diverged, new AcceleratedProximalGradientSolver().Minimize(new AffineFunction([2, 0]), new L1Norm(), Start).StopReason);

    [Fact]
    public void Mistakes_are_refused_by_the_name_of_their_parameter()
    {
        Assert.Throws<ArgumentException>("stepSize", () => new ProximalGradientSolver(StepRule.Fixed));
        Assert.Throws<ArgumentOutOfRangeException>("stepSize", () => new ProximalPointSolver(0));
        Assert.Throws<ArgumentOutOfRangeException>("stepRule", () => new ProximalGradientSolver((StepRule)9, 1));
        Assert.Throws<ArgumentException>("stepRule", () => new MirrorDescentSolver(StepRule.Backtracking, 1));
        Assert.Throws<ArgumentOutOfRangeException>("strongConvexity", () => new AcceleratedProximalGradientSolver(strongConvexity: -1));
        Assert.Throws<ArgumentOutOfRangeException>("Tolerance", () => new SolverOptions { Tolerance = double.NaN });
        Assert.Throws<ArgumentOutOfRangeException>("MaximumNumberOfIterations", () => new SolverOptions { MaximumNumberOfIterations = 0 });
        Assert.Throws<ArgumentException>("start", () => new ProximalGradientSolver().Minimize(Valley, Axis, [0, double.NaN]));
        Assert.Throws<ArgumentNullException>("simple", () => new ProximalGradientSolver().Minimize(Valley, null, Start));
        Assert.Throws<ArgumentException>("terms", () => new AdmmSolver().Minimize([Axis], Start));
        Assert.Throws<ArgumentException>("terms", () => new DykstraSolver().Minimize([Axis, new L0Norm()], Start));
        Assert.Throws<ArgumentException>("x", () => new MirrorDescentSolver(StepRule.Fixed, 1).Minimize(Valley.Evaluate, new EntropyMirrorMap(), [2, -1]));
    }

    private sealed class Listener(Action<SolverProgress> report) : IProgress<SolverProgress>
    {
        public void Report(SolverProgress value) => report(value);
    }

    private sealed class FailingSet(int calls) : IConvexSet
    {
        public void Project(ReadOnlySpan<double> z, Span<double> destination)
        {
            Axis.Project(z, destination);
            destination[0] = calls-- > 0 ? destination[0] : double.NaN;
        }
    }
}
