using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Selection;

/// <summary>Penalties to fit all folds at.</summary>
/// <param name="Penalties">The penalties.</param>
/// <param name="Place">Their place in the search, and the search's expected length.</param>
/// <param name="Start">Where to start from, or null to go on from the last trial.</param>
internal sealed record Trial(Penalties Penalties, (int Point, int Count) Place, Blend? Start);

/// <summary>A place on the line between the fits of two earlier trials.</summary>
/// <param name="Stronger">The fits at one end.</param>
/// <param name="Weaker">Those at the other.</param>
/// <param name="Share">The share of the way.</param>
internal sealed record Blend(FoldFits Stronger, FoldFits Weaker, double Share)
{
    public Point PointOf(int fold, int width) => Point.Combine([Stronger.Points[fold], Weaker.Points[fold]], [1 - Share, Share], width);
}

/// <summary>
/// Fits all folds at one penalty after another. They read the same rows, and each learns its own scales. A <i>lane</i> is a model for
/// each fold. Each search has one lane, or where passes are dear several, which try its next penalties together.
/// </summary>
internal sealed class FoldPaths
{
    private readonly TrainingSet _data;
    private readonly Loss _loss;
    private readonly Fold[] _folds;
    private readonly Accuracy _accuracy;
    private readonly FitMonitor _monitor;
    private readonly int _lanesPerSearch;
    private readonly int _modelsAtOnce;

    /// <summary>The solver of all lanes. If they do not fit into memory together, each batch gets a new one at each penalty.</summary>
    private readonly ProximalNewton? _solver;

    /// <summary>Each lane's last trial.</summary>
    private readonly FoldFits?[] _last;
    private readonly Dictionary<(int Fold, bool Standardize), Lazy<DuplicateColumns?>> _duplicates = [];

    public FoldPaths(TrainingSet data, Loss loss, Fold[] folds, int searches, Accuracy accuracy, FitMonitor monitor)
    {
        _data = data;
        _loss = loss;
        _folds = folds;
        _monitor = monitor;
        _accuracy = accuracy;
        _lanesPerSearch = data.PenaltiesAtOnce(searches * folds.Length);
        _last = new FoldFits?[searches * _lanesPerSearch];

        Fold[] models = [.. _last.SelectMany(_ => folds)];
        _modelsAtOnce = data.ModelsAtOnce(models.Length);
        _solver = _modelsAtOnce == models.Length ? data.Solver(data.Risk(loss, models)) : null;
    }

    /// <summary>The most trials of each search that are fitted together.</summary>
    public int Lanes => _solver is null ? 1 : _lanesPerSearch;

    /// <summary>Fits some trials of each search. They take its last lanes, which have come furthest.</summary>
    public FoldFits[][] Fit(Trial[][] trials)
    {
        int LaneOf(int search, int turn) => ((search + 1) * _lanesPerSearch) - trials[search].Length + turn;
        IEnumerable<Job> JobsOf(Trial trial, int lane) => _folds.Select((_, fold) => new Job(trial, lane, fold));

        Job[] jobs = [.. trials.SelectMany((own, search) => own.SelectMany((trial, turn) => JobsOf(trial, LaneOf(search, turn))))];
        FoldFit[] fits = [.. jobs.Chunk(_modelsAtOnce).SelectMany(Fit)];
        for (int first = 0; first < jobs.Length; first += _folds.Length)
        {
            _last[jobs[first].Lane] = new FoldFits(jobs[first].Trial.Penalties, _folds, fits[first..(first + _folds.Length)]);
        }

        return [.. trials.Select((own, search) => own.Select((_, turn) => _last[LaneOf(search, turn)]!).ToArray())];
    }

    private FoldFit[] Fit(Job[] jobs)
    {
        ProximalNewton solver = _solver ?? _data.Solver(_data.Risk(_loss, Array.ConvertAll(jobs, job => _folds[job.Fold])));
        ModelState[] models = _solver is null
            ? solver.Models
            : Array.ConvertAll(jobs, job => solver.Models[(job.Lane * _folds.Length) + job.Fold]);
        _data.Workers.For(jobs.Length, jobs.Length * Cost.Step(_data.Width), k => Reweigh(models[k], jobs[k]));

        var starts = new List<(Point, double)>();
        foreach ((Job job, ModelState model) in jobs.Zip(models))
        {
            if (StartOf(job, model) is { } point)
            {
                starts.Add((point with { Model = model.Index }, job.Trial.Penalties.L1));
            }
        }

        solver.WarmStart([.. starts]);
        Dictionary<int, Job> jobOf = models.Select(model => model.Index).Zip(jobs).ToDictionary();
        (ModelState, double)[] goals = [.. models.Zip(jobs, (model, job) => (model, job.Trial.Penalties.L1))];
        Solution[] solutions = solver.Solve(goals, _accuracy, (model, step) => Report(jobOf[model], step));
        Point?[] even = EvenPoints(models, jobs);
        HeldOutLoss[] losses = HeldOutLosses(solver.Risk, models, even);
        double[]? errors = _data.Settings.Metric == CrossValidationMetric.Loss ? null : HeldOutErrors(models, jobs, even);
        return [.. solutions.Select((solution, k) => Conclude(solution, models[k], losses[k]) with { Error = errors?[k] })];
    }

    private FoldFit Conclude(Solution solution, ModelState model, HeldOutLoss loss)
    {
        HeldOutLoss unlimited = model.Current.HeldOut;
        FitStopReason? failure = solution.Converged ? null : solution.StopReason;
        return new FoldFit(solution.Evaluation.Point, failure, loss, model.Current.IsSaturated(model.NullModel, _loss))
        {
            ForgivenLoss = unlimited.NeededLimit is null ? 0 : unlimited.Mean - loss.Mean,
        };
    }

    /// <summary>
    /// A job's point to start from: the trial's own, or else that of the search's furthest lane, unless the job is in that.
    /// </summary>
    private Point? StartOf(Job job, ModelState model)
    {
        int furthest = job.Lane - (job.Lane % _lanesPerSearch) + _lanesPerSearch - 1;
        bool isThere = _solver is not null && job.Lane == furthest;
        return job.Trial.Start?.PointOf(job.Fold, model.Regularizer.Width) ?? (isThere ? null : _last[furthest]?.Points[job.Fold]);
    }

    /// <summary>Gives a model the regularizer of its job, unless that differs only in <c>λ₁</c> from the one that it has.</summary>
    private void Reweigh(ModelState model, Job job)
    {
        Penalties had = (_solver is null ? null : _last[job.Lane]?.Summary.Penalties) ?? _data.Settings.Penalties;
        if (job.Trial.Penalties with { L1 = had.L1 } != had)
        {
            model.Regularizer = _data.Regularizer(model.Scales, job.Trial.Penalties);
        }
    }

    private void Report(Job job, FitStep step) =>
        _monitor.CrossValidating(job.Trial.Penalties.L1, job.Trial.Place, (job.Fold, _folds.Length), step);

    // Columns that agree in a fold's training rows may differ in its held-out ones, so it matters how they share their weight.
    // They must do so evenly, as duplicates do in the final model. L2 sees to that by itself.
    private Point?[] EvenPoints(ModelState[] models, Job[] jobs)
    {
        Lazy<DuplicateColumns?>?[] duplicates =
            [.. jobs.Zip(models, (job, model) => job.Trial.Penalties.L2 == 0 ? DuplicatesOf(job, model) : null)];
        var even = new Point?[models.Length];
        _data.Rows.Sharing(_data.Workers)
            .For(models.Length, models.Length * Cost.Step(_data.Width), k => even[k] = duplicates[k]?.Value?.Even(models[k].Current.Point));
        return even;
    }

    private double[] HeldOutErrors(ModelState[] models, Job[] jobs, Point?[] even)
    {
        (LinearModel, Fold)[] judged =
            [.. models.Select((model, k) => (LinearModel.Of(even[k] ?? model.Current.Point, model.Scales), _folds[jobs[k].Fold]))];
        return HeldOutMetric.Of(_data.Rows, _loss, _data.Settings.Metric, judged, _data.Workers);
    }

    private static HeldOutLoss[] HeldOutLosses(Risk risk, ModelState[] models, Point?[] even)
    {
        HeldOutLoss[] losses = Array.ConvertAll(models, model => model.Current.HeldOut);
        int[] again = Array.FindAll(Vectors.Range(models.Length), k => even[k] is not null || losses[k].NeededLimit is not null);
        Point[] points = Array.ConvertAll(again, k => (even[k] ?? models[k].Current.Point) with { Limit = losses[k].NeededLimit });
        foreach ((int k, HeldOutLoss loss) in again.Zip(again.Length == 0 ? [] : risk.HeldOut(points)))
        {
            losses[k] = loss;
        }

        return losses;
    }

    private Lazy<DuplicateColumns?> DuplicatesOf(Job job, ModelState model)
    {
        (int, bool) key = (job.Fold, job.Trial.Penalties.Standardize);
        _duplicates.TryAdd(key, new Lazy<DuplicateColumns?>(() => _data.DuplicatesIn(_folds[job.Fold], model)));
        return _duplicates[key];
    }

    /// <summary>One fold of one trial.</summary>
    private sealed record Job(Trial Trial, int Lane, int Fold);
}
