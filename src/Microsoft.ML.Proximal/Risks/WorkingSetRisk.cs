using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>
/// The risk of one score, on any rows. For each working set, it holds the second derivatives in the form that the route picks.
/// </summary>
internal sealed class WorkingSetRisk : RowRisk
{
    private readonly RiskRows _source;
    private readonly Route _route;
    private readonly RowCopies _copies;
    private readonly CachedGram[] _grams;
    private readonly RowCurvatures?[] _curvatures;
    private CoarseCopy? _coarseCopy;

    public WorkingSetRisk(ScalarLoss loss, RiskRows source, Route route, Fold[] folds, Scales[] scales, Workers workers)
        : base(loss, folds, scales, workers)
    {
        _source = source;
        _route = route;
        _copies = new RowCopies(source, folds.Length, workers);
        _grams = Array.ConvertAll(scales, own => new CachedGram(this, own, ModelWorkers));
        _curvatures = new RowCurvatures?[folds.Length];
    }

    public override int FirstWorkingSet => Route.FirstWorkingSet(Shape);

    public override double PassCost => Cost.Sweep(Shape);

    private RowShape Shape => _source.Rows.Shape;

    public override Evaluation[] Evaluate(Point[] points)
    {
        (RowSource rows, ColumnSelection? narrowed) = _copies.ForScoring(points.Select(point => point.Slots));
        using ModelBatch batch = Batch(points, narrowed);
        using LossSums sums = rows.Answer(new LossPass(batch, Shape.Width), Workers);
        return Conclude(points, null, sums);
    }

    public override Subspace Restrict(int[] columns, HessianRequest[] requests)
    {
        columns = _route.TakesAllColumns(Shape, columns.Length) ? _source.Origin.Features.Columns : columns;
        WorkingRows curved =
            _copies.Follow(columns, columns.Length, Array.Exists(requests, request => request.Precision == Precision.Exact));
        WorkingRows all = _copies.All!;
        bool stepsLocally = all is { Narrowed: not null, Rows: MemoryRows } && _route.StepsLocally(Shape, all.Rows.Shape, requests.Length);
        double stepCost = Cost.Sweep(stepsLocally ? all.Rows.Shape : Shape, requests.Length) / requests.Length;
        bool mayApproximate = _source.Rows is MemoryRows && curved.Rows.Shape.IsDense && _route.Approximates(Shape);
        CachedGram[] grams = Array.ConvertAll(requests, request => _grams[request.At.Point.Model]);
        for (int k = 0; k < grams.Length; k++)
        {
            grams[k].Follow(requests[k], curved, _route, mayApproximate, stepCost);
        }

        SecondOrder Described(SecondOrder own, CachedGram gram) =>
            own with { IsApproximate = gram.IsApproximate, IsSampled = curved.IsSample, IsStale = gram.IsStale, IsReusable = !Loss.IsSquared };

        return new Subspace(columns, [.. SecondOrders(grams, curved).Zip(grams, Described)])
        {
            EvaluateLocally = stepsLocally ? points => EvaluateLocally(points, all) : null,
            StepCost = stepCost,
            ReadsSource = curved.Rows is not MemoryRows,
        };
    }

    private Evaluation[] EvaluateLocally(Point[] points, WorkingRows working)
    {
        using ModelBatch batch = Batch(points, working.Narrowed);
        using LossSums sums = working.Rows.Answer(new LossPass(batch, working.Columns.Length), Workers);
        return Conclude(points, working.Narrowed, sums);
    }

    private SecondOrder[] SecondOrders(CachedGram[] grams, WorkingRows working)
    {
        bool mayBeCoarse = _source.MayCopy && !working.IsSample && Array.TrueForAll(grams, gram => gram.IsApproximate);
        double gramCost = grams.Sum(gram => gram.CompletionCost);
        return _route.FormOfHessians(working.Rows.Shape, working.Columns.Length, grams.Length, gramCost, mayBeCoarse) switch
        {
            HessianForm.Matrix => AsMatrices(grams, working, gramCost),
            HessianForm.CoarseRows => OnCoarseRows(grams, working, (MemoryRows)working.Rows),
            _ => OnRows(grams, working),
        };
    }

    private SecondOrder[] AsMatrices(CachedGram[] grams, WorkingRows working, double cost)
    {
        var secondOrder = new SecondOrder[grams.Length];
        working.Rows.Sharing(Workers).For(grams.Length, cost, k =>
        {
            Gram gram = grams[k].Complete();
            secondOrder[k] = SecondOrder(grams[k].Anchor, working.Columns, gram, gram.Means);
        });
        return secondOrder;
    }

    private SecondOrder[] OnRows(CachedGram[] grams, WorkingRows working)
    {
        ModelBatch batch = Batch(Array.ConvertAll(grams, gram => gram.CurvaturePoint), working.Narrowed);
        _curvatures[0] = RowCurvatures.For(working.Rows, _curvatures[0]);
        var hessians = new RowHessians(working, batch, grams, _curvatures[0], Workers, ModelWorkers);
        if (_curvatures[0] is not null)
        {
            // Products need the models only where their curvatures are not stored.
            batch.Dispose();
        }

        return [.. hessians.Members.Select((hessian, k) => SecondOrder(grams[k].Anchor, working.Columns, hessian, hessian.Means))];
    }

    private SecondOrder[] OnCoarseRows(CachedGram[] grams, WorkingRows working, MemoryRows rows)
    {
        CoarseCopy copy = _coarseCopy ??= new CoarseCopy(Scales[0], rows.BlockCount);
        copy.Cover(working, rows, Workers);
        var secondOrder = new SecondOrder[grams.Length];
        Workers.For(grams.Length, grams.Length * Cost.Sweep(rows.Shape), k =>
        {
            RowCurvatures curvatures = _curvatures[k] = RowCurvatures.For(rows, _curvatures[k])!;
            using ModelBatch batch = Batch([grams[k].CurvaturePoint], working.Narrowed);
            rows.Answer(new CurvaturePass(batch, curvatures, null), ModelWorkers).Dispose();
            var hessian = new CoarseHessian(copy, rows, curvatures, grams[k], ModelWorkers);
            secondOrder[k] = SecondOrder(grams[k].Anchor, working.Columns, hessian, hessian.Means);
        });
        return secondOrder;
    }
}
