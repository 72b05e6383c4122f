using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Selection;

/// <summary>Fits all folds at one penalty after another. They read the same rows, and each learns its own scales.</summary>
internal sealed class FoldPaths
{
    private readonly TrainingSet _data;
    private readonly Loss _loss;
    private readonly Fold[] _folds;
    private readonly Accuracy _accuracy;
    private readonly FitMonitor _monitor;
    private readonly int _foldsAtOnce;

    /// <summary>The solver of all folds. If they do not fit into memory together, each batch gets a new one at each penalty.</summary>
    private readonly ProximalNewton? _solver;
    private readonly DuplicateColumns?[] _duplicates;
    private FoldFits? _last;

    public FoldPaths(TrainingSet data, Loss loss, Fold[] folds, Accuracy accuracy, FitMonitor monitor)
    {
        _data = data;
        _loss = loss;
        _folds = folds;
        _accuracy = accuracy;
        _monitor = monitor;
        _duplicates = new DuplicateColumns?[folds.Length];
        _foldsAtOnce = data.FoldsAtOnce(folds.Length);
        _solver = _foldsAtOnce == folds.Length ? data.Solver(data.Risk(loss, folds)) : null;
    }

    /// <summary>Fits every fold.</summary>
    /// <param name="strength">The penalty.</param>
    /// <param name="place">Its place in the search, and the search's expected length.</param>
    /// <param name="starts">Each fold's point to start from, or null to go on from the last penalty.</param>
    public FoldFits Fit(double strength, (int Point, int Count) place, Point[]? starts)
    {
        starts ??= _solver is null ? _last?.Points : null;
        var solutions = new List<Solution>();
        var losses = new List<HeldOutLoss>();
        bool isSaturated = true;
        foreach (Fold[] batch in _folds.Chunk(_foldsAtOnce))
        {
            int first = solutions.Count;
            ProximalNewton solver = _solver ?? _data.Solver(_data.Risk(_loss, batch));
            if (starts is not null)
            {
                solver.WarmStart([.. batch.Select((_, k) => starts[first + k] with { Model = k })], strength);
            }

            solutions.AddRange(solver.Solve(strength, _accuracy, _monitor.CrossValidating(strength, place, first, _folds.Length)));
            losses.AddRange(HeldOutLosses(solver, first));
            isSaturated &= PathGrid.IsSaturated(solver);
        }

        return _last = new FoldFits(strength, _folds, solutions, [.. losses], isSaturated);
    }

    // Columns that agree in a fold's training rows may differ in its held-out ones, so it matters how they share their weight.
    // They must do so evenly, as duplicates do in the final model.
    private HeldOutLoss[] HeldOutLosses(ProximalNewton solver, int firstFold)
    {
        ModelState[] models = solver.Models;
        var even = new Point?[models.Length];
        _data.Workers.For(models.Length, models.Length * Cost.Step(_data.Width), k =>
        {
            _duplicates[firstFold + k] ??= _data.DuplicatesIn(_folds[firstFold + k], models[k]);
            even[k] = _duplicates[firstFold + k]?.Even(models[k].Current.Point);
        });

        return even[0] is null ? Array.ConvertAll(models, model => model.Current.HeldOut) : solver.Risk.HeldOut([.. even.OfType<Point>()]);
    }
}
