using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>
/// What may follow a solution on some rows: taking the smoothing out of its loss, and fitting it again without the L1 penalty.
/// </summary>
/// <param name="data">The data.</param>
/// <param name="rows">The rows.</param>
/// <param name="penalties">The solution's penalties.</param>
/// <param name="observe">Told of each step.</param>
internal sealed class Finisher(TrainingSet data, Fold rows, Penalties penalties, Action<int, FitStep>? observe)
{
    private FitSettings Settings => data.Settings;

    /// <inheritdoc cref="Continuation.Finish"/>
    public SolvedModel Sharpen(SolvedModel smoothed) =>
        new Continuation(loss => data.Risk(loss, [rows]), Settings.Accuracy, Settings.Accelerated, data.Workers).Finish(smoothed, observe);

    /// <summary>Fits the weights that are not 0 again, without the L1 penalty.</summary>
    public SolvedModel Refit(Solution selecting, Loss loss) => Refit(selecting, data.Risk(loss, [rows]));

    /// <summary>The same on a risk that is at hand.</summary>
    public SolvedModel Refit(Solution selecting, Risk risk)
    {
        ProximalNewton solver = data.Solver(risk, data.ToUserColumns(selecting.Evaluation.Weights), penalties);
        WarmStarts.Try(solver, selecting.Evaluation.Point with { Model = 0 }, 0, Settings);
        return Sharpen(new SolvedModel(solver, solver.Models[0], solver.Solve(0, Settings.Accuracy, observe)));
    }
}
