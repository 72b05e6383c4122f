using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>One call of a trainer, from the user's data to fitted models: a single fit, a cross-validated one, or a path.</summary>
internal sealed class Fitter
{
    private const int DefaultPathLength = 100;

    private readonly FitSettings _settings;
    private readonly FitMonitor _monitor;
    private readonly Problem _problem;
    private readonly TrainingSet _data;
    private readonly Loss _loss;
    private readonly WorkingSetSolver _solver;
    private readonly List<string> _warnings = [];

    private Fitter(DataSource source, Loss loss, FitSettings settings, TrainingSet.Purpose purpose, FitMonitor monitor, Slabs slabs)
    {
        (_settings, _monitor) = (settings, monitor);
        settings.Workers.ThrowIfCancelled();
        TrainingSet.RequireMemoryFor(source.Names.Count);
        _problem = new Problem(source.Names, settings);
        _data = new TrainingSet(source, loss, settings, purpose, monitor, slabs);
        _loss = loss.Calibrate(_data);
        _solver = NewSolver(heldAtZero: null, _problem.FeasibleWeights);
        if (_data.SkippedWarning is { } skipped)
        {
            _warnings.Add(skipped);
        }
    }

    /// <summary>Fits at the given penalty, or at the one that cross-validation chooses.</summary>
    /// <param name="source">The data.</param>
    /// <param name="loss">The loss.</param>
    /// <param name="settings">The trainer's settings.</param>
    /// <param name="warmStart">A model to start from, if it is any good.</param>
    /// <param name="monitor">Where progress goes.</param>
    public static FittedModel Fit(DataSource source, Loss loss, FitSettings settings, (double[] Weights, double Bias)? warmStart, FitMonitor monitor)
    {
        using var slabs = new Slabs();
        var fitter = new Fitter(source, loss, settings, settings.L1Regularization is null ? TrainingSet.Purpose.CrossValidation : TrainingSet.Purpose.OneFit, monitor, slabs);
        CrossValidationResult? validation = settings.L1Regularization is null ? fitter.CrossValidate() : null;
        double strength = settings.L1Regularization ?? validation?.Selected.L1Regularization ?? 0;
        if (warmStart is var (weights, bias))
        {
            fitter._solver.Suggest(weights, bias, strength);
        }

        return fitter.FitAt(strength, validation, monitor);
    }

    /// <summary>Fits along the automatic grid, until it ends or the fit saturates.</summary>
    public static FittedModel[] FitPath(DataSource source, Loss loss, FitSettings settings, int count, double? minimumRatio, FitMonitor monitor)
    {
        using var slabs = new Slabs();
        var fitter = new Fitter(source, loss, settings, TrainingSet.Purpose.Path, monitor, slabs);
        double[] grid = PathGrid.Of(fitter._solver, fitter._data, count, minimumRatio);
        var path = new List<FittedModel>();
        for (int point = 0; point < grid.Length && !(point > 0 && PathGrid.IsSaturated(fitter._solver)); point++)
        {
            path.Add(fitter.FitAt(grid[point], null, monitor.At(point, grid.Length)));
        }

        return [.. path];
    }

    /// <summary>Fits at every given penalty, from the largest down, and returns the models in the given order.</summary>
    public static FittedModel[] FitPath(DataSource source, Loss loss, FitSettings settings, double[] grid, FitMonitor monitor)
    {
        using var slabs = new Slabs();
        var fitter = new Fitter(source, loss, settings, TrainingSet.Purpose.Path, monitor, slabs);
        var path = new FittedModel[grid.Length];
        int[] order = [.. Vectors.Range(grid.Length).OrderByDescending(index => grid[index])];
        for (int point = 0; point < grid.Length; point++)
        {
            path[order[point]] = fitter.FitAt(grid[order[point]], null, monitor.At(point, grid.Length));
        }

        return path;
    }

    private WorkingSetSolver NewSolver(int[]? heldAtZero, double[] feasible)
    {
        Risk risk = _data.Risk(_loss, null, _settings.Workers);
        return new WorkingSetSolver(risk, _problem.Regularizer(risk.Scales, heldAtZero), feasible, _settings, _settings.Workers);
    }

    /// <summary>Returns null if every penalty gives the same model, so that there is nothing to choose.</summary>
    private CrossValidationResult? CrossValidate()
    {
        double[] grid = _settings.Folds.Grid ?? PathGrid.ForSearch(_solver, _data, DefaultPathLength);
        return grid is [0] ? null : new CrossValidator(_problem, _data, _loss, grid, _monitor).Run(_warnings);
    }

    private FittedModel FitAt(double strength, CrossValidationResult? validation, FitMonitor monitor)
    {
        WorkingSetSolver solver = _solver;
        Solution solution = solver.Solve(strength, _settings.Tolerance, monitor);
        List<string> warnings = [.. _warnings];
        if (_settings.Refit)
        {
            if (!solution.Converged)
            {
                warnings.Add($"The fit that selected the features did not converge ({solution.StopReason}).");
            }

            Evaluation lasso = solution.Evaluation;
            solver = NewSolver(Array.FindAll(Vectors.Range(_data.Width), slot => lasso.Weights[slot] == 0), lasso.Weights);
            solver.Suggest(lasso.Weights, lasso.Intercept - Vectors.Dot(solver.Risk.Scales.Centres, lasso.Weights), 0);
            solution = solver.Solve(0, _settings.Tolerance, monitor);
        }

        return new Reporter(_problem, _data, solver, solution).Describe(strength, validation, warnings);
    }
}
