using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>
/// As much of one model's Gram matrix as has been needed, under the rows' curvatures at some recent point, the anchor.
/// While the anchor stays, the matrix only gains and loses columns.
/// </summary>
internal sealed class CachedGram(RowRisk risk, Scales scales, Workers workers)
{
    /// <summary>A feature with less than this share of its usual curvature lives in rows that the sample has missed.</summary>
    private const double MissedShare = 0.01;

    private readonly Gram _gram = new(scales.HasIntercept, workers);
    private Evaluation? _anchor;
    private WorkingRows? _working;
    private int _sampleStride = 1;
    private bool _maySample = true;

    public Scales Scales => scales;

    public Evaluation Anchor => _anchor ?? throw new InvalidOperationException("No Hessian has been asked for.");

    /// <summary>Where to take the rows' curvatures. Those of least squares need no scores.</summary>
    public Point CurvaturePoint => risk.Loss.IsSquared ? Anchor.Point with { Slots = [], Values = [] } : Anchor.Point;

    /// <summary>Whether the matrix is formed in float.</summary>
    public bool IsApproximate { get; private set; }

    /// <summary>Whether the anchor is older than the last request.</summary>
    public bool IsStale { get; private set; }

    public object Identity => _gram.Identity;

    /// <summary>What <see cref="Complete"/> would cost: 0 if nothing is missing, and infinite if the matrix is too large.</summary>
    public double CompletionCost { get; private set; }

    private WorkingRows Working => _working ?? throw new InvalidOperationException("No Hessian has been asked for.");

    /// <summary>Turns to a working set, and starts again from the requested point unless the matrix so far is still good.</summary>
    /// <param name="request">The request.</param>
    /// <param name="working">The working set and its rows.</param>
    /// <param name="route">The route.</param>
    /// <param name="mayApproximate">Whether the route allows floats.</param>
    /// <param name="passCost">This model's share in the cost of an evaluation.</param>
    public void Follow(HessianRequest request, WorkingRows working, Route route, bool mayApproximate, double passCost)
    {
        int size = working.Columns.Length;
        bool approximates = mayApproximate && request.Precision != Precision.Exact;
        bool isAlike = _anchor is not null && approximates == IsApproximate && working.IsOfSameRows(Working);
        bool isGood = isAlike && (risk.Loss.IsSquared || ServesAgain(request, working, passCost));
        _working = working;
        IsStale = isGood;
        if (!isGood)
        {
            bool samples = approximates && _maySample && !working.IsSample && request.Precision == Precision.Rough;
            _anchor = request.At;
            _sampleStride = samples ? route.SampleStride((MemoryRows)working.Rows, size) : 1;
            _gram.Clear();
            IsApproximate = approximates;
        }

        _gram.Keep(working.Columns);
        CompletionCost = CostToComplete();
    }

    /// <summary>Returns the matrix of the whole working set.</summary>
    public Gram Complete()
    {
        int[] columns = Working.Columns;
        int known = _gram.Columns.Length;
        if (known == columns.Length && known > 0)
        {
            return _gram;
        }

        double[] spreads = Vectors.Gather(scales.Spreads, columns);
        var request = new GramRequest(Working.Selection, known);
        if (IsApproximate)
        {
            double usualCurvature = Anchor.Curvature * scales.Weight / Working.Rows.Shape.Rows;
            request = request with { InverseUnits = Array.ConvertAll(spreads, Simd.InverseUnit), CurvatureUnit = usualCurvature };
        }

        RowSource rows = _sampleStride > 1 ? ((MemoryRows)Working.Rows).Sample(_sampleStride) : Working.Rows;
        using (ModelBatch batch = risk.Batch([CurvaturePoint], Working.Narrowed))
        using (LossSums sums = rows.Answer(new LossPass(batch, 0) { Gram = request }, workers))
        {
            sums.Products[0].Unscale();
            _gram.Extend(columns, sums.Products[0], Anchor.Curvature);
        }

        if (_sampleStride > 1
            && !_gram.Diagonal().Zip(spreads).All(pair => pair.First >= MissedShare * Anchor.Curvature * pair.Second * pair.Second))
        {
            _maySample = false;
            _sampleStride = 1;
            _gram.Clear();
            return Complete();
        }

        CompletionCost = 0;
        return _gram;
    }

    // Without a matrix, new curvatures are free.
    private bool ServesAgain(HessianRequest request, WorkingRows working, double passCost) =>
        CompletionCost == 0
        && request.LastError < Route.BearableError(working.Rows.Shape, working.Columns.Length, IsApproximate, passCost)
            + (working.IsSample ? Route.SampleError : 0)
        && working.Has(Anchor.Point.Slots);

    private double CostToComplete()
    {
        int size = Working.Columns.Length;
        int known = _gram.Columns.Length;
        if (known == size)
        {
            return 0;
        }

        bool isAllowed = Route.AllowsGram(Working.Rows.Shape, size, risk.Scales.Length);
        return isAllowed ? Cost.GramGrowth(Working.Rows.Shape, known, size, IsApproximate) / _sampleStride : double.PositiveInfinity;
    }
}
