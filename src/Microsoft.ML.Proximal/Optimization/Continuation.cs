using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Solvers;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>A solution, and the solver and the model that are at it.</summary>
internal sealed record SolvedModel(ProximalNewton Solver, ModelState Model, Solution Solution);

/// <summary>
/// Takes the solution for a smoothed loss on to that for the true one. It solves with less and less smoothing, until the
/// smoothing's error fits into the tolerance beside the gap.
/// </summary>
/// <param name="riskOf">Makes the risk of the same rows under another loss.</param>
/// <param name="accuracy">What is asked for in the end.</param>
/// <param name="accelerated">Whether proximal gradient steps have momentum.</param>
/// <param name="workers">The threads.</param>
internal sealed class Continuation(Func<Loss, Risk> riskOf, Accuracy accuracy, bool accelerated, Workers workers)
{
    /// <summary>The share of the smoothing that each stage keeps. With less, a stage starts too far from its solution.</summary>
    private const double Sharpening = 0.2;

    /// <summary>The smoothing is then far below the rounding of the labels.</summary>
    private const int MostStages = 16;

    /// <summary>The share of the tolerance that a stage's own gap may take.</summary>
    private const double StageShare = 0.25;

    /// <summary>Returns the model as it is, unless its loss is smoothed.</summary>
    public SolvedModel Finish(SolvedModel first, Action<int, FitStep>? observe)
    {
        SolvedModel last = first;
        Point? earlier = null;
        FitStep[] history = first.Solution.History;
        for (int stage = 0; first.Solver.Risk.Loss.IsSmoothed && !IsAccurate(last.Solution, first.Model.NullModel); stage++)
        {
            int used = history[^1].Iteration;
            if (used >= accuracy.MaximumSteps || stage == MostStages)
            {
                FitStopReason failure = stage == MostStages ? FitStopReason.Stalled : FitStopReason.IterationLimit;
                return last with { Solution = last.Solution with { History = history, StopReason = failure } };
            }

            Point reached = last.Solution.Evaluation.Point;
            last = NextStage(last, earlier, accuracy.MaximumSteps - used, observe);
            earlier = reached;
            history = [.. history, .. last.Solution.History.Select(step => step.After(used))];
        }

        bool isProven = last != first && history[^1].OptimalityGap is not null;
        FitStopReason reason = isProven ? FitStopReason.GapClosed : last.Solution.StopReason;
        return last with { Solution = last.Solution with { History = history, StopReason = reason } };
    }

    private bool IsAccurate(Solution solution, Evaluation nullModel)
    {
        Evaluation at = solution.Evaluation;
        FitStep step = solution.History[^1];
        double scale = Math.Max(Math.Abs(nullModel.Loss), Math.Abs(at.Loss + solution.Regularizer.Value(at.Weights)));
        double allowed = Math.Max(accuracy.Tolerance * scale, Optimality.BeyondNoise * at.Noise);

        // The gap is held against the whole objective too, of which fill values can make up nearly all.
        bool isSolved = step.OptimalityGap is { } gap
            ? gap <= Math.Max(allowed, accuracy.Tolerance * step.Objective)
                || (solution.Converged && at.SmoothingError <= StageShare * allowed)
            : solution.Converged;
        return isSolved && at.SmoothingError <= allowed;
    }

    private SolvedModel NextStage(SolvedModel last, Point? earlier, int steps, Action<int, FitStep>? observe)
    {
        Evaluation at = last.Solution.Evaluation;
        double strength = last.Solution.Regularizer.Strength;
        Risk risk = riskOf(last.Solver.Risk.Loss.Sharpened(Sharpening));
        Point start = at.Point with { Model = 0, Damping = StepControl.FirstDamping };
        var solver = new ProximalNewton(risk, [last.Model.Regularizer], at.Weights, accelerated, workers, start);
        if (earlier is not null)
        {
            // The solution is piecewise linear in the smoothing.
            solver.WarmStart([(Point.Combine([start, earlier], [1 + Sharpening, -Sharpening], at.Weights.Length), strength)]);
        }

        Solution solution = solver.Solve(strength, new Accuracy(StageShare * accuracy.Tolerance, steps), observe);
        return new SolvedModel(solver, solver.Models[0], solution);
    }
}
