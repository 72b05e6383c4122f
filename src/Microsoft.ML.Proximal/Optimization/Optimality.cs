using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>
/// How far a point is from optimal, judged by one proximal gradient step from it. That step gives the gradient mapping,
/// the duality gap, the multipliers, and the weights that want to leave 0.
/// </summary>
internal sealed class Optimality
{
    /// <summary>A zero weight whose gradient is under this share of its threshold is of no interest for now.</summary>
    public const double Nearness = 0.9;

    private const double FloatPrecision = 1e-7;

    /// <summary>The rounding errors in the value of a regularizer, without and with split terms, which iterate to theirs.</summary>
    private const double PlainRoundings = 16, SplitRoundings = 1e4;

    private readonly JointProx _prox;
    private readonly double[] _stepped;

    /// <summary>Judges a point in some features. The others must be 0, and stay so whatever the constraints do.</summary>
    /// <param name="slots">The features.</param>
    /// <param name="regularizer">Their regularizer.</param>
    /// <param name="at">The evaluation in those features.</param>
    /// <param name="model">The model, for its scales and multipliers.</param>
    /// <param name="isQuadratic">Whether the loss is the squared one.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Optimality(int[] slots, Regularizer regularizer, Evaluation at, ModelState model, bool isQuadratic)
    {
        Slots = slots;
        Weights = at.Weights;
        double[] w = at.Weights;
        double[] spreads = Vectors.Gather(model.Scales.Spreads, slots);
        double curvature = Math.Max(at.Curvature, at.SquaredSlope / (2 * (at.Loss + (Loss.Floor * at.Curvature))));
        (double[] gradient, double slackness) = LinearizeSplitTerms(regularizer.Set.SplitTerms, model.Memory.Envelopes, at);

        // The step, in a metric that follows the features' scales.
        Regularizer joint = regularizer.WithoutSplitTerms();
        double[] metric = joint.MetricAt(Squares(spreads, curvature), w);
        double[] x = _stepped = new double[w.Length];
        _prox = new JointProx(joint, metric, [.. model.Memory.Multipliers], model.Memory.Workers);
        _prox.Prox(Forward(w, gradient, metric), 1, x);

        // The step's optimality makes mapping − gradient a subgradient of the regularizer at x.
        double[] mapping = new double[w.Length];
        double interceptSlopes = Vectors.Dot(at.InterceptSlopes, at.InterceptSlopes);
        double squaredResidual = interceptSlopes == 0 ? 0 : interceptSlopes / curvature;
        double work = 0;
        slackness += joint.Change(x, w) + _prox.Complementarity;
        for (int j = 0; j < w.Length; j++)
        {
            mapping[j] = metric[j] * (w[j] - x[j]);
            squaredResidual += mapping[j] * (w[j] - x[j]);
            slackness -= (mapping[j] - gradient[j]) * (w[j] - x[j]);
            work += Math.Abs(at.Gradient[j] * w[j]);
            HasStrayWeight |= x[j] == 0 && w[j] != 0;
        }

        double penalty = regularizer.Value(w);
        Objective = at.Loss + penalty;
        TrimmedObjective = at.TrimmedLoss + penalty;
        Residual = Math.Sqrt(squaredResidual);
        WeightNorm = Vectors.Norm(w, metric);
        PenaltyNorm = PenaltyGradientNorm(joint, x, metric);
        FloatResidual = FloatPrecision * Math.Sqrt(at.SquaredSlope / curvature);

        // Constraints hold only to rounding, and the objective moves by that times the gradient.
        double roundings = regularizer.Set.SplitTerms.Length == 0 ? PlainRoundings : SplitRoundings;
        Noise = at.Noise + _prox.NoiseAt(w) + (roundings * Vectors.Epsilon * (Math.Abs(penalty) + work));
        if (Array.TrueForAll(regularizer.Set.SplitTerms, term => term.IsSet))
        {
            var step = new GradientMapping(mapping, spreads, x, _prox.Problems.Magnitude, slackness);
            double? GapFor(double loss) => new DualityGap(joint, at with { Loss = loss }, penalty, isQuadratic).Bound(step) + Noise;
            double trimming = at.Loss - at.TrimmedLoss;
            Gap = GapFor(at.Loss) + (PlainRoundings * Vectors.Epsilon * Math.Abs(trimming));
            TrimmedGap = trimming == 0 ? Gap : GapFor(Math.Abs(at.TrimmedLoss));
        }
    }

    /// <summary>The features that were judged.</summary>
    public int[] Slots { get; }

    /// <summary>Their weights.</summary>
    public double[] Weights { get; }

    public double Objective { get; }

    /// <summary>An upper bound on the objective minus the optimum, if there is one.</summary>
    public double? Gap { get; }

    /// <summary>The objective with the <see cref="Evaluation.TrimmedLoss"/>.</summary>
    public double TrimmedObjective { get; }

    /// <summary>What the gap would be if no outlier were larger than the trimmed loss makes it.</summary>
    public double? TrimmedGap { get; }

    /// <summary>The rounding error of the trimmed objective.</summary>
    public double Noise { get; }

    /// <summary>The length of the gradient mapping. Its square is about twice what one more plain step would gain.</summary>
    public double Residual { get; }

    /// <summary>The length of the weights, in the same metric. A slope as small as the residual may go on for about that far.</summary>
    public double WeightNorm { get; }

    /// <summary>The length of the penalties' gradient, in the same metric.</summary>
    public double PenaltyNorm { get; }

    /// <summary>
    /// The residual that rounding the features to floats can cause. Features that are collinear but for that rounding have
    /// such a slope between them, and following it would give huge weights that a model in floats cannot hold.
    /// </summary>
    public double FloatResidual { get; }

    /// <summary>Whether the step sends some weight to 0.</summary>
    public bool HasStrayWeight { get; }

    /// <summary>What multipliers of constraints that do not bind hide from the residual. It is 0 if they are exact.</summary>
    public double Complementarity => _prox.Complementarity;

    public double[] Multipliers => _prox.Multipliers;

    /// <summary>Judges a model's point in all features, without spending a step on those that plainly stay at 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Optimality InAllFeatures(ModelState model, Regularizer regularizer, bool isQuadratic)
    {
        Evaluation at = model.Current;
        double[] gradient = at.Gradient;
        double[] l1 = regularizer.L1;
        double[] spreads = model.Scales.Spreads;
        bool[]? isCoupled = model.IsCoupled;
        double doubt = DualityGap.GradientDoubt(at);
        double near = Nearness * regularizer.Strength;

        var doubtful = new List<int>();
        for (int j = 0; j < gradient.Length; j++)
        {
            bool isPulledWeakly = Math.Abs(gradient[j]) + (doubt * spreads[j]) <= near * l1[j];
            if (!isPulledWeakly || (isCoupled is not null && isCoupled[j]))
            {
                doubtful.Add(j);
            }
        }

        // Leaving out a minority would cost more in copies than it saves.
        int width = gradient.Length;
        int[] slots = doubtful.Count > width / 2 ? Vectors.Range(width) : Vectors.Union([[.. doubtful], at.Point.Slots], width);
        return slots.Length == width
            ? new Optimality(slots, regularizer, at, model, isQuadratic)
            : new Optimality(slots, regularizer.Restrict(slots), at.Gather(slots), model, isQuadratic);
    }

    /// <summary>Whether the step leaves the weight of <c>Slots[index]</c> non-zero.</summary>
    public bool Moves(int index) => _stepped[index] != 0;

    /// <summary>For each judged feature, how much it wants to be non-zero: positive if it does, or nearly does.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] Urgencies()
    {
        ScalarProblems problems = _prox.Problems;
        double[] urgencies = new double[Slots.Length];
        for (int j = 0; j < urgencies.Length; j++)
        {
            urgencies[j] = (Math.Abs(problems.FreePull(j)) - (Nearness * problems.Threshold[j])) / Math.Sqrt(_prox.Metric[j]);
        }

        foreach (Group group in _prox.Regularizer.Groups)
        {
            double pull = problems.GroupPull(group);
            double share = pull > 0 ? 1 - (Nearness * _prox.Regularizer.Strength * group.Factor / pull) : 0;
            double largest = 0;
            foreach (int slot in group.Slots)
            {
                largest = Math.Max(largest, urgencies[slot]);
            }

            foreach (int slot in group.Slots)
            {
                urgencies[slot] = share * largest;
            }
        }

        return urgencies;
    }

    /// <summary>Replaces each split term by an affine function under it. Returns the gradient with those, and how far under they are.</summary>
    private static (double[] Gradient, double Slackness) LinearizeSplitTerms(SplitTerm[] terms, Envelope[] envelopes, Evaluation at)
    {
        double[] gradient = terms.Length == 0 ? at.Gradient : [.. at.Gradient];
        double slackness = 0;
        for (int t = 0; t < terms.Length; t++)
        {
            double[] part = new double[terms[t].Slots.Length];
            slackness -= envelopes[t].Minorant(Vectors.Gather(at.Weights, terms[t].Slots), part);
            Vectors.AddAt(part, terms[t].Slots, gradient);
        }

        return (gradient, slackness);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double[] Squares(double[] values, double factor)
    {
        double[] squares = new double[values.Length];
        for (int j = 0; j < values.Length; j++)
        {
            squares[j] = factor * values[j] * values[j];
        }

        return squares;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double[] Forward(double[] weights, double[] gradient, double[] metric)
    {
        double[] forward = new double[weights.Length];
        for (int j = 0; j < weights.Length; j++)
        {
            forward[j] = weights[j] - (gradient[j] / metric[j]);
        }

        return forward;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double PenaltyGradientNorm(Regularizer regularizer, double[] x, double[] metric)
    {
        double squared = 0;
        for (int j = 0; j < x.Length; j++)
        {
            // L2 shortens the step, and the residual with it.
            double slope = x[j] == 0 ? 0 : (regularizer.Strength * regularizer.L1[j]) + (regularizer.L2[j] * Math.Abs(x[j]));
            double stiffness = metric[j] + regularizer.L2[j];
            squared += slope * slope * metric[j] / (stiffness * stiffness);
        }

        foreach (Group group in regularizer.Groups)
        {
            double norm = group.Norm(x);
            for (int i = 0; norm > 0 && i < group.Slots.Length; i++)
            {
                double slope = regularizer.Strength * group.Factor * group.Scales[i] * group.Scales[i] * x[group.Slots[i]] / norm;
                squared += slope * slope / metric[group.Slots[i]];
            }
        }

        return Math.Sqrt(squared);
    }
}
