using Microsoft.ML.Proximal.Atoms;
using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;
using Microsoft.ML.Proximal.Selection;

namespace Microsoft.ML.Proximal.Additive;

/// <summary>A fitted additive model, and the terms of its resamples if a bootstrap was asked for.</summary>
internal sealed record AdditiveModel(AdditiveTerms Terms, FitReport Report)
{
    public AdditiveTerms[] Resamples { get; init; } = [];
}

/// <summary>One call of an additive estimator, from the user's table to its terms and its report.</summary>
internal sealed class AdditiveFitter
{
    /// <summary>
    /// The penalties to search, from the first that keeps every weight at 0. They are those of a linear model on tall data.
    /// </summary>
    private const double GridRatio = 1e-4;

    /// <summary>
    /// The ratio of one penalty to the last in a search with pairs. New pairs come in at each, so a longer stride would miss
    /// some.
    /// </summary>
    private const double PairStride = 0.7;

    /// <summary>That ratio without pairs.</summary>
    private const double CurveStride = 0.55;

    /// <summary>That ratio at the strongest penalties.</summary>
    private const double LeadInStride = 0.45;

    /// <summary>
    /// A search with pairs ends when a stride takes less than this share off the loss. Half of it costs a third more time, and
    /// gains nothing.
    /// </summary>
    private const double LeastFallWithPairs = 0.01;

    /// <summary>That share without pairs, where strides are cheap.</summary>
    private const double LeastFallWithCurves = 0.002;

    /// <summary>
    /// The weakest penalty on classes, times the number of rows. A few dozen rows can often be separated by chance, held-out ones
    /// too, and a weaker penalty would then give probabilities of 0 and 1. On hundreds of rows, no search goes that far.
    /// </summary>
    private const double WeakestOnClasses = 0.3;

    /// <summary>A simpler family is chosen if it loses no more than this many standard errors of the difference.</summary>
    private const double SimplerWithin = 0.3;

    /// <summary>A resample's gap, times the number of rows. Its objective differs from the model's by about half for each weight.</summary>
    private const double ResampleTolerance = 1;

    private readonly BinnedTable _table;
    private readonly TermCatalog _catalog;
    private readonly Loss _loss;
    private readonly FitSettings _settings;
    private readonly FitMonitor _monitor;
    private readonly double _universal;
    private readonly double _strongest;

    private AdditiveFitter(BinnedTable table, AdditiveProblem problem, Loss loss, FitSettings settings, FitMonitor monitor)
    {
        _table = table;
        _catalog = new TermCatalog(table, problem, settings.Folds.WeightsAreCounts);
        _settings = settings;
        _monitor = monitor;

        var curves = new TermList(_catalog.TermsOf(Family.Curves));
        _loss = loss.Calibrate(new CurvePilot(this, curves));

        // Two columns can matter together where no curve does, so the search starts no lower than noise would reach.
        ModelState nullModel = _catalog.Solver(RiskOfAll(curves, _loss), settings.Penalties, settings).Models[0];
        _universal = CrossValidator.Universal(nullModel, settings, Census, curves.Atoms);
        _strongest = Math.Max(PathStart.WithoutConstraints(nullModel), _universal);
    }

    private RowCensus Census => _table.Tally.Census;

    /// <summary>Fits the model.</summary>
    /// <param name="source">The rows, with a value for each of the problem's columns, and then the offset if there is one.</param>
    /// <param name="problem">The columns, and what is asked of them.</param>
    /// <param name="loss">The loss.</param>
    /// <param name="settings">The trainer's settings.</param>
    /// <param name="monitor">Where progress goes.</param>
    public static AdditiveModel Fit(RawRows source, AdditiveProblem problem, Loss loss, FitSettings settings, FitMonitor monitor)
    {
        using IDisposable running = FreeMemory.BeginFit();
        BinnedTable table = BinnedTable.Read(source, problem.Columns, loss, settings, monitor);
        var fitter = new AdditiveFitter(table, problem, loss, settings, monitor);
        (PenaltyChoice choice, TermList terms) = fitter.Choose();
        AtomRisk risk = fitter.RiskOfAll(terms, fitter._loss);
        Solution solution = fitter.Solve(risk, choice);
        AdditiveModel model = new AdditiveReporter(table, fitter._catalog, risk, source.Names.Offset is not null, settings)
            .Describe(solution, choice);
        return model with { Resamples = fitter.Resample(terms, choice.Penalties, solution.Evaluation.Point) };
    }

    private AtomRisk RiskOfAll(TermList terms, Loss loss) =>
        new(new BinnedFold(_table.Rows, Fold.Whole, loss, 1, _settings.Workers), terms);

    /// <summary>The penalties of a family's search.</summary>
    private Candidate LassoFor(Family family)
    {
        // Above the penalty that noise reaches there is little to fit, so the search hurries.
        double slow = Math.Pow(family == Family.Pairs ? PairStride : CurveStride, 1.0 / Candidate.UsualStride);
        double fast = Math.Pow(LeadInStride, 1.0 / Candidate.UsualStride);
        var grid = new List<double> { _strongest };
        while (grid[^1] > GridRatio * _strongest)
        {
            grid.Add(grid[^1] * (grid[^1] > PairStride * _universal ? fast : slow));
        }

        return new Candidate(_settings.Penalties with { L1 = 0 }, L1Rate: 1, L2Rate: 0, [.. grid])
        {
            LeadIn = Math.Max(Candidate.UsualStride, grid.Count(strength => strength > _universal)),
            LeastFall = family == Family.Pairs ? LeastFallWithPairs : LeastFallWithCurves,
            Weakest = _loss.IsOfClasses ? WeakestOnClasses / _catalog.SampleSize : 0,
        };
    }

    private AdditivePath PathOn(Fold fold, Family family, int models)
    {
        Candidate lasso = LassoFor(family);
        Penalties[] milestones = [.. lasso.Grid.Where((_, point) => point % Candidate.UsualStride == 0).Select(lasso.At)];
        var rows = new BinnedFold(_table.Rows, fold, _loss, models, _settings.Workers.Within(models));
        return new AdditivePath(_catalog, family, rows, milestones, _settings);
    }

    /// <summary>The penalties, with a point to start from if one is known, and the terms that the model may use.</summary>
    private (PenaltyChoice Choice, TermList Terms) Choose()
    {
        if (_table.Folds is not { } wanted || (_strongest == 0 && _settings.L1Values.Length == 0))
        {
            return Approach(new PenaltyChoice(_settings.Penalties));
        }

        Fold[] folds = new FoldLayout(_table.Tally.Piles, wanted, _loss, hasIntercept: true).Folds();
        if (folds.Length == 0)
        {
            return Approach(CrossValidator.ChooseWithoutFolds(_universal, _settings, Census));
        }

        Candidate CandidateFor(Family family) =>
            _settings.L1Values.Length > 0 ? LassoFor(family) with { Grid = _settings.L1Values, IsExhaustive = true } : LassoFor(family);

        AdditiveSearch Search(Family family) =>
            new(CandidateFor(family), fold => PathOn(fold, family, folds.Length + 1), folds, _settings, _monitor);
        AdditiveSearch[] families = Array.ConvertAll(_catalog.Families, Search);
        PenaltySearch[] searches = Array.ConvertAll(families, family => family.Penalties);

        FoldFits lowest = CrossValidator.Lowest(searches);
        bool IsAsGood(FoldFits fits) => fits.Loss <= lowest.Loss + (SimplerWithin * fits.StandardErrorAgainst(lowest));
        FoldFits best = searches.Select(search => search.Lowest).FirstOrDefault(IsAsGood, lowest);
        (FoldFits chosen, CrossValidationResult validation) = CrossValidator.Conclude(searches, best, _settings);
        AdditivePoint start = families.Select(family => family.OnAllRows(chosen)).OfType<AdditivePoint>().Single();
        var choice = new PenaltyChoice(chosen.Summary.Penalties)
        {
            Validation = validation,
            Start = start.Point,
            Warnings = [.. ChoiceWarnings.AboutFolds(wanted.Count, [.. searches.SelectMany(search => search.Curve)], _settings, Census)],
        };
        return (choice, start.Terms);
    }

    /// <summary>Follows the richest family's path down to a penalty that is settled.</summary>
    private (PenaltyChoice Choice, TermList Terms) Approach(PenaltyChoice choice)
    {
        Family family = _catalog.Families[^1];
        AdditivePoint? start = PathOn(Fold.Whole, family, 1).StartFor(choice.Penalties.L1);
        return (choice with { Start = start?.Point }, start?.Terms ?? new TermList(_catalog.TermsOf(family)));
    }

    private Solution Solve(AtomRisk risk, PenaltyChoice choice)
    {
        // Without a penalty there may be a direction of recession, which only a cold start can see.
        Penalties penalties = choice.Penalties;
        ProximalNewton solver = _catalog.Solver(risk, penalties, _settings);
        bool mayRecede = _loss.CanRecede && penalties is { L1: 0, L2: 0 };
        if (choice.Start is { } start && !mayRecede)
        {
            solver.WarmStart([(start, penalties.L1)]);
        }

        Action<int, FitStep> observe = _monitor.Fitting(penalties.L1);
        var smoothed = new SolvedModel(solver, solver.Models[0], solver.Solve(penalties.L1, _settings.Accuracy, observe));
        var continuation =
            new Continuation(loss => RiskOfAll(risk.Terms, loss), _settings.Accuracy, _settings.Accelerated, _settings.Workers);
        return continuation.Finish(smoothed, observe).Solution;
    }

    /// <summary>The terms of each resample whose fit converges. They may use the model's own pairs, and start from its point.</summary>
    private AdditiveTerms[] Resample(TermList terms, Penalties penalties, Point whole)
    {
        const int AtOnce = 16;
        var fitted = new List<AdditiveTerms?>();
        foreach (Fold[] batch in Rows.Resample.Folds(_settings.Resamples, _settings.Folds).Chunk(AtOnce))
        {
            var own = new AdditiveTerms?[batch.Length];
            _settings.Workers.For(batch.Length, double.PositiveInfinity, k => own[k] = Resample(batch[k], terms, penalties, whole));
            fitted.AddRange(own);
            _monitor.Resampled(penalties.L1, fitted.Count, _settings.Resamples);
        }

        return [.. fitted.OfType<AdditiveTerms>()];
    }

    private AdditiveTerms? Resample(Fold resample, TermList terms, Penalties penalties, Point whole)
    {
        if (!_table.Rows.Weights(resample.Training).AsSpan().ContainsAnyExcept(0))
        {
            return null;
        }

        Workers workers = _settings.Workers.Serial;
        AtomRisk RiskOf(Loss loss) => new(new BinnedFold(_table.Rows, resample, loss, _settings.Workers.Threads, workers), terms);
        Accuracy accuracy =
            _settings.Accuracy with { Tolerance = Math.Max(_settings.Accuracy.Tolerance, ResampleTolerance / _catalog.SampleSize) };
        ProximalNewton solver = _catalog.Solver(RiskOf(_loss), penalties, _settings, whole);
        var smoothed = new SolvedModel(solver, solver.Models[0], solver.Solve(penalties.L1, accuracy));
        Solution solution = new Continuation(RiskOf, accuracy, _settings.Accelerated, workers).Finish(smoothed, null).Solution;
        Point point = solution.Evaluation.Point;
        return solution.Converged
            ? new AdditiveTerms(
                TermTables.Of(new AdditivePoint(terms, point), _catalog, _table.Columns), point.Intercepts, _catalog.Problem.Classes)
            : null;
    }

    /// <summary>The pilot has the curves, and no pairs.</summary>
    private sealed class CurvePilot(AdditiveFitter fitter, TermList curves) : LassoPilot(fitter.Census, curves.Atoms, fitter._settings)
    {
        protected override Accuracy Accuracy => base.Accuracy.Rough();

        protected override (Risk Risk, double[] Scales) RiskOf(ScalarLoss loss) =>
            (fitter.RiskOfAll(curves, loss), curves.Join(fitter._catalog.ScalesOf));

        protected override (RowSource Rows, LinearModel Model) ModelOf(Risk risk, Point point) =>
            (((AtomRisk)risk).Rows, ((AtomRisk)risk).ModelOf(point));
    }
}
