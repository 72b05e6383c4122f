using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Risks;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Inputs;

/// <summary>What data is read for.</summary>
internal enum Purpose
{
    OneFit,
    Path,
    CrossValidation,
}

/// <summary>
/// The user's data after one pass, as the <see cref="Route"/> keeps it: its cross products alone, its rows, or nothing but
/// the way to read them again. It makes the risks and solvers for it.
/// </summary>
internal sealed class TrainingSet
{
    /// <summary>
    /// A fold penalizes a feature by its own deviation, as glmnet does, unless that is below this share of the deviation in all rows.
    /// A feature that is all but constant in the fold would be all but free there, and could take any weight.
    /// </summary>
    private const double LeastDeviationShare = 0.5;

    /// <summary>More moments by pile would take more memory than the pass that they spare is worth.</summary>
    private const int MostPileMoments = 1 << 20;

    private readonly IRowStore _store;
    private readonly Route _route;
    private readonly FoldSettings? _folds;
    private readonly CrossProducts? _products;
    private readonly CrossProductRisk? _wholeProducts;
    private readonly RiskFactory? _risks;

    /// <summary>A stream's moments by pile, which spare the folds a pass of their own.</summary>
    private MomentSums? _pileMoments;

    /// <summary>The moments of each fold's training rows in the solvers' columns, and the shares of their classes.</summary>
    private readonly Dictionary<Fold, (Scales Features, double[] ClassShares)> _moments = [];
    private Origin _origin;

    /// <summary>The scales of all rows in the solvers' columns.</summary>
    private Scales _scales;

    /// <summary>The passes that were made before the rows were opened again.</summary>
    private int _earlierPasses;

    /// <summary>What the regularizers of all folds have in common, in the solvers' columns.</summary>
    private Regularizer? _unscaled;

    /// <summary>Reads the data.</summary>
    public TrainingSet(IRowStore store, Problem problem, Loss loss, Purpose purpose)
    {
        Problem = problem;
        Purpose = purpose;
        _store = store;
        _route = new Route(loss, problem.Features.Count, purpose == Purpose.OneFit && Settings.Resamples == 0);
        if (purpose == Purpose.CrossValidation)
        {
            _folds = Settings.Folds.NeedsSurvey ? Settings.Folds.For(store.Survey(Settings.Folds.Scheme)) : Settings.Folds;
        }

        int piles = _folds is null ? 1 : FoldDealer.PileCount(_folds, loss);
        bool usesCrossProducts = !Settings.NeedsRows && _route.AllowsCrossProducts(piles);
        bool wantsRows = _route.WantsRows(usesCrossProducts);
        double alwaysKept = usesCrossProducts ? _route.BytesBelowCrossProducts(piles) : 0;
        (Rows, _origin) = store.Open(_folds, new RowKeeping(wantsRows, ReadsAgain: !usesCrossProducts) { AlwaysKeptBytes = alwaysKept });
        _products = usesCrossProducts && PrefersCrossProducts(isWide: alwaysKept > 0)
            ? Rows.Answer(new CrossProductsPass(_origin, piles), Workers)
            : null;
        Tally = store.Tally;
        if (_products is { HasExtremePile: true } && TryReturnToRows())
        {
            _products = null;
        }

        if (_products is not null)
        {
            _wholeProducts = CrossProductRisk.Of(_products, [Fold.Whole], Settings.FitIntercept, Workers);
            _scales = _wholeProducts.Scales[0];
            Rows = new MemoryRows([]);
            store.Dispose();
            return;
        }

        if (loss is CoxLoss && Rows is not MemoryRows)
        {
            throw new InsufficientMemoryException(
                "Cox regression compares all rows with each other, so it keeps them in memory and cannot stream them. They take more than "
                + "MemoryLimitInBytes, or than is free. Raise that limit, or train on a sample of the rows.");
        }

        MeasureColumns(piles);
        Tally = store.Tally;
        bool mayCopy = Rows is MemoryRows kept && Route.MayCopy(kept.Bytes);
        if ((mayCopy || Rows is not MemoryRows) && TryMergeDuplicates())
        {
            MeasureColumns(piles);
        }

        Route.RequireMemoryToSolve(SolverWidth, loss.Scores);
        _risks = new RiskFactory(
            new RiskRows(Rows, _origin) { MayCopy = mayCopy }, SolverRoute, _scales.OfFeatures.Spreads, Math.Max(1, FoldsWanted), Settings);
    }

    public Problem Problem { get; }

    public Purpose Purpose { get; }

    public FitSettings Settings => Problem.Settings;

    public Workers Workers => Settings.Workers;

    /// <summary>The number of the user's features.</summary>
    public int Width => _route.Width;

    /// <summary>The number of the solvers' columns.</summary>
    public int SolverWidth => _scales.OfFeatures.Width;

    /// <summary>The rows, in the solvers' columns. There are none if their cross products have replaced them.</summary>
    /// <summary>The number of the user's features that can have an effect on the loss.</summary>
    public int VaryingWidth => Vectors.Support(Merged?.Columns.Split(_scales.OfFeatures.Spreads) ?? _scales.OfFeatures.Spreads).Length;

    public RowSource Rows { get; private set; }

    /// <summary>How the solvers' columns stand for the user's, if they are not the same, and the scales of the user's.</summary>
    public (DuplicateColumns Columns, Scales Scales)? Merged { get; private set; }

    public RowTally Tally { get; }

    public RowCensus Census => Tally.Census;

    /// <summary>The number of times that the user's data has been read.</summary>
    public int Passes => (Settings.BalanceClasses ? 1 : 0) + _store.Surveys + _earlierPasses + Rows.Passes;

    public int FoldsWanted => _folds?.Count ?? 0;

    /// <inheritdoc cref="RiskFactory.SharesPasses"/>
    public bool SharesPasses => _risks?.SharesPasses ?? false;

    /// <summary>The number of rows that the data stands for.</summary>
    public double SampleSize => _folds is { WeightsAreCounts: true } ? Census.TotalWeight : Census.Rows;

    /// <summary>Whether there are more features than that.</summary>
    public bool IsWide => Width > SampleSize;

    /// <summary>Whether models can be fitted in good time if none of their weights is 0.</summary>
    public bool AllowsDenseModels => Route.AllowsDenseClasses(SolverWidth, _route.Loss.Scores);

    private Route SolverRoute => _route with { Width = SolverWidth };

    private Regularizer Unscaled => _unscaled ??= UnscaledRegularizer(null);

    private bool SeeksDuplicates => _products is null && _route.SeeksDuplicates(Rows.Shape) && Problem.TreatsClassesAlike;

    /// <summary>The columns that are duplicates within a fold's training rows, or null if the route does not look for any.</summary>
    public DuplicateColumns? DuplicatesIn(Fold fold, ModelState model) =>
        SeeksDuplicates
            ? new DuplicateColumns(Rows, fold.Training, model.Scales, model.Regularizer, Merged?.Columns, Workers.Serial)
            : null;

    /// <summary>The features that vary in a fold's training rows, but far less than in all, with their deviations there.</summary>
    /// <remarks>Cross products stand in for the rows only where no extreme value causes that, so they have none.</remarks>
    public Dictionary<int, double> NarrowFeatures(Fold fold)
    {
        double[] own = _products is null ? ScalesOf([fold])[0].OfFeatures.Deviations : [];
        return Vectors.Range(own.Length).Where(j => own[j] > 0 && IsNarrow(own[j], j)).ToDictionary(j => j, j => own[j]);
    }

    /// <summary>The folds. There are none if no two can be made.</summary>
    public Fold[] Folds() => _folds is null ? [] : new FoldLayout(Tally.Piles, _folds, _route.Loss, Settings.FitIntercept).Folds();

    /// <summary>How many of some models fit into memory together.</summary>
    public int ModelsAtOnce(int models) => SolverRoute.ModelsAtOnce(models, (Rows as MemoryRows)?.Shape.Rows ?? 0, _products is not null);

    /// <inheritdoc cref="RiskFactory.PenaltiesAtOnce"/>
    public int PenaltiesAtOnce(int models) => _risks?.PenaltiesAtOnce(models) ?? 1;

    /// <summary>The mean loss of each fold's training rows.</summary>
    public Risk Risk(Loss loss, Fold[] folds)
    {
        if (_products is not null)
        {
            return folds is [{ HeldOut: null }] ? _wholeProducts! : CrossProductRisk.Of(_products, folds, Settings.FitIntercept, Workers);
        }

        return _risks!.Make(loss, folds, folds.SequenceEqual([Fold.Whole]) ? [_scales] : ScalesOf(folds));
    }

    /// <summary>Those of some resamples that have rows. It forgets the resamples before them, which would fill the memory.</summary>
    public Fold[] TurnTo(Fold[] resamples)
    {
        Array.ForEach([.. _moments.Keys.Where(fold => fold.Training.Resample is not null)], fold => _moments.Remove(fold));
        _pileMoments = null;
        return [.. resamples.Zip(ScalesOf(resamples)).Where(resample => resample.Second.Weight > 0).Select(resample => resample.First)];
    }

    /// <summary>A solver for the user's problem on a risk, from a cold start.</summary>
    /// <param name="risk">The risk.</param>
    /// <param name="support">If given, feasible weights of the user's features. Their zeros and their fused runs are kept.</param>
    /// <param name="penalties">The penalties, if not the given ones.</param>
    public ProximalNewton Solver(Risk risk, double[]? support = null, Penalties? penalties = null)
    {
        Regularizer unscaled = support is null ? Unscaled : UnscaledRegularizer(support);
        var regularizers = new Regularizer[risk.Scales.Length];
        Workers.For(regularizers.Length, regularizers.Length * Cost.Step(Width), k =>
            regularizers[k] = Problem.Scaled(unscaled, PenaltyScales(risk.Scales[k]), penalties ?? Settings.Penalties));
        return new ProximalNewton(risk, regularizers, ToSolverColumns(support ?? Problem.FeasibleWeights), Settings.Accelerated, Workers);
    }

    /// <summary>The regularizer of a model with these scales, at strength 0.</summary>
    public Regularizer Regularizer(Scales scales, Penalties penalties) => Problem.Scaled(Unscaled, PenaltyScales(scales), penalties);

    public double[] ToSolverColumns(double[] weights) => Merged?.Columns.Merge(weights) ?? weights;

    public double[] ToUserColumns(double[] weights) => Merged?.Columns.Split(weights) ?? weights;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsNarrow(double deviation, int slot) => deviation < LeastDeviationShare * _scales.Deviations[slot];

    /// <summary>The deviations that a model's penalties are standardized by.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] PenaltyScales(Scales own)
    {
        double[] deviations = [.. own.Deviations];
        for (int j = 0; j < deviations.Length; j++)
        {
            deviations[j] = IsNarrow(deviations[j], j) ? _scales.Deviations[j] : deviations[j];
        }

        return deviations;
    }

    /// <summary>Opens the rows again, unless they were kept. Returns false for a source that gives its rows only once.</summary>
    private bool TryReturnToRows()
    {
        if (Rows is MemoryRows)
        {
            return true;
        }

        try
        {
            (Rows, _origin) = _store.Open(_folds, new RowKeeping(WantsRows: true, ReadsAgain: true));
            _earlierPasses++;
            return true;
        }
        catch (InvalidOperationException)
        {
            return false;
        }
    }

    /// <summary>
    /// Wide rows on this machine are streamed only if they take more than their cross products. Remote ones must first be counted.
    /// </summary>
    private bool PrefersCrossProducts(bool isWide)
    {
        if (Rows.IsRemote && isWide)
        {
            Moments([]);
            return _route.PrefersRemoteCrossProducts(Rows.Shape);
        }

        return Rows is not MemoryRows || _route.PrefersCrossProducts(Rows.Shape);
    }

    [MemberNotNull(nameof(_scales))]
    private void MeasureColumns(int piles)
    {
        bool sparesPass = Rows is not MemoryRows && piles <= FoldsWanted + 1 && (double)piles * _origin.Features.Count <= MostPileMoments;
        _moments.Clear();
        _pileMoments = sparesPass ? Moments(RowSubset.Each(piles)) : null;
        _scales = ScalesOf([Fold.Whole])[0];
    }

    private MomentSums Moments(RowSubset[] subsets) => Rows.Answer(new MomentsPass(_origin, subsets, Problem.Classes.Length), Workers);

    private Scales[] ScalesOf(Fold[] folds)
    {
        Fold[] unknown = [.. folds.Except(_moments.Keys)];
        if (unknown.Length > 0)
        {
            RowSubset[] subsets = Array.ConvertAll(unknown, fold => fold.Training);
            MomentSums sums = _pileMoments?.Of(subsets) ?? Moments(subsets);
            foreach ((Fold fold, Moments moments, double[] classWeights) in unknown.Zip(sums.BySubset, sums.ClassWeights))
            {
                (double[] means, double[] variances) = moments.Columns();
                var features = new Scales(
                    means, variances, moments.LabelMean, moments.Weight, Settings.FitIntercept)
                { OffsetMean = moments.OffsetMean };
                _moments[fold] = (features, Vectors.Scaled(1 / moments.Weight, classWeights));
            }
        }

        Scales Of(Fold fold) =>
            Problem.Classes.Length == 0 ? _moments[fold].Features : new Scales(_moments[fold].Features, _moments[fold].ClassShares);
        Dictionary<Fold, Scales> scales = folds.Distinct().ToDictionary(fold => fold, Of);
        return Array.ConvertAll(folds, fold => scales[fold]);
    }

    private bool TryMergeDuplicates()
    {
        if (!SeeksDuplicates)
        {
            return false;
        }

        // Columns that an unstandardized L1 and L2 treat alike are equal, so every candidate treats them alike.
        var strictest =
            new Penalties(0, Settings.Tunes ? 1 : Settings.L2Regularization, Settings.Standardize && !Settings.TuneStandardization);
        var duplicates = new DuplicateColumns(
            Rows, RowSubset.All, _scales, Problem.Scaled(Problem.Unscaled(), _scales.Deviations, strictest), null, Workers);
        if (!_route.MergesDuplicates(duplicates.Kept.Length))
        {
            return false;
        }

        Merged = (duplicates, _scales);
        Rows = Rows.Narrow(new ColumnSelection(Width, duplicates.Kept), spent: Rows, unchanged: 0, Workers);
        _origin = _origin.Narrow(duplicates.Kept);
        return true;
    }

    private Regularizer UnscaledRegularizer(double[]? refitted)
    {
        Regularizer regularizer = Problem.Unscaled(refitted);
        regularizer = Merged?.Columns.Merge(regularizer) ?? regularizer;
        return regularizer with { Set = RedundantEquations.Drop(regularizer.Set, () => StartingPoint.Metric(_scales), Workers) };
    }
}
