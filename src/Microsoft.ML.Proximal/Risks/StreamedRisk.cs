using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>A risk on rows for which a pass is dear. Each pass gives the gradients and the Gram matrices together.</summary>
internal sealed class StreamedRisk : RowRisk
{
    private readonly RowSource _rows;
    private readonly Origin _origin;
    private readonly Route _route;
    private readonly Gram[] _grams;
    private readonly StreamedHessians _hessians;
    private bool _maySample = true;

    public StreamedRisk(ScalarLoss loss, RiskRows source, Route route, Fold[] folds, Scales[] scales, Workers workers)
        : base(loss, folds, scales, workers)
    {
        _rows = source.Rows;
        _origin = source.Origin;
        _route = route;
        _grams = Array.ConvertAll(scales, own => new Gram(own.HasIntercept, ModelWorkers));
        _hessians = new StreamedHessians(Route.StreamsFullGram(scales[0].Width) ? _origin.Features.Columns : null, Measure);
    }

    public override int FirstWorkingSet => Route.FirstStreamedSet;

    public override int PointsPerPass(int models) => _route.PointsPerStreamedPass(_rows.Shape, models);

    public override void Expect(int[] slots) => _hessians.Expect(slots);

    public override Evaluation[] Evaluate(Point[] points) => _hessians.Evaluate(points);

    public override HeldOutLoss[] HeldOut(Point[] points) => _hessians.HeldOut(points);

    public override Subspace Restrict(int[] columns, HessianRequest[] requests)
    {
        _maySample &= !Array.Exists(requests, request => request.Precision == Precision.Exact);
        return _hessians.Restrict(columns, requests);
    }

    private Measurement[] Measure(Point[] points, int[] columns)
    {
        ColumnSelection selection = _origin.Select(columns);
        var gram = new GramRequest(selection, 0) { Sample = SampleFor(columns) };
        using ModelBatch batch = Batch(points, null);
        using LossSums sums = _rows.Answer(new LossPass(batch, Scales[0].Width) { Gram = gram }, Workers);

        Measurement Measured(Evaluation at, ProductSum products) =>
            new(at, columns, new(() => SecondOrder(at, columns, products) with { IsSampled = gram.Sample is not null }));

        return [.. Conclude(points, null, sums).Zip(sums.TakeProducts(), Measured)];
    }

    private RowSample? SampleFor(int[] columns)
    {
        double share = _maySample ? _route.SampleShare(_rows.Shape.Rows, columns.Length, Scales.Length) : 1;

        // A feature that one fold lacks must be drawn for the others.
        double InverseSpread(int slot) => Scales.Max(own => own.Spreads[slot] > 0 ? 1 / own.Spreads[slot] : 0);

        return share < 1 ? new RowSample(share, Array.ConvertAll(columns, InverseSpread)) : null;
    }

    private SecondOrder SecondOrder(Evaluation at, int[] columns, ProductSum products)
    {
        Gram gram = _grams[at.Point.Model];
        gram.Clear();
        gram.Extend(columns, products, at.Curvature);
        products.Release();
        return SecondOrder(at, columns, gram, gram.Means);
    }
}
