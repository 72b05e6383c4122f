using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>Chooses the L1 penalty by following the path once per fold. All folds read the same rows, and each learns its own scales.</summary>
internal sealed class CrossValidator(Problem problem, TrainingSet data, Loss loss, double[] grid, FitMonitor monitor)
{
    /// <summary>From this many values on, following a path deep into overfitting takes long enough to avoid.</summary>
    private const double LargeData = 1e6;

    /// <summary>A fold has overfitted once its loss is this many points past its lowest, and a tenth above it.</summary>
    private const int PointsPastLowest = 10;

    public CrossValidationResult Run(List<string> warnings)
    {
        FoldSettings settings = data.Settings.Folds;
        (bool[] Folds, double Weight)[] heldOut = data.HeldOutSets();
        if (heldOut.Length < settings.Count)
        {
            warnings.Add($"Cross-validation used {heldOut.Length} folds instead of {settings.Count}, as there are too few rows, sampling keys or rows of a class for more.");
        }

        FoldCurve[] folds = FollowAll(heldOut, mayQuit: settings.Grid is null && (double)data.RowsUsed * data.Width >= LargeData);
        CrossValidationPoint[] curve = Average(folds);
        if (Array.Exists(folds, fold => fold.HasQuit) && curve.TakeLast(PointsPastLowest / 2).Contains(curve.MinBy(point => point.Loss)))
        {
            // One fold's bad luck cut the curve short of its lowest point.
            curve = Average(folds = FollowAll(heldOut, mayQuit: false));
        }

        // The grid falls, so the first point that is good enough has the strongest penalty.
        warnings.AddRange(folds.Select(fold => fold.Complaint).OfType<string>());
        CrossValidationPoint lowest = curve.MinBy(point => point.Loss)!;
        CrossValidationPoint simplest = curve.First(point => point.Loss <= lowest.Loss + lowest.StandardError || point == lowest);
        return new CrossValidationResult(curve, heldOut.Length, settings.Rule, lowest, simplest);
    }

    // A fold that saturated keeps its last model for the smaller penalties. One that quit ends the curve.
    private CrossValidationPoint[] Average(FoldCurve[] folds)
    {
        double total = folds.Sum(fold => fold.Weight);
        int length = folds.Where(fold => fold.HasQuit).Select(fold => fold.Losses.Count).Append(folds.Max(fold => fold.Losses.Count)).Min();
        return [.. grid.Take(length).Select((strength, point) =>
        {
            double Mean(Func<double, double> of) => folds.Sum(fold => fold.Weight * of(fold.Losses[Math.Min(point, fold.Losses.Count - 1)])) / total;
            double mean = Mean(value => value);
            return new CrossValidationPoint(strength, mean, Math.Sqrt(Mean(value => (value - mean) * (value - mean)) / (folds.Length - 1)));
        })];
    }

    private FoldCurve[] FollowAll((bool[] Folds, double Weight)[] heldOut, bool mayQuit)
    {
        Workers all = data.Settings.Workers;
        (Workers outer, Workers inner) = data.IsSmall ? (all, all.Serial) : (all.Serial, all);
        var folds = new FoldCurve[heldOut.Length];
        outer.For(folds.Length, double.PositiveInfinity, fold =>
            folds[fold] = Follow(data.Risk(loss, heldOut[fold].Folds, inner), fold, folds.Length, mayQuit, inner) with { Weight = heldOut[fold].Weight });
        return folds;
    }

    private FoldCurve Follow(Risk risk, int fold, int foldCount, bool mayQuit, Workers workers)
    {
        var solver = new WorkingSetSolver(risk, problem.Regularizer(risk.Scales), problem.FeasibleWeights, data.Settings, workers);
        var (losses, failures) = (new List<double>(), new List<(double Strength, FitStopReason Reason)>());
        bool hasQuit = false;
        for (int point = 0, lowest = 0; point < grid.Length && !hasQuit && !(point > 0 && data.Settings.Folds.Grid is null && PathGrid.IsSaturated(solver)); point++)
        {
            Solution solution = solver.Solve(grid[point], data.Settings.Tolerance, monitor.InFold(fold, foldCount).At(point, grid.Length));
            losses.Add(risk.HeldOutLoss(solution.Evaluation));
            lowest = losses[point] < losses[lowest] ? point : lowest;
            hasQuit = mayQuit && point >= lowest + PointsPastLowest && losses[point] > 1.1 * losses[lowest];
            if (!solution.Converged)
            {
                failures.Add((grid[point], solution.StopReason));
            }
        }

        return new FoldCurve(losses, hasQuit, failures.Count == 0 ? null : FormattableString.Invariant(
            $"Fold {fold + 1} of {foldCount} did not converge at {failures.Count} of its {losses.Count} penalties, first at L1 = {failures[0].Strength:G4} ({failures[0].Reason})."));
    }

    private sealed record FoldCurve(List<double> Losses, bool HasQuit, string? Complaint, double Weight = 0);
}
