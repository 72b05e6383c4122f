using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Quadratics;
using Microsoft.ML.Proximal.Risks;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Survival;

/// <summary>
/// Minus the log partial likelihood over the rows' weight, on rows in memory. Adding a constant to all scores changes nothing, so the
/// intercept stays at 0, and the mean row has a score of 0.
/// </summary>
internal sealed class CoxRisk : Risk
{
    /// <summary>The mean curvature is taken as at least this, so that steps have a scale even without events.</summary>
    private const double LeastCurvature = 1e-12;

    private static readonly Interval AnyScore = new(double.MinValue, double.MaxValue);

    private readonly RiskRows _source;
    private readonly Route _route;
    private readonly RowCopies _copies;
    private readonly Workers _workers;
    private readonly FoldState[] _models;

    public CoxRisk(CoxLoss loss, RiskRows source, TimeOrder order, Route route, Fold[] folds, Scales[] scales, Workers workers)
        : base(loss, scales)
    {
        _source = source;
        _route = route;
        _workers = workers;
        _copies = new RowCopies(source, folds.Length, workers);
        _models = Array.ConvertAll(folds, fold => new FoldState(order, fold, loss.UsesEfron));
    }

    public override int FirstWorkingSet => Route.FirstWorkingSet(Shape);

    public override double PassCost => Cost.Sweep(Shape);

    private RowShape Shape => _source.Rows.Shape;

    public override double[] NullIntercepts(int model) => [0];

    public override Evaluation[] Evaluate(Point[] points)
    {
        (RowSource rows, ColumnSelection? narrowed) = _copies.ForScoring(points.Select(point => point.Slots));
        return Evaluate(points, rows, narrowed, isLocal: false);
    }

    public override Subspace Restrict(int[] columns, HessianRequest[] requests)
    {
        columns = _route.TakesAllColumns(Shape, columns.Length) ? _source.Origin.Features.Columns : columns;
        WorkingRows working = _copies.Follow(columns, columns.Length, wantsExact: true);
        RowShape shape = working.Rows.Shape;
        bool stepsLocally = working.Narrowed is not null && _route.StepsLocally(Shape, shape, requests.Length);
        double stepCost = Cost.Sweep(stepsLocally ? shape : Shape);
        double matrixCost = CoxHessian.CostOfMatrix(shape, _models[0].Training.Groups.Length, columns.Length);
        bool formsMatrix = _route.FormOfHessians(shape, columns.Length, 1, matrixCost, mayBeCoarse: false) == HessianForm.Matrix;
        double bearable = Route.BearableError(shape, columns.Length, inFloat: false, stepCost);

        var secondOrder = new SecondOrder[requests.Length];
        _workers.For(requests.Length, requests.Length * matrixCost, k =>
        {
            FoldState model = _models[requests[k].At.Point.Model];
            bool isStale = model.Hessian is { HasMatrix: true } old && old.Working.Columns.SequenceEqual(columns)
                && requests[k].LastError < bearable;
            CoxHessian hessian = model.Hessian = isStale ? model.Hessian! : HessianAt(requests[k].At.Point, working);
            if (formsMatrix && double.IsFinite(hessian.MatrixCost))
            {
                hessian.Matrix();
            }

            secondOrder[k] = new SecondOrder(hessian, [new double[columns.Length]], [[1]]) { IsStale = isStale, IsReusable = true };
        });
        return new Subspace(columns, secondOrder)
        {
            EvaluateLocally = stepsLocally ? points => Evaluate(points, working.Rows, working.Narrowed, isLocal: true) : null,
            StepCost = stepCost,
        };
    }

    /// <summary>The risk sets at a point, in storage that is valid until its model's next Hessian.</summary>
    public RiskSets SetsAt(Point point) => SetsAt(point, _source.Rows, null);

    /// <summary>The Hessian at a point in some features.</summary>
    public CoxHessian HessianAt(Point point, ColumnSelection features) =>
        new(SetsAt(point), new WorkingRows(_source.Rows, _source.Origin, features.Columns, features, null), Scales[point.Model], 1, _workers);

    private CoxHessian HessianAt(Point point, WorkingRows working) =>
        new(SetsAt(point, working.Rows, working.Narrowed), working, Scales[point.Model], _models.Length, _workers.Within(_models.Length));

    private RiskSets SetsAt(Point point, RowSource rows, ColumnSelection? narrowed)
    {
        FoldState model = _models[point.Model];
        model.Hessian = null;
        model.Anchor.Update(ScoresOf([point], new RowProducts((MemoryRows)rows), narrowed, _workers.Within(_models.Length))[0], AnyScore);
        return model.Anchor;
    }

    private double[][] ScoresOf(Point[] points, RowProducts rows, ColumnSelection? narrowed, Workers workers)
    {
        using var weights = new ModelMatrix(narrowed?.Count ?? Shape.Width, points.Length);
        int[][] supports = Array.ConvertAll(points, point => narrowed is null ? point.Slots : Vectors.Gather(narrowed.Places, point.Slots));
        for (int k = 0; k < points.Length; k++)
        {
            weights.SetColumn(k, supports[k], points[k].Values);
        }

        double[][] scores = rows.Scores(weights, Vectors.Union(supports, weights.Rows), workers);
        foreach ((Point point, double[] own) in points.Zip(scores))
        {
            TensorPrimitives.Subtract(own, Vectors.Dot(Vectors.Gather(Scales[point.Model].Centres, point.Slots), point.Values), own);
        }

        return scores;
    }

    private Evaluation[] Evaluate(Point[] points, RowSource source, ColumnSelection? narrowed, bool isLocal)
    {
        var rows = new RowProducts((MemoryRows)source);
        double[][] values = ScoresOf(points, rows, narrowed, _workers);
        var evaluations = new Evaluation[points.Length];
        _workers.For(points.Length, points.Length * PassCost, k => evaluations[k] = ReplaceScoresBySlopes(points[k], values[k]));

        using ModelMatrix sums = rows.Transposed(values, _workers);
        int[]? columns = isLocal ? narrowed!.Columns : null;
        _workers.For(points.Length, points.Length * Cost.Step(sums.Rows), k =>
        {
            Evaluation whole =
                evaluations[k] with { Gradient = GradientOf(sums, k, Vectors.Sum(values[k]), Scales[points[k].Model], columns) };
            evaluations[k] = columns is null ? whole : whole with { Weights = points[k].WeightsIn(columns, Shape.Width) };
        });
        return evaluations;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double[] GradientOf(ModelMatrix sums, int model, double totalSlope, Scales scales, int[]? columns)
    {
        double[] gradient = new double[sums.Rows];
        sums.GetColumn(model, gradient);
        for (int j = 0; j < gradient.Length; j++)
        {
            int slot = columns?[j] ?? j;
            gradient[j] = scales.Spreads[slot] == 0 ? 0 : (gradient[j] - (scales.Centres[slot] * totalSlope)) / scales.Weight;
        }

        return gradient;
    }

    /// <summary>Evaluates all but the gradient.</summary>
    private Evaluation ReplaceScoresBySlopes(Point point, double[] values)
    {
        FoldState model = _models[point.Model];
        RiskSets sets = model.Training;
        double share = 1 / Scales[point.Model].Weight;
        sets.Update(values, AnyScore);
        double heldOut = model.HeldOutLoss(values);
        (double squaredSlopes, double events) = sets.GetSlopes(values);
        double curvature = Math.Max(events * share, LeastCurvature);

        // Running sums gather rounding errors as a random walk does.
        double absoluteLoss = (sets.AbsoluteLoss + events) * share * (1 + (Math.Sqrt(values.Length) / 16));
        return new Evaluation(point with { Intercepts = [0] }, [])
        {
            Loss = sets.Loss * share,
            WholeLoss = (sets.Loss + model.LeastLoss) * share,
            Noise = Noise(point, absoluteLoss, squaredSlopes * share, curvature),
            InterceptSlopes = [0],
            SquaredSlope = squaredSlopes * share,
            Pearson = double.MaxValue,
            Curvature = curvature,
            HeldOut = new HeldOutLoss(heldOut, heldOut, heldOut),
        };
    }

    /// <summary>One model's risk sets, whose storage serves again and again.</summary>
    private sealed class FoldState(TimeOrder order, Fold fold, bool usesEfron)
    {
        private double? _leastLoss;

        /// <summary>Those of the latest evaluation.</summary>
        public RiskSets Training { get; } = new(order, order.Weights(fold.Training), usesEfron);

        /// <summary>Those of the <see cref="Hessian"/>.</summary>
        public RiskSets Anchor => field ??= new(order, Training.Weights, usesEfron);

        public CoxHessian? Hessian { get; set; }

        /// <summary>What the loss leaves out. Only the model of all rows is reported, and so needs it.</summary>
        public double LeastLoss => _leastLoss ??= fold == Fold.Whole ? Training.LeastLoss() : 0;

        private RiskSets WithHeldOut =>
            field ??= new(order, Vectors.Plus(Training.Weights, 1, order.Weights(fold.HeldOut!.Value)), usesEfron);

        /// <summary>
        /// Verweij and van Houwelingen's: what the held-out rows add to the loss of the training rows. One extreme score would
        /// swamp every risk set that it is in, so scores count only as far as the fold may extrapolate.
        /// </summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public double HeldOutLoss(double[] scores)
        {
            if (fold.HeldOut is null)
            {
                return 0;
            }

            double least = double.MaxValue;
            double greatest = double.MinValue;
            for (int place = 0; place < scores.Length; place++)
            {
                double score = Training.Weights[place] > 0 ? scores[order.Rows[place]] : 0;
                least = double.MinNative(least, score);
                greatest = double.MaxNative(greatest, score);
            }

            double margin = fold.Extrapolation * (greatest - least);
            WithHeldOut.Update(scores, new Interval(least - margin, greatest + margin));
            return (WithHeldOut.Loss - Training.Loss) / fold.HeldOutWeight;
        }
    }
}
