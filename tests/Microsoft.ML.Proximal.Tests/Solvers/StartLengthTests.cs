using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Solvers;

namespace Microsoft.ML.Proximal.Tests.Solvers;

public class StartLengthTests
{
    [Fact]
    public void A_first_point_of_the_wrong_length_is_called_by_its_name()
    {
        var smooth = new AffineFunction([1, 2]);
        var ball = new L2Ball(1, [0, 0]);
        Func<SolverResult>[] runs =
        [
            () => new ProximalGradientSolver().Minimize(smooth, new L1Norm(), [0, 0, 0]),
            () => new AcceleratedProximalGradientSolver().Minimize(new AffineFunction([1, 2, 3]), ball, [0, 0, 0]),
            () => new ProximalPointSolver().Minimize(ball, [0, 0, 0]),
            () => new AdmmSolver().Minimize([new L1Norm(), ball], [0, 0, 0]),
            () => new AlternatingProjectionSolver().FindPoint([ball], [0, 0, 0]),
            () => new ProjectedSubgradientSolver(StepRule.Fixed, 1).Minimize(smooth.Evaluate, null, [0, 0, 0]),
            () => new MirrorDescentSolver(StepRule.Fixed, 1).Minimize(smooth.Evaluate, new EntropyMirrorMap(), [1, 1, 1]),
        ];

        Assert.All(runs, run => Assert.StartsWith(
            "start has 3 entries, but 2 are needed", Assert.Throws<ArgumentException>("start", run).Message));
        Assert.Throws<ArgumentException>("z", () => new DykstraSolver().Minimize([smooth], [0, 0, 0]));
    }
}
