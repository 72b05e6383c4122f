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
    /// <summary>A change of this many times the <see cref="Noise"/> is surely not rounding.</summary>
    public const double BeyondNoise = 100;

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
        double curvature = Math.Max(at.Curvature, at.SquaredSlope / (2 * (at.WholeLoss + (Loss.Floor * at.Curvature))));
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
        Scale = Math.Max(Math.Abs(model.NullModel.Loss), Math.Abs(Objective));
        Residual = Math.Sqrt(squaredResidual);
        WeightNorm = Vectors.Norm(w, metric);
        PenaltyNorm = PenaltyGradientNorm(joint, x, metric);
        FloatResidual = FloatPrecision * Math.Sqrt(at.SquaredSlope / curvature);

        // Constraints hold only to rounding, and the objective moves by that times the gradient.
        double roundings = regularizer.Set.SplitTerms.Length == 0 ? PlainRoundings : SplitRoundings;
        Noise = at.Noise + _prox.NoiseAt(w) + (roundings * Vectors.Epsilon * (Math.Abs(penalty) + work));
        Certificate = (at.WholeLoss + penalty, null);
        if (Array.TrueForAll(regularizer.Set.SplitTerms, term => term.IsSet))
        {
            Certify(new DualityGap(_prox, at, penalty, mapping, x, spreads, slackness), model.NullModel, isQuadratic);
        }
    }

    /// <summary>The features that were judged.</summary>
    public int[] Slots { get; }

    /// <summary>Their weights.</summary>
    public double[] Weights { get; }

    /// <summary>The <see cref="Evaluation.Loss"/> plus the penalty.</summary>
    public double Objective { get; }

    /// <summary>What tolerances are shares of: the larger of the objective and the null model's loss.</summary>
    public double Scale { get; }

    /// <summary>The duality gap, to be held against the <see cref="Scale"/>, if there is one.</summary>
    public double? Gap { get; private set; }

    /// <summary>What the user is told: the whole objective, and a bound on how far that is above the optimum.</summary>
    public (double Objective, double? Gap) Certificate { get; private set; }

    /// <summary>The rounding error of the objective.</summary>
    public double Noise { get; }

    /// <summary>The length of the gradient mapping. Its square is about twice what one more plain step would gain.</summary>
    public double Residual { get; }

    /// <inheritdoc cref="FitReport.Stationarity"/>
    public double Stationarity => Residual == 0 ? 0 : Residual / Math.Sqrt(2 * Math.Max(Scale, Noise + double.Epsilon));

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

    public double[] Multipliers => _prox.AllMultipliers();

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
        double near = Regularizer.Nearness * regularizer.Strength;

        bool[]? isAtRest = regularizer.Set.IsBox ? RestingSlots(regularizer, at, doubt, spreads) : null;
        var doubtful = new List<int>();
        for (int j = 0; j < gradient.Length; j++)
        {
            bool isPulledWeakly = Math.Abs(gradient[j]) + (doubt * spreads[j]) <= near * l1[j];
            if ((!isPulledWeakly || (isCoupled?[j] ?? false)) && !(isAtRest?[j] ?? false))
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
    public double[] Urgencies()
    {
        double[] urgencies = new double[Slots.Length];
        foreach (PenaltyTerm term in _prox.Regularizer.Terms)
        {
            term.Score(_prox.Regularizer.Strength, _prox.Problems, _prox.Metric, urgencies);
        }

        return urgencies;
    }

    /// <summary>Flags the weights whose joint terms plainly keep them at 0, or returns null if there are no such terms.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool[]? RestingSlots(Regularizer regularizer, Evaluation at, double doubt, double[] spreads)
    {
        bool[]? isAtRest = null;
        foreach (JointTerm term in regularizer.ActingJointTerms)
        {
            bool rests = term.IsAtRest(Regularizer.Nearness * regularizer.Strength, at.Weights, at.Gradient, doubt, spreads);
            foreach (int slot in rests ? term.Slots : [])
            {
                (isAtRest ??= new bool[regularizer.Width])[slot] = true;
            }
        }

        return isAtRest;
    }

    // Where the loss leaves out a constant, the gap must be small beside the objective both with it and without.
    private void Certify(DualityGap duality, Evaluation nullModel, bool isQuadratic)
    {
        Evaluation at = duality.At;
        double constant = Math.Abs(at.WholeLoss - at.Loss);
        Gap = duality.Bound(at.WholeLoss, isQuadratic) + Noise + (PlainRoundings * Vectors.Epsilon * constant);
        Certificate = (Certificate.Objective, Gap + at.SmoothingError);
        if (constant > 0 && Gap is { } whole)
        {
            double share = Math.Min(1, Scale / Math.Max(nullModel.WholeLoss, Certificate.Objective));
            double without = (duality.Bound(Math.Abs(at.Loss), isQuadratic) + Noise) ?? whole;
            Gap = Math.Max(share * whole, without);
        }
    }

    /// <summary>
    /// Replaces each split term by an affine function under it. Returns the gradient with those, and how far under they are.
    /// </summary>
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
        double[] slopes = regularizer.Gradient(x);
        double squared = 0;
        for (int j = 0; j < x.Length; j++)
        {
            // L2 shortens the step, and the residual with it.
            double stiffness = metric[j] + regularizer.L2[j];
            squared += slopes[j] * slopes[j] * metric[j] / (stiffness * stiffness);
        }

        return Math.Sqrt(squared);
    }
}
