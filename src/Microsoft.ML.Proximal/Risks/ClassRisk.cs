using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Quadratics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>
/// The multinomial risk. The optimizer sees one long vector of weights, class after class, and a pass sees a matrix with a
/// column for each class. With an intercept, a class that has no training row is left out: its optimal score is negative infinity.
/// </summary>
internal sealed class ClassRisk(MultinomialLoss loss, RowSource rows, Origin origin, Fold[] folds, Scales[] scales, bool mayCopy, Workers workers)
    : Risk(loss, scales)
{
    /// <summary>The mean curvature is taken as at least this, so that steps have a scale where every row is fitted with confidence.</summary>
    private const double LeastCurvature = 1e-12;

    private readonly int _width = origin.Features.Count;
    private readonly RowCurvatures?[] _probabilities = Array.ConvertAll(folds, _ => rows is MemoryRows memory ? new RowCurvatures(memory.BlockCount) : null);
    private WorkingRows? _working;

    public override int FirstWorkingSet => rows is MemoryRows memory ? Route.FirstWorkingSet(memory.Shape with { Width = Scales[0].Width }) : 0;

    public override double PassCost => rows is MemoryRows memory ? Cost.Sweep(memory.Shape, loss.ClassCount) : 0;

    public override double[] NullIntercepts(int model) =>
        Array.ConvertAll(Scales[model].ClassShares, share => Scales[model].HasIntercept && share > 0 ? Math.Log(share) : 0);

    public override Evaluation[] Evaluate(Point[] points)
    {
        bool IsCopied(Point point) => _working?.Has(Array.ConvertAll(point.Slots, FeatureOf)) ?? false;
        ColumnSelection? copied = Array.TrueForAll(points, IsCopied) ? _working!.Narrowed : null;
        return Evaluate(points, copied is null ? rows : ((MemoryRows)rows).ScoredFrom(_working!.Rows), copied, null);
    }

    // On text, an evaluation would double the gradients of all weights that a cross-validation takes.
    public override HeldOutLoss[] HeldOut(Point[] points)
    {
        ClassHeldOutPass PassFor(int k)
        {
            var features = new ColumnSelection(_width, [.. points[k].Slots.Select(FeatureOf).Distinct()]);
            return new ClassHeldOutPass(Model(points[k], features), features);
        }

        return rows.AnswerEach<ClassHeldOutSum, HeldOutLoss>(points.Length, PassFor, workers, (_, pass, sum) =>
        {
            using ClassModel model = ((ClassHeldOutPass)pass).Model;
            double mean = sum.Loss / model.Fold.HeldOutWeight;
            return new HeldOutLoss(mean, mean, mean);
        });
    }

    public override Subspace Restrict(int[] columns, HessianRequest[] requests)
    {
        int[] features = [.. columns.Select(FeatureOf).Distinct()];
        if (rows is not MemoryRows memory)
        {
            // Products with the rows would each take a pass, and any exact finish that may save one is worth it.
            Route.RequireGrams(columns.Length, requests.Length);
            return new Subspace(columns, SecondOrders(columns, requests, rows, origin.Select(features), null)) { StepCost = Subproblem.AmpleAllowance };
        }

        WorkingRows working = _working = WorkingRows.Of(memory, origin, features, mayCopy, _working, workers);
        return new Subspace(columns, SecondOrders(columns, requests, working.Rows, working.Selection, working.Narrowed))
        {
            EvaluateLocally = Route.StepsLocally(memory.Shape.Width * loss.ClassCount, columns.Length)
                ? points => Evaluate(points, working.Rows, working.Narrowed, columns)
                : null,
            StepCost = Cost.Sweep(working.Rows.Shape, loss.ClassCount),
        };
    }

    private int FeatureOf(int slot) => slot % _width;

    private SecondOrder[] SecondOrders(int[] columns, HessianRequest[] requests, RowSource source, ColumnSelection selection, ColumnSelection? narrowed)
    {
        int[] positionOf = Vectors.Positions(narrowed?.Columns ?? selection.Columns, _width);
        var slots = new ClassSlots(
            Scales[0].HasIntercept ? selection : new ColumnSelection(selection.Width, selection.Columns),
            Array.ConvertAll(columns, slot => positionOf[FeatureOf(slot)]),
            Array.ConvertAll(columns, slot => slot / _width));

        ClassCurvaturePass PassFor(Point point) =>
            new(Model(point, narrowed), point.Damping, slots) { Store = _probabilities[point.Model], FormsMatrix = source is not MemoryRows };

        return source.AnswerEach<ClassCurvatureSums, SecondOrder>(requests.Length, k => PassFor(requests[k].At.Point), workers, (k, pass, sums) =>
        {
            Point point = requests[k].At.Point;
            using ClassModel model = ((ClassCurvaturePass)pass).Model;
            using (sums)
            {
                var working = new ClassWorkingSet(source, columns, slots, Scales[point.Model], folds[point.Model], workers.Within(requests.Length));
                return new ClassHessian(working, sums, _probabilities[point.Model], () => PassFor(point), Scales.Length).SecondOrder;
            }
        });
    }

    /// <summary>Evaluates some points.</summary>
    /// <param name="points">The points.</param>
    /// <param name="source">The rows.</param>
    /// <param name="narrowed">The features that scores are taken from, if not all.</param>
    /// <param name="columns">The weights whose derivatives are wanted, or null for all. The rows then have just the narrowed features.</param>
    private Evaluation[] Evaluate(Point[] points, RowSource source, ColumnSelection? narrowed, int[]? columns)
    {
        ColumnSelection? ofGradient = columns is null ? null : narrowed;
        ClassLossPass PassFor(int k) => new(Model(points[k], narrowed), ofGradient?.Count ?? _width);
        return source.AnswerEach<ClassLossSums, Evaluation>(points.Length, PassFor, workers, (k, pass, sums) =>
        {
            ((ClassLossPass)pass).Model.Dispose();
            using (sums)
            {
                return Conclude(points[k], sums, ofGradient, columns);
            }
        });
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ClassModel Model(Point point, ColumnSelection? narrowed)
    {
        Scales own = Scales[point.Model];
        var weights = new ModelMatrix(narrowed?.Count ?? _width, loss.ClassCount);
        double[] biases = Vectors.Filled(weights.Stride, double.NegativeInfinity);
        foreach (int k in own.PresentClasses)
        {
            biases[k] = point.Intercepts[k];
        }

        int[] support = new int[point.Slots.Length];
        for (int i = 0; i < support.Length; i++)
        {
            (int k, int feature) = Math.DivRem(point.Slots[i], _width);
            support[i] = narrowed?.Places[feature] ?? feature;
            weights.Row(support[i])[k] = point.Values[i];
            biases[k] -= own.Centres[feature] * point.Values[i];
        }

        return new ClassModel(weights, Vectors.Union([support, []], weights.Rows), biases, folds[point.Model]);
    }

    private Evaluation Conclude(Point point, ClassLossSums sums, ColumnSelection? narrowed, int[]? columns)
    {
        Scales own = Scales[point.Model];
        double share = 1 / own.Weight;
        double[] slopes = new double[loss.ClassCount];
        foreach (int k in own.PresentClasses)
        {
            Vectors.AddScaled(sums.Flows.Row(k)[..slopes.Length], share, slopes);
        }

        double[] gradient = columns is null ? WholeGradient(own, sums.Gradient, slopes) : LocalGradient(own, sums.Gradient, slopes, narrowed, columns);
        double[] weights = columns is null ? Vectors.Scatter(point.Values, point.Slots, gradient.Length) : point.WeightsIn(columns);
        double mean = sums.Loss * share;
        double heldOut = sums.HeldOutLoss / folds[point.Model].HeldOutWeight;
        double squaredSlope = sums.SquaredSlopes.Max() * share;
        double curvature = Math.Max(sums.Curvature * share / own.PresentClasses.Length, LeastCurvature);
        return new Evaluation(point, weights, gradient)
        {
            Loss = mean,
            TrimmedLoss = mean,
            Noise = Noise(point, mean, squaredSlope, curvature),
            InterceptSlopes = own.HasIntercept ? slopes : new double[slopes.Length],
            Imbalance = own.HasIntercept ? ClassBalance.Imbalance(sums.Flows, own.PresentClasses) : 0,
            SquaredSlope = squaredSlope,
            Pearson = sums.Pearson * share,
            Curvature = curvature,
            HeldOut = new HeldOutLoss(heldOut, heldOut, heldOut),
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] WholeGradient(Scales own, ModelMatrix sums, double[] slopes)
    {
        // A few features at a time, so that neither the matrix nor the long vector is walked across.
        const int Tile = 256;
        double share = 1 / own.Weight;
        double[] gradient = new double[own.Width];
        double[] centres = own.OfFeatures.Centres;
        double[] spreads = own.OfFeatures.Spreads;
        ReadOnlySpan<double> values = sums.Values;
        for (int first = 0; first < _width; first += Tile)
        {
            foreach (int k in own.PresentClasses)
            {
                Span<double> ofClass = gradient.AsSpan(k * _width, _width);
                for (int j = first, end = Math.Min(first + Tile, _width); j < end; j++)
                {
                    ofClass[j] = spreads[j] == 0 ? 0 : (values[(j * sums.Stride) + k] * share) - (centres[j] * slopes[k]);
                }
            }
        }

        return gradient;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] LocalGradient(Scales own, ModelMatrix sums, double[] slopes, ColumnSelection? narrowed, int[] columns)
    {
        double[] gradient = new double[columns.Length];
        for (int i = 0; i < columns.Length; i++)
        {
            (int k, int feature) = Math.DivRem(columns[i], _width);
            double sum = sums.Row(narrowed?.Places[feature] ?? feature)[k];
            gradient[i] = own.Spreads[columns[i]] == 0 ? 0 : (sum / own.Weight) - (own.Centres[feature] * slopes[k]);
        }

        return gradient;
    }
}
