using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>The multinomial risk on rows in memory. It keeps each row's probabilities, for products with the Hessians.</summary>
internal sealed class MemoryClassRisk(MultinomialLoss loss, MemoryRows rows, Origin origin, Fold[] folds, Scales[] scales, bool mayCopy, Workers workers)
    : ClassRisk(loss, folds, scales, workers)
{
    private readonly RowCurvatures[] _probabilities = Array.ConvertAll(folds, _ => new RowCurvatures(rows.BlockCount));
    private WorkingRows? _working;

    public override int FirstWorkingSet => Route.FirstWorkingSet(rows.Shape with { Width = Scales[0].Width });

    public override double PassCost => Cost.Sweep(rows.Shape, Loss.Scores);

    public override Evaluation[] Evaluate(Point[] points)
    {
        ColumnSelection? copied = Array.TrueForAll(points, point => _working?.Has(FeaturesOf(point.Slots)) ?? false) ? _working!.Narrowed : null;
        return Evaluate(points, copied is null ? rows : rows.ScoredFrom(_working!.Rows), copied, null);
    }

    // On text, an evaluation would double the gradients of all weights that a cross-validation takes.
    public override HeldOutLoss[] HeldOut(Point[] points)
    {
        ClassHeldOutPass PassFor(int k)
        {
            var features = new ColumnSelection(Width, FeaturesOf(points[k].Slots));
            return new ClassHeldOutPass(Model(points[k], features), features);
        }

        return rows.AnswerEach<ClassHeldOutPass, ClassHeldOutSum, HeldOutLoss>(points.Length, PassFor, Workers, (_, pass, sum) =>
        {
            using ClassModel model = pass.Model;
            double mean = sum.Loss / model.Fold.HeldOutWeight;
            return new HeldOutLoss(mean, mean, mean);
        });
    }

    public override Subspace Restrict(int[] columns, HessianRequest[] requests)
    {
        WorkingRows working = _working = WorkingRows.Of(rows, origin, FeaturesOf(columns), mayCopy, _working, Workers);
        return new Subspace(columns, SecondOrders(columns, Array.ConvertAll(requests, request => request.At.Point), working))
        {
            EvaluateLocally = Route.StepsLocally(Scales[0].Width, columns.Length) ? points => Evaluate(points, working.Rows, working.Narrowed, columns) : null,
            StepCost = Cost.Sweep(working.Rows.Shape, Loss.Scores),
        };
    }

    private SecondOrder[] SecondOrders(int[] columns, Point[] points, WorkingRows working)
    {
        ClassSlots slots = SlotsOf(columns, working.Selection, working.Narrowed);
        ClassCurvaturePass PassFor(int k) => new(Model(points[k], working.Narrowed), points[k].Damping, slots) { Store = _probabilities[points[k].Model] };

        return working.Rows.AnswerEach<ClassCurvaturePass, ClassCurvatureSums, SecondOrder>(points.Length, PassFor, Workers, (k, pass, sums) =>
        {
            pass.Model.Dispose();
            using (sums)
            {
                var stored = new StoredProbabilities(pass.Store!, () => PassFor(k));
                return new ClassHessian(WorkingSet(points[k], working.Rows, columns, slots, points.Length), sums, stored, Scales.Length).SecondOrder;
            }
        });
    }

    /// <summary>Evaluates some points.</summary>
    /// <param name="points">The points.</param>
    /// <param name="source">The rows.</param>
    /// <param name="narrowed">The features that scores are taken from, if not all.</param>
    /// <param name="columns">The weights whose derivatives are wanted, or null for all. The rows then have just the narrowed features.</param>
    private Evaluation[] Evaluate(Point[] points, MemoryRows source, ColumnSelection? narrowed, int[]? columns)
    {
        ColumnSelection? ofGradient = columns is null ? null : narrowed;
        ClassLossPass PassFor(int k) => new(Model(points[k], narrowed), ofGradient?.Count ?? Width);
        return source.AnswerEach<ClassLossPass, ClassLossSums, Evaluation>(points.Length, PassFor, Workers, (k, pass, sums) =>
        {
            pass.Model.Dispose();
            using (sums)
            {
                return Conclude(points[k], sums, ofGradient, columns);
            }
        });
    }
}
