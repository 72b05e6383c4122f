using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Quadratics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>
/// A risk on rows for which a pass is dear. Each evaluation also forms the Gram matrices of the working set last asked for,
/// so a Newton step takes one pass, and a feature joins the working set one step late.
/// </summary>
internal sealed class StreamedRisk(ScalarLoss loss, RowSource rows, Origin origin, Route route, Fold[] folds, Scales[] scales, Workers workers)
    : RowRisk(loss, folds, scales, workers)
{
    private readonly Gram?[] _grams = new Gram?[folds.Length];

    /// <summary>The evaluation that each Gram matrix came with.</summary>
    private readonly Evaluation?[] _anchors = new Evaluation?[folds.Length];

    /// <summary>The columns of the next Gram matrices.</summary>
    private int[] _columns = route.StreamsFullGram ? origin.Features.Columns : [];
    private bool _hasWorkingSet;
    private int _widestGram;

    public override Evaluation[] Evaluate(Point[] points)
    {
        int[] missing = [.. points.SelectMany(point => point.Slots).Except(_columns)];
        if (missing.Length > 0)
        {
            _columns = [.. _columns, .. missing];
        }

        var request = new GramRequest(route.StreamsFullGram ? origin.Features : origin.Select(_columns), 0);
        if (_columns.Length > _widestGram)
        {
            Route.RequireGrams(_columns.Length, points.Length);
            _widestGram = _columns.Length;
        }

        using ModelBatch batch = Batch(points, null);
        using LossSums sums = rows.Answer(new LossPass(batch, Scales[0].Width) { Gram = request }, Workers);
        Evaluation[] evaluations = Conclude(points, null, sums);
        for (int k = 0; k < points.Length; k++)
        {
            int model = points[k].Model;
            Gram gram = _grams[model] ??= new Gram(Scales[model].HasIntercept, ModelWorkers);
            gram.Clear();
            gram.Extend(_columns, sums.Products[k], evaluations[k].Curvature);
            _anchors[model] = evaluations[k];
        }

        return evaluations;
    }

    public override Subspace Restrict(int[] columns, HessianRequest[] requests)
    {
        // The first working set brings the features that constraints tie together, and no step can do without those.
        int[] measured = _grams[requests[0].At.Point.Model]!.Columns;
        bool isCurrent = (_hasWorkingSet || route.StreamsFullGram) && Array.TrueForAll(requests, request => IsMeasured(request.At, measured));
        _hasWorkingSet = true;
        _columns = route.StreamsFullGram ? _columns : columns;
        if (!isCurrent)
        {
            Evaluate(Array.ConvertAll(requests, request => request.At.Point));
            measured = _columns;
        }

        SecondOrder[] secondOrder = Array.ConvertAll(requests, request =>
        {
            Gram gram = _grams[request.At.Point.Model]!;
            return SecondOrder(request.At, measured, gram, gram.Means);
        });

        // A further Newton step costs a pass, so any exact finish that may save one is worth it.
        return new Subspace(measured, secondOrder) { StepCost = Subproblem.AmpleAllowance };
    }

    private bool IsMeasured(Evaluation at, int[] columns) =>
        ReferenceEquals(_anchors[at.Point.Model]?.Point, at.Point) && _grams[at.Point.Model]!.Columns.AsSpan().SequenceEqual(columns);
}
