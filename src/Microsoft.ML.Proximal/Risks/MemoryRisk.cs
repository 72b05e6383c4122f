using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>A risk on rows in memory. For each working set, it holds the second derivatives in the form that the route picks.</summary>
internal sealed class MemoryRisk : RowRisk
{
    private readonly MemoryRows _rows;
    private readonly Origin _origin;
    private readonly Route _route;
    private readonly bool _mayCopy;
    private readonly CachedGram[] _grams;
    private readonly RowCurvatures[] _curvatures;
    private readonly CoarseCopy _coarseCopy;
    private WorkingRows? _working;

    public MemoryRisk(ScalarLoss loss, MemoryRows rows, Origin origin, Route route, Fold[] folds, Scales[] scales, bool mayCopy, Workers workers)
        : base(loss, folds, scales, workers)
    {
        _rows = rows;
        _origin = origin;
        _route = route;
        _mayCopy = mayCopy;
        _grams = Array.ConvertAll(scales, own => new CachedGram(this, own, ModelWorkers));
        _curvatures = Array.ConvertAll(scales, _ => new RowCurvatures(rows.BlockCount));
        _coarseCopy = new CoarseCopy(scales[0], rows.BlockCount);
    }

    public override int FirstWorkingSet => Route.FirstWorkingSet(_rows.Shape);

    public override double PassCost => Cost.Sweep(_rows.Shape);

    public override Evaluation[] Evaluate(Point[] points)
    {
        // Picking the non-zero weights' columns out of wide rows would take a fifth longer than reading the copy does.
        ColumnSelection? copied = Array.TrueForAll(points, point => _working?.Has(point.Slots) ?? false) ? _working!.Narrowed : null;
        MemoryRows rows = copied is null ? _rows : _rows.ScoredFrom(_working!.Rows);
        using ModelBatch batch = Batch(points, copied);
        using LossSums sums = rows.Answer(new LossPass(batch, _rows.Shape.Width), Workers);
        return Conclude(points, null, sums);
    }

    public override Subspace Restrict(int[] columns, HessianRequest[] requests)
    {
        WorkingRows working = _working = WorkingRows.Of(_rows, _origin, columns, _mayCopy, _working, Workers);
        RowShape shape = working.Rows.Shape;
        bool stepsLocally = working.Narrowed is not null && _route.StepsLocally(_rows.Shape, shape, requests.Length);
        double stepCost = Cost.Sweep(stepsLocally ? shape : _rows.Shape, requests.Length) / requests.Length;

        CachedGram[] grams = Array.ConvertAll(requests, request => _grams[request.At.Point.Model]);
        for (int k = 0; k < grams.Length; k++)
        {
            grams[k].Follow(requests[k], working, _route, _route.Approximates(_rows.Shape), stepCost);
        }

        bool mayBeCoarse = _mayCopy && Array.TrueForAll(grams, gram => gram.IsApproximate);
        double gramCost = grams.Sum(gram => gram.CompletionCost);
        SecondOrder[] secondOrder = _route.FormOfHessians(shape, columns.Length, grams.Length, gramCost, mayBeCoarse) switch
        {
            HessianForm.Matrix => AsMatrices(grams, columns, gramCost),
            HessianForm.CoarseRows => OnCoarseRows(grams, working),
            _ => OnRows(grams, working),
        };

        for (int k = 0; k < grams.Length; k++)
        {
            secondOrder[k] = secondOrder[k] with { IsApproximate = grams[k].IsApproximate, IsStale = grams[k].IsStale, IsReusable = !Loss.IsSquared };
        }

        return new Subspace(columns, secondOrder)
        {
            EvaluateLocally = stepsLocally ? points => EvaluateLocally(points, working) : null,
            StepCost = stepCost,
        };
    }

    private Evaluation[] EvaluateLocally(Point[] points, WorkingRows working)
    {
        using ModelBatch batch = Batch(points, working.Narrowed);
        using LossSums sums = working.Rows.Answer(new LossPass(batch, working.Columns.Length), Workers);
        return Conclude(points, working.Narrowed, sums);
    }

    private SecondOrder[] AsMatrices(CachedGram[] grams, int[] columns, double cost)
    {
        var secondOrder = new SecondOrder[grams.Length];
        Workers.For(grams.Length, cost, k =>
        {
            Gram gram = grams[k].Complete();
            secondOrder[k] = SecondOrder(grams[k].Anchor, columns, gram, gram.Means);
        });
        return secondOrder;
    }

    private SecondOrder[] OnRows(CachedGram[] grams, WorkingRows working)
    {
        using ModelBatch batch = Batch(Array.ConvertAll(grams, gram => gram.CurvaturePoint), working.Narrowed);
        var hessians = new RowHessians(working, batch, grams, _curvatures[0], Workers, ModelWorkers);
        return [.. hessians.Members.Select((hessian, k) => SecondOrder(grams[k].Anchor, working.Columns, hessian, hessian.Means))];
    }

    private SecondOrder[] OnCoarseRows(CachedGram[] grams, WorkingRows working)
    {
        _coarseCopy.Cover(working, Workers);
        var secondOrder = new SecondOrder[grams.Length];
        Workers.For(grams.Length, grams.Length * Cost.Sweep(working.Rows.Shape), k =>
        {
            using ModelBatch batch = Batch([grams[k].CurvaturePoint], working.Narrowed);
            working.Rows.Answer(new CurvaturePass(batch, _curvatures[k], null), ModelWorkers).Dispose();
            var hessian = new CoarseHessian(_coarseCopy, working.Rows, _curvatures[k], grams[k], ModelWorkers);
            secondOrder[k] = SecondOrder(grams[k].Anchor, working.Columns, hessian, hessian.Means);
        });
        return secondOrder;
    }
}
