using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Reports;
using Microsoft.ML.Proximal.Risks;
using Microsoft.ML.Proximal.Rows;
using Microsoft.ML.Proximal.Selection;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>One call of a trainer, from the user's data to fitted models: a single fit, a cross-validated one, or a path.</summary>
internal sealed class Fitter
{
    private readonly TrainingSet _data;
    private readonly FitMonitor _monitor;
    private readonly Risk _risk;
    private readonly Reporter _reporter;
    private ProximalNewton _solver;

    /// <summary>The last penalty that was fitted, if any.</summary>
    private double? _lastStrength;

    private Fitter(TrainingSet data, Loss loss, FitMonitor monitor)
    {
        _data = data;
        _monitor = monitor;
        _risk = data.Risk(loss is HuberLoss huber ? HuberCalibration.Calibrate(huber, data) : loss, [Fold.Whole]);
        _solver = data.Solver(_risk);
        _reporter = new Reporter(data, _risk, _solver.Models[0].NullModel);
    }

    private FitSettings Settings => _data.Settings;

    /// <summary>Fits at the given penalties, or at those that cross-validation chooses.</summary>
    /// <param name="source">The data.</param>
    /// <param name="loss">The loss.</param>
    /// <param name="settings">The trainer's settings.</param>
    /// <param name="earlier">A model to start from, if it is any good.</param>
    /// <param name="monitor">Where progress goes.</param>
    public static FittedModel Fit(DataSource source, Loss loss, FitSettings settings, EarlierModel? earlier, FitMonitor monitor)
    {
        Purpose purpose = settings.IsCrossValidated ? Purpose.CrossValidation : Purpose.OneFit;
        return Run(source, loss, settings, purpose, monitor, fitter => fitter.FitOne(earlier));
    }

    /// <summary>Fits along the automatic grid, until it ends or the fit saturates.</summary>
    public static FittedModel[] FitPath(DataSource source, Loss loss, FitSettings settings, int count, double? minimumRatio, FitMonitor monitor) =>
        Run(source, loss, settings, Purpose.Path, monitor, fitter => fitter.FitAutomaticPath(count, minimumRatio));

    /// <summary>Fits at every given penalty, from the largest down, and returns the models in the given order.</summary>
    public static FittedModel[] FitPath(DataSource source, Loss loss, FitSettings settings, double[] grid, FitMonitor monitor) =>
        Run(source, loss, settings, Purpose.Path, monitor, fitter => fitter.FitGivenPath(grid));

    private static T Run<T>(DataSource source, Loss loss, FitSettings settings, Purpose purpose, FitMonitor monitor, Func<Fitter, T> fit)
    {
        settings.Workers.ThrowIfCancelled();
        using IDisposable running = FreeMemory.BeginFit();
        Route.RequireMemoryToRead(source.Names.Count, loss.Scores);
        T FitWith(FitSettings own)
        {
            var problem = new Problem(source.Names, source.Classes, own);
            using IRowStore store = source.Store(loss, own, monitor);
            var fitter = new Fitter(new TrainingSet(store, problem, loss, purpose), loss, monitor);
            T fitted = fit(fitter);
            fitter._reporter.Finish();
            return fitted;
        }

        try
        {
            return FitWith(settings);
        }
        catch (OutOfMemoryException) when (settings.MemoryLimitInBytes != 0)
        {
            // What is free can only be estimated, and others may take it meanwhile. Without the rows, there may be room.
            return FitWith(settings with { MemoryLimitInBytes = 0 });
        }
    }

    private FittedModel FitOne(EarlierModel? earlier)
    {
        PenaltyChoice choice = Settings.IsCrossValidated ? CrossValidator.Choose(_solver, _data, _monitor) : new PenaltyChoice(Settings.Penalties);
        Point?[] starts = [choice.Start, earlier is null ? null : PointOf(earlier)];
        foreach (Point start in starts.OfType<Point>())
        {
            WarmStart(_solver, start, choice.Penalties.L1);
        }

        return FitAt(choice, _monitor.Fitting(choice.Penalties.L1), fits: 1);
    }

    private FittedModel[] FitAutomaticPath(int count, double? minimumRatio)
    {
        double[] grid = PathGrid.ForPath(_solver, _data, count, minimumRatio);
        var path = new List<FittedModel>();
        do
        {
            path.Add(FitPoint(grid[path.Count], path.Count, grid.Length));
        }
        while (path.Count < grid.Length && !_solver.Models[0].Current.IsSaturated(_solver.Models[0].NullModel, _risk.Loss));

        return [.. path];
    }

    private FittedModel[] FitGivenPath(double[] grid)
    {
        var path = new FittedModel[grid.Length];
        int[] order = [.. Vectors.Range(grid.Length).OrderByDescending(index => grid[index])];
        for (int point = 0; point < grid.Length; point++)
        {
            // Without the penalty there may be new directions of recession, which only a cold start can see.
            double strength = grid[order[point]];
            if (strength == 0 && point > 0 && MayRecede(_solver, strength))
            {
                _solver = _data.Solver(_risk);
            }

            path[order[point]] = FitPoint(strength, point, grid.Length);
        }

        return path;
    }

    private FittedModel FitPoint(double strength, int point, int count) =>
        FitAt(
            new PenaltyChoice(Settings.Penalties with { L1 = strength }),
            _monitor.Fitting(strength, (point, count)),
            count);

    private FittedModel FitAt(PenaltyChoice choice, Action<int, FitStep> observe, int fits)
    {
        Solution solution = Solve(choice.Penalties.L1, observe);
        if (!Settings.Refit)
        {
            return _reporter.Describe(solution, _solver, choice, fits);
        }

        ProximalNewton refit = _data.Solver(_risk, _data.ToUserColumns(solution.Evaluation.Weights), choice.Penalties);
        WarmStart(refit, solution.Evaluation.Point, 0);
        string[] warnings = solution.Converged ? [] : [$"The fit that selected the features did not converge ({solution.StopReason})."];
        Solution relaxed = refit.Solve(0, Settings.Accuracy, observe);
        return _reporter.Describe(relaxed, refit, choice with { Warnings = [.. choice.Warnings, .. warnings] }, fits);
    }

    private Solution Solve(double strength, Action<int, FitStep> observe)
    {
        ModelState model = _solver.Models[0];
        double[] approach = model.IsWarmStarted ? [] : PathGrid.Approach(_lastStrength ?? PathStart.WithoutConstraints(model), strength, _data);
        if (approach.Length > 0 && _lastStrength is null && !SettleRecession(_solver, strength))
        {
            approach = [];
        }

        _lastStrength = strength;
        return _solver.Solve(strength, Settings.Accuracy, observe, approach);
    }

    private void WarmStart(ProximalNewton solver, Point start, double strength)
    {
        if (SettleRecession(solver, strength))
        {
            solver.WarmStart([(start, strength)]);
        }
    }

    /// <summary>
    /// Any start but a cold one may lie so far along a direction of recession that the loss looks flat there. Whether there
    /// is one depends on the unpenalized weights alone, so this fits those first. It returns false if they are all the weights.
    /// </summary>
    private bool SettleRecession(ProximalNewton solver, double strength) =>
        !MayRecede(solver, strength) || (strength > 0 && PathStart.TrySolveUnpenalized(solver, Settings));

    private bool MayRecede(ProximalNewton solver, double strength) =>
        _risk.Loss.CanRecede && (solver.Models[0].Regularizer with { Strength = strength }).HasFreeWeight();

    private Point PointOf(EarlierModel earlier)
    {
        Scales scales = _risk.Scales[0];
        double[] weights = _data.ToSolverColumns([.. earlier.Weights.Select((weight, slot) => slot == _data.Problem.Features.Offset ? 0 : weight)]);
        int width = scales.OfFeatures.Width;
        Point current = _solver.Models[0].Current.Point;

        // Without a bias, the score at the features' centres stays as it is.
        double Intercept(double? bias, int k) => scales.HasIntercept
            ? bias + Vectors.Dot(scales.OfFeatures.Centres, weights.AsSpan(k * width, width)) ?? current.Intercepts[k]
            : 0;

        return current.MovedTo(weights, [.. earlier.Biases.Select(Intercept)]);
    }
}
