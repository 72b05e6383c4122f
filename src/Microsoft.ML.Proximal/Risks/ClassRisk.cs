using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>
/// The multinomial risk. The optimizer sees one long vector of weights, class after class, and a pass sees a matrix with a
/// column for each class. With an intercept, a class that has no training row is left out: its optimal score is negative infinity.
/// </summary>
internal abstract class ClassRisk(MultinomialLoss loss, Fold[] folds, Scales[] scales, Workers workers) : Risk(loss, scales)
{
    /// <summary>
    /// The mean curvature is taken as at least this, so that steps have a scale where every row is fitted with confidence.
    /// </summary>
    private const double LeastCurvature = 1e-12;

    /// <summary>The number of features.</summary>
    protected int Width { get; } = scales[0].OfFeatures.Width;

    protected Workers Workers => workers;

    /// <summary>The threads for one model's own work.</summary>
    protected Workers ModelWorkers { get; } = workers.Within(folds.Length);

    public override double[] NullIntercepts(int model) =>
        Array.ConvertAll(Scales[model].ClassShares, share => Scales[model].HasIntercept && share > 0 ? Math.Log(share) : 0);

    /// <summary>The features that some weights are of, each once.</summary>
    protected int[] FeaturesOf(int[] slots) => [.. slots.Select(slot => slot % Width).Distinct()];

    /// <summary>Finds a working set in some rows.</summary>
    /// <param name="columns">The working set.</param>
    /// <param name="selection">Where the rows have its features.</param>
    /// <param name="narrowed">If the rows are a narrowed copy, where the data has those.</param>
    protected ClassSlots SlotsOf(int[] columns, ColumnSelection selection, ColumnSelection? narrowed)
    {
        int[] positionOf = Vectors.Positions(narrowed?.Columns ?? selection.Columns, Width);
        return new ClassSlots(
            Scales[0].HasIntercept ? selection : new ColumnSelection(selection.Width, selection.Columns),
            Array.ConvertAll(columns, slot => positionOf[slot % Width]),
            Array.ConvertAll(columns, slot => slot / Width));
    }

    /// <summary>The working set of a point's model.</summary>
    protected ClassWorkingSet WorkingSet(Point point, RowSource rows, int[] columns, ClassSlots slots) =>
        new(rows, columns, slots, Scales[point.Model], folds[point.Model], ModelWorkers);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected ClassModel Model(Point point, ColumnSelection? narrowed)
    {
        Scales own = Scales[point.Model];
        var weights = new ModelMatrix(narrowed?.Count ?? Width, Loss.Scores);
        double[] biases = Vectors.Filled(weights.Stride, double.NegativeInfinity);
        foreach (int k in own.PresentClasses)
        {
            biases[k] = point.Intercepts[k];
        }

        int[] support = new int[point.Slots.Length];
        for (int i = 0; i < support.Length; i++)
        {
            (int k, int feature) = Math.DivRem(point.Slots[i], Width);
            support[i] = narrowed?.Places[feature] ?? feature;
            weights.Row(support[i])[k] = point.Values[i];
            biases[k] -= own.Centres[feature] * point.Values[i];
        }

        return new ClassModel(weights, Vectors.Union([support], weights.Rows), biases, folds[point.Model]) { Limit = point.Limit };
    }

    protected Evaluation Conclude(Point point, ClassLossSums sums, ColumnSelection? narrowed, int[]? columns)
    {
        Scales own = Scales[point.Model];
        double share = 1 / own.Weight;
        double[] slopes = new double[Loss.Scores];
        foreach (int k in own.PresentClasses)
        {
            Vectors.AddScaled(sums.Flows.Row(k)[..slopes.Length], share, slopes);
        }

        double[] gradient = columns is null
            ? WholeGradient(own, sums.Gradient, slopes)
            : LocalGradient(own, sums.Gradient, slopes, narrowed, columns);
        double mean = sums.Loss * share;
        double heldOut = sums.HeldOutLoss / folds[point.Model].HeldOutWeight;
        double squaredSlope = sums.SquaredSlopes.Max() * share;
        double curvature = Math.Max(sums.Curvature * share / own.PresentClasses.Length, LeastCurvature);
        var evaluation = new Evaluation(point, gradient)
        {
            Loss = mean,
            WholeLoss = mean,
            Noise = Noise(point, mean, squaredSlope, curvature),
            InterceptSlopes = own.HasIntercept ? slopes : new double[slopes.Length],
            Imbalance = own.HasIntercept ? ClassBalance.Imbalance(sums.Flows, own.PresentClasses) : 0,
            SquaredSlope = squaredSlope,
            Pearson = sums.Pearson * share,
            Curvature = curvature,
            HeldOut = new HeldOutLoss(heldOut, heldOut, heldOut) { NeededLimit = sums.Ranges.LimitFor(folds[point.Model]) },
        };
        return columns is null ? evaluation : evaluation with { Weights = point.WeightsIn(columns, own.Width) };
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
        for (int first = 0; first < Width; first += Tile)
        {
            foreach (int k in own.PresentClasses)
            {
                Span<double> ofClass = gradient.AsSpan(k * Width, Width);
                for (int j = first, end = Math.Min(first + Tile, Width); j < end; j++)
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
            (int k, int feature) = Math.DivRem(columns[i], Width);
            double sum = sums.Row(narrowed?.Places[feature] ?? feature)[k];
            gradient[i] = own.Spreads[columns[i]] == 0 ? 0 : (sum / own.Weight) - (own.Centres[feature] * slopes[k]);
        }

        return gradient;
    }
}
