using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>
/// The multinomial risk on rows in memory. The classes fill the lanes of a vector, so models gain nothing by sharing a pass. Each has
/// its own working set, which on text is half the size of a shared one.
/// </summary>
internal sealed class MemoryClassRisk(MultinomialLoss loss, MemoryRows rows, Origin origin, Fold[] folds, Scales[] scales, bool mayCopy, Workers workers)
    : ClassRisk(loss, folds, scales, workers)
{
    private readonly RowCurvatures[] _probabilities = Array.ConvertAll(folds, _ => new RowCurvatures(rows.BlockCount));
    private readonly Restriction?[] _restrictions = new Restriction?[folds.Length];

    public override int FirstWorkingSet => Route.FirstWorkingSet(rows.Shape with { Width = Scales[0].Width });

    public override bool SharesWorkingSet => false;

    public override double PassCost => Cost.Sweep(rows.Shape, Loss.Scores);

    public override Evaluation[] Evaluate(Point[] points) => ForEach(points, point =>
        _restrictions[point.Model]?.Rows is { Narrowed: { } narrowed } copy && copy.Has(FeaturesOf(point.Slots))
            ? Evaluate(point, rows.ScoredFrom(copy.Rows), narrowed, null)
            : Evaluate(point, rows, null, null));

    // On text, an evaluation would double the gradients of all weights that a cross-validation takes.
    public override HeldOutLoss[] HeldOut(Point[] points) => ForEach(points, point =>
    {
        var features = new ColumnSelection(Width, FeaturesOf(point.Slots));
        using ClassModel model = Model(point, features);
        double mean = rows.Answer(new ClassHeldOutPass(model, features), ModelWorkers).Loss / model.Fold.HeldOutWeight;
        return new HeldOutLoss(mean, mean, mean);
    });

    public override Subspace Restrict(int[] columns, HessianRequest[] requests)
    {
        Point point = requests.Single().At.Point;
        Restriction restriction = RestrictionTo(columns, point);
        WorkingRows working = restriction.Rows;
        Evaluation[] EvaluateLocally(Point[] points) => ForEach(points, trial => Evaluate(trial, working.Rows, working.Narrowed, columns));

        return new Subspace(columns, [HessianAt(point, restriction).SecondOrder])
        {
            EvaluateLocally = Route.StepsLocally(Scales[0].Width, columns.Length) ? EvaluateLocally : null,
            StepCost = Cost.Sweep(working.Rows.Shape, Loss.Scores),
        };
    }

    /// <summary>Each training row's damped probabilities at a point. They are valid until the next call for its model.</summary>
    public RowCurvatures ProbabilitiesAt(Point point)
    {
        using ClassModel model = Model(point, null);
        var none = new ClassSlots(new ColumnSelection(Width, []), [], []);
        rows.Answer(new ClassCurvaturePass(model, point.Damping, none) { Store = _probabilities[point.Model] }, ModelWorkers).Dispose();
        return _probabilities[point.Model];
    }

    private T[] ForEach<T>(Point[] points, Func<Point, T> task)
    {
        var results = new T[points.Length];
        Workers.For(points.Length, points.Length * PassCost, k => results[k] = task(points[k]));
        return results;
    }

    /// <summary>Brings a model's restriction to a working set, unless it is there.</summary>
    private Restriction RestrictionTo(int[] columns, Point point)
    {
        Restriction? last = _restrictions[point.Model];
        if (last?.Set.Columns == columns)
        {
            return last;
        }

        WorkingRows working = WorkingRows.Of(rows, origin, FeaturesOf(columns), mayCopy, last?.Rows, ModelWorkers);
        ClassWorkingSet set = WorkingSet(point, working.Rows, columns, SlotsOf(columns, working.Selection, working.Narrowed));
        return _restrictions[point.Model] = new Restriction(working, set, new ClassEntries(set.Slots, set.Fold.Training, rows.BlockCount));
    }

    private ClassHessian HessianAt(Point point, Restriction restriction)
    {
        (WorkingRows working, ClassWorkingSet set, ClassEntries entries) = restriction;
        ClassCurvatureSums Sum(bool formsMatrix)
        {
            using ClassModel model = Model(point, working.Narrowed);
            RowCurvatures? store = formsMatrix ? null : _probabilities[point.Model];
            return working.Rows.Answer(new ClassCurvaturePass(model, point.Damping, set.Slots) { Store = store, FormsMatrix = formsMatrix }, ModelWorkers);
        }

        bool formsMatrix = Route.FormsClassMatrix(working.Rows.Shape, set.Columns.Length, Loss.Scores, Scales.Length);
        using ClassCurvatureSums sums = Sum(formsMatrix);
        var stored = new StoredRows(working.Rows.Shape, _probabilities[point.Model], entries, () => Sum(formsMatrix: true), Scales.Length);
        return new ClassHessian(set, sums, formsMatrix ? null : stored);
    }

    /// <summary>Evaluates a point.</summary>
    /// <param name="point">The point.</param>
    /// <param name="source">The rows.</param>
    /// <param name="narrowed">The features that scores are taken from, if not all.</param>
    /// <param name="columns">The weights whose derivatives are wanted, or null for all. The rows then have just the narrowed features.</param>
    private Evaluation Evaluate(Point point, MemoryRows source, ColumnSelection? narrowed, int[]? columns)
    {
        ColumnSelection? ofGradient = columns is null ? null : narrowed;
        using ClassModel model = Model(point, narrowed);
        using ClassLossSums sums = source.Answer(new ClassLossPass(model, ofGradient?.Count ?? Width), ModelWorkers);
        return Conclude(point, sums, ofGradient, columns);
    }

    /// <summary>All that one model keeps for as long as its working set stays the same.</summary>
    private sealed record Restriction(WorkingRows Rows, ClassWorkingSet Set, ClassEntries Entries);
}
