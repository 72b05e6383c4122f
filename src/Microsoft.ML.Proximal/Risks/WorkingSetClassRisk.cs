using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>
/// The multinomial risk on any rows. The classes fill the lanes of a vector, so in memory models gain nothing by sharing a pass. There
/// each has its own working set, which on text is half the size of a shared one.
/// </summary>
internal sealed class WorkingSetClassRisk : ClassRisk
{
    private readonly RowSource _rows;
    private readonly RowCopies[] _copies;
    private readonly RowCurvatures?[] _probabilities;
    private readonly Restriction?[] _restrictions;

    public WorkingSetClassRisk(MultinomialLoss loss, RiskRows source, Fold[] folds, Scales[] scales, Workers workers)
        : base(loss, folds, scales, workers)
    {
        var shared = new RowCopies(source, folds.Length, workers);
        _rows = source.Rows;
        _copies = Array.ConvertAll(folds, _ => SharesWorkingSet ? shared : new RowCopies(source, folds.Length, ModelWorkers));
        _probabilities = new RowCurvatures?[folds.Length];
        _restrictions = new Restriction?[folds.Length];
    }

    public override int FirstWorkingSet => Route.FirstWorkingSet(_rows.Shape with { Width = Scales[0].Width });

    public override bool SharesWorkingSet => _rows is not MemoryRows;

    public override double PassCost => Cost.Sweep(_rows.Shape, Loss.Scores);

    public override Evaluation[] Evaluate(Point[] points) => SharesWorkingSet ? EvaluateTogether(points) : ForEach(points, point =>
    {
        (RowSource rows, ColumnSelection? narrowed) = _copies[point.Model].ForScoring([FeaturesOf(point.Slots)]);
        return Evaluate(point, rows, narrowed, null);
    });

    // On text, an evaluation would double the gradients of all weights that a cross-validation takes.
    public override HeldOutLoss[] HeldOut(Point[] points) => SharesWorkingSet ? base.HeldOut(points) : ForEach(points, point =>
    {
        var features = new ColumnSelection(Width, FeaturesOf(point.Slots));
        using ClassModel model = Model(point, features);
        double mean = _rows.Answer(new ClassHeldOutPass(model, features), ModelWorkers).Loss / model.Fold.HeldOutWeight;
        return new HeldOutLoss(mean, mean, mean);
    });

    public override Subspace Restrict(int[] columns, HessianRequest[] requests)
    {
        RowCopies copies = _copies[requests[0].At.Point.Model];
        WorkingRows curved =
            copies.Follow(FeaturesOf(columns), columns.Length, Array.Exists(requests, request => request.Precision == Precision.Exact));
        WorkingRows all = copies.All!;
        bool stepsLocally = all.Rows is MemoryRows && Route.StepsLocally(Scales[0].Width, columns.Length);
        var secondOrder = new SecondOrder[requests.Length];
        curved.Rows.Sharing(Workers).For(requests.Length, requests.Length * PassCost, k =>
            secondOrder[k] = HessianAt(requests[k].At.Point, columns, curved).SecondOrder with { IsSampled = curved.IsSample });

        Evaluation[] EvaluateLocally(Point[] points) => ForEach(points, trial => Evaluate(trial, all.Rows, all.Narrowed, columns));
        return new Subspace(columns, secondOrder)
        {
            EvaluateLocally = stepsLocally ? EvaluateLocally : null,
            StepCost = Cost.Sweep(all.Rows.Shape, Loss.Scores),
            ReadsSource = curved.Rows is not MemoryRows,
        };
    }

    /// <summary>
    /// The damped probabilities of each training row in memory. They are valid until the next call for the point's model.
    /// </summary>
    public RowCurvatures ProbabilitiesAt(Point point)
    {
        using ClassModel model = Model(point, null);
        RowCurvatures store = _probabilities[point.Model] = RowCurvatures.For(_rows, _probabilities[point.Model])!;
        var none = new ClassSlots(new ColumnSelection(Width, []), [], []);
        _rows.Answer(new ClassCurvaturePass(model, point.Damping, none) { Store = store }, ModelWorkers).Dispose();
        return store;
    }

    private T[] ForEach<T>(Point[] points, Func<Point, T> task)
    {
        var results = new T[points.Length];
        Workers.For(points.Length, points.Length * PassCost, k => results[k] = task(points[k]));
        return results;
    }

    /// <summary>Brings a model's restriction to a working set and its rows, unless it is there.</summary>
    private Restriction RestrictionTo(int[] columns, WorkingRows working, Point point)
    {
        if (_restrictions[point.Model] is { } last && last.Set.Columns == columns && last.Set.Rows == working.Rows)
        {
            return last;
        }

        ClassWorkingSet set = WorkingSet(point, working.Rows, columns, SlotsOf(columns, working.Selection, working.Narrowed));
        ClassEntries? entries = working.Rows is MemoryRows kept ? new ClassEntries(set.Slots, set.Fold.Training, kept.BlockCount) : null;
        return _restrictions[point.Model] = new Restriction(set, entries);
    }

    private ClassHessian HessianAt(Point point, int[] columns, WorkingRows working)
    {
        (ClassWorkingSet set, ClassEntries? entries) = RestrictionTo(columns, working, point);
        bool formsMatrix = Route.FormsClassMatrix(working.Rows.Shape, columns.Length, Loss.Scores, Scales.Length);
        _probabilities[point.Model] = RowCurvatures.For(working.Rows, _probabilities[point.Model]);
        var pass = new ClassCurvaturePass(Model(point, working.Narrowed), point.Damping, set.Slots)
        {
            Store = formsMatrix ? null : _probabilities[point.Model],
            FormsMatrix = formsMatrix,
        };
        using ClassCurvatureSums sums = working.Rows.Answer(pass, ModelWorkers);
        return new ClassHessian(set, sums, formsMatrix ? null : new WayToRows(pass, entries, Scales.Length));
    }

    private Evaluation[] EvaluateTogether(Point[] points)
    {
        ClassLossPass[] passes = Array.ConvertAll(points, point => new ClassLossPass(Model(point, null), Width));
        ClassLossSums[] answers = _rows.Answer(new JointPass<ClassLossSums>(passes), Workers).Answers;
        Evaluation[] evaluations = [.. points.Zip(answers, (point, sums) => Conclude(point, sums, null, null))];
        Array.ForEach(passes, pass => pass.Model.Dispose());
        Array.ForEach(answers, sums => sums.Dispose());
        return evaluations;
    }

    /// <summary>Evaluates a point.</summary>
    /// <param name="point">The point.</param>
    /// <param name="source">The rows.</param>
    /// <param name="narrowed">The features that scores are taken from, if not all.</param>
    /// <param name="columns">
    /// The weights whose derivatives are wanted, or null for all. The rows then have just the narrowed features.
    /// </param>
    private Evaluation Evaluate(Point point, RowSource source, ColumnSelection? narrowed, int[]? columns)
    {
        ColumnSelection? ofGradient = columns is null ? null : narrowed;
        using ClassModel model = Model(point, narrowed);
        using ClassLossSums sums = source.Answer(new ClassLossPass(model, ofGradient?.Count ?? Width), ModelWorkers);
        return Conclude(point, sums, ofGradient, columns);
    }

    /// <summary>All that one model keeps for as long as its working set stays the same.</summary>
    private sealed record Restriction(ClassWorkingSet Set, ClassEntries? Entries);
}
