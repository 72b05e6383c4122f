using Microsoft.ML.Proximal.Inference;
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
        _risk = data.Risk(loss.Calibrate(LassoPilot.Of(data)), [Fold.Whole]);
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
    public static FittedModel[] FitPath(
        DataSource source, Loss loss, FitSettings settings, int count, double? minimumRatio, FitMonitor monitor) =>
        Run(source, loss, settings, Purpose.Path, monitor, fitter => fitter.FitAutomaticPath(count, minimumRatio));

    /// <summary>Fits at every given penalty, from the largest down, and returns the models in the given order.</summary>
    public static FittedModel[] FitPath(DataSource source, Loss loss, FitSettings settings, double[] grid, FitMonitor monitor) =>
        Run(source, loss, settings, Purpose.Path, monitor, fitter => fitter.FitGivenPath(grid));

    private static T Run<T>(DataSource source, Loss loss, FitSettings settings, Purpose purpose, FitMonitor monitor, Func<Fitter, T> fit)
    {
        settings.Workers.ThrowIfCancelled();
        settings.CheckFor(loss);
        using IDisposable running = FreeMemory.BeginFit();
        Route.RequireMemoryToRead(source.Names.Count, loss.Scores);
        T FitWith(FitSettings own)
        {
            var problem = new Problem(source.Names, source.Classes, own);
            Loss weighted = ClassWeights.Balanced(loss, source, own, monitor);
            using IRowStore store = source.Store(weighted, own, monitor);
            var fitter = new Fitter(new TrainingSet(store, problem, weighted, purpose), weighted, monitor);
            T fitted = fit(fitter);
            fitter._reporter.Finish();
            return fitted;
        }

        try
        {
            return FitWith(settings);
        }
        catch (OutOfMemoryException) when (settings.MemoryLimitInBytes != 0 && loss is not CoxLoss)
        {
            // What is free can only be estimated, and others may take it meanwhile. Without the rows, there may be room.
            return FitWith(settings with { MemoryLimitInBytes = 0 });
        }
    }

    private FittedModel FitOne(EarlierModel? earlier)
    {
        PenaltyChoice choice = Settings.IsCrossValidated
            ? CrossValidator.Choose(_solver, _data, _monitor)
            : new PenaltyChoice(Settings.Penalties);
        Point?[] starts = [choice.Start, earlier is null ? null : PointOf(earlier)];
        foreach (Point start in starts.OfType<Point>())
        {
            WarmStarts.Try(_solver, start, choice.Penalties.L1, Settings);
        }

        FittedModel fitted = FitAt(choice, _monitor.Fitting(choice.Penalties.L1), fits: 1);
        return fitted with { Resamples = new Resampler(_data, _risk.Loss, choice.Penalties, _monitor).Fit(_solver.Models[0]) };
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
            if (strength == 0 && point > 0 && WarmStarts.MayRecede(_solver, strength))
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
        var finisher = new Finisher(_data, Fold.Whole, choice.Penalties, observe);
        SolvedModel selecting = finisher.Sharpen(new SolvedModel(_solver, _solver.Models[0], Solve(choice.Penalties.L1, observe)));
        SolvedModel final = Settings.Refit ? finisher.Refit(selecting.Solution, _risk) : selecting;
        List<string> warnings = [.. choice.Warnings];
        if (Settings.Refit && !selecting.Solution.Converged)
        {
            warnings.Add($"The fit that selected the features did not converge ({selecting.Solution.StopReason}).");
        }

        CoefficientStatistics[] statistics = [];
        if (Settings.StandardErrors != StandardErrorKind.None)
        {
            SolvedModel unpenalized = Settings.Refit || choice.Penalties.L1 == 0 ? final : finisher.Refit(selecting.Solution, _risk);
            int[] selected = Vectors.Support(_data.ToUserColumns(selecting.Solution.Evaluation.Weights));
            statistics = new StandardErrors(_data, _risk, unpenalized.Solution).Of(selected);
            warnings.AddRange(StandardErrors.Caveats(choice.Penalties));
        }

        return _reporter.Describe(final.Solution, final.Solver, choice with { Warnings = [.. warnings] }, fits, statistics);
    }

    private Solution Solve(double strength, Action<int, FitStep> observe)
    {
        ModelState model = _solver.Models[0];
        double[] approach = model.IsWarmStarted
            ? []
            : PathGrid.Approach(_lastStrength ?? PathStart.WithoutConstraints(model), strength, _data);
        if (approach.Length > 0 && _lastStrength is null && !WarmStarts.SettleRecession(_solver, strength, Settings))
        {
            approach = [];
        }

        _lastStrength = strength;
        return _solver.Solve(strength, Settings.Accuracy, observe, approach);
    }

    private Point PointOf(EarlierModel earlier)
    {
        Scales scales = _risk.Scales[0];
        double[] weights =
            _data.ToSolverColumns([.. earlier.Weights.Select((weight, slot) => slot == _data.Problem.Features.Offset ? 0 : weight)]);
        int width = scales.OfFeatures.Width;
        Point current = _solver.Models[0].Current.Point;

        // Without a bias, the score at the features' centres stays as it is.
        double Intercept(double? bias, int k) => scales.HasIntercept
            ? bias + Vectors.Dot(scales.OfFeatures.Centres, weights.AsSpan(k * width, width)) ?? current.Intercepts[k]
            : 0;

        return current.MovedTo(weights, [.. earlier.Biases.Select(Intercept)]);
    }
}
