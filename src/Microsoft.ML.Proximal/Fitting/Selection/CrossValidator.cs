using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>Chooses the L1 penalty by following the path once per fold. All folds read the same rows, and each learns its own scales.</summary>
internal sealed class CrossValidator(Problem problem, TrainingSet data, Loss loss, double[] grid, FitMonitor monitor)
{
    public CrossValidationResult Run(List<string> warnings)
    {
        FitSettings settings = data.Settings;
        (bool[] Folds, double Weight)[] heldOut = data.HeldOutSets();
        if (heldOut.Length < settings.Folds.Count)
        {
            warnings.Add($"Cross-validation used {heldOut.Length} folds instead of {settings.Folds.Count}, as there are too few rows, sampling keys or rows of a class for more.");
        }

        var curves = new List<double>[heldOut.Length];
        string?[] complaints = new string?[heldOut.Length];
        (Workers outer, Workers inner) = data.IsSmall ? (settings.Workers, settings.Workers.Serial) : (settings.Workers.Serial, settings.Workers);
        outer.For(heldOut.Length, double.PositiveInfinity, fold =>
            (curves[fold], complaints[fold]) = Follow(data.Risk(loss, heldOut[fold].Folds, inner), fold, heldOut.Length, inner));
        warnings.AddRange(complaints.OfType<string>());

        // A fold whose path ended early keeps its last model for the smaller penalties.
        double total = heldOut.Sum(fold => fold.Weight);
        CrossValidationPoint[] curve = [.. grid.Take(curves.Max(losses => losses.Count)).Select((strength, point) =>
        {
            double Average(Func<double, double> of) => curves.Select((losses, fold) => heldOut[fold].Weight * of(losses[Math.Min(point, losses.Count - 1)])).Sum() / total;
            double mean = Average(value => value);
            return new CrossValidationPoint(strength, mean, Math.Sqrt(Average(value => (value - mean) * (value - mean)) / (curves.Length - 1)));
        })];

        // The grid falls, so the first point that is good enough has the strongest penalty.
        CrossValidationPoint lowest = curve.MinBy(point => point.Loss)!;
        CrossValidationPoint simplest = curve.First(point => point.Loss <= lowest.Loss + lowest.StandardError || point == lowest);
        return new CrossValidationResult(curve, heldOut.Length, settings.Folds.Rule, lowest, simplest);
    }

    private (List<double> Losses, string? Complaint) Follow(Risk risk, int fold, int foldCount, Workers workers)
    {
        var solver = new WorkingSetSolver(risk, problem.Regularizer(risk.Scales), problem.FeasibleWeights, data.Settings, workers);
        var (losses, failures) = (new List<double>(), new List<(double Strength, FitStopReason Reason)>());
        for (int point = 0; point < grid.Length && !(point > 0 && data.Settings.Folds.Grid is null && PathGrid.IsSaturated(solver)); point++)
        {
            Solution solution = solver.Solve(grid[point], data.Settings.Tolerance, monitor.InFold(fold, foldCount).At(point, grid.Length));
            losses.Add(risk.HeldOutLoss(solution.Evaluation));
            if (!solution.Converged)
            {
                failures.Add((grid[point], solution.StopReason));
            }
        }

        return (losses, failures.Count == 0 ? null : FormattableString.Invariant(
            $"Fold {fold + 1} of {foldCount} did not converge at {failures.Count} of its {losses.Count} penalties, first at L1 = {failures[0].Strength:G4} ({failures[0].Reason})."));
    }
}
