using System.Buffers;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>
/// How far a point is from optimal, judged by one proximal gradient step from it. That step gives the gradient mapping,
/// the duality gap, the multipliers, and the features that want to leave 0.
/// </summary>
internal sealed class Optimality
{
    /// <summary>A zero weight whose pull is under this share of its threshold is of no interest for now.</summary>
    public const double Nearness = 0.9;

    private const double FloatResolution = 1e-7;

    private readonly JointProx _prox;
    private readonly double[] _stepped;

    /// <summary>Judges a point in some features. The others must be 0, and stay so whatever the constraints do.</summary>
    /// <param name="slots">The features.</param>
    /// <param name="regularizer">Their regularizer.</param>
    /// <param name="at">The evaluation in those features.</param>
    /// <param name="risk">The risk.</param>
    /// <param name="solver">The solver, for its multipliers.</param>
    /// <param name="workers">For cancellation.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Optimality(int[] slots, Regularizer regularizer, Evaluation at, Risk risk, ModelSolver solver, Workers workers)
    {
        Slots = slots;
        double[] w = at.Weights, gradient = regularizer.Set.SplitTerms.Length == 0 ? at.Gradient : [.. at.Gradient], spreads = Vectors.Gather(risk.Scales.Spreads, slots);
        double penalty = regularizer.Value(w), slackness = Linearize(regularizer.Set.SplitTerms, solver.Envelopes, w, gradient);
        double curvature = Math.Max(at.Curvature, at.SquaredSlope / (2 * (at.Loss + (Evaluation.LossFloor * at.Curvature))));
        double[] diagonal = new double[w.Length];
        for (int j = 0; j < w.Length; j++)
        {
            diagonal[j] = curvature * spreads[j] * spreads[j];
        }

        Regularizer joint = regularizer.WithoutSplitTerms();
        double[] metric = joint.MetricAt(diagonal, w), x = _stepped = new double[w.Length];

        // One array serves in turn as the diagonal, the point to step from, and the gradient mapping.
        double[] z = diagonal, mapping = diagonal;
        for (int j = 0; j < w.Length; j++)
        {
            z[j] = w[j] - (gradient[j] / metric[j]);
        }

        _prox = new JointProx(joint, metric, [.. solver.Inner.Multipliers], workers);
        _prox.Prox(z, 1, x);

        // The step's optimality makes mapping − gradient a subgradient of the regularizer at x.
        double reach = 0, squared = at.InterceptSlope == 0 ? 0 : at.InterceptSlope * at.InterceptSlope / curvature;
        slackness += joint.Change(x, w) + _prox.Complementarity;
        for (int j = 0; j < w.Length; j++)
        {
            mapping[j] = metric[j] * (w[j] - x[j]);
            reach += metric[j] * w[j] * w[j];
            squared += mapping[j] * (w[j] - x[j]);
            slackness -= (mapping[j] - gradient[j]) * (w[j] - x[j]);
        }

        Objective = at.Loss + penalty;
        Residual = Math.Sqrt(squared);
        Reach = Math.Sqrt(reach);
        Resolution = FloatResolution * Math.Sqrt(at.SquaredSlope / curvature);
        Noise = at.Noise + _prox.Noise + (Vectors.Epsilon * (regularizer.Set.SplitTerms.Length == 0 ? 16 : 1e4) * (Math.Abs(penalty) + Work(at)));
        if (Array.TrueForAll(regularizer.Set.SplitTerms, term => term.IsSet))
        {
            Gap = new DualityGap(joint, at, risk.Loss, penalty).Bound(mapping, spreads, x, _prox.Problems.Magnitude, slackness) + Noise;
        }
    }

    /// <summary>The features that were judged.</summary>
    public int[] Slots { get; }

    public double Objective { get; }

    /// <summary>The rounding error of the objective.</summary>
    public double Noise { get; }

    /// <summary>An upper bound on the objective minus the optimum, if there is one.</summary>
    public double? Gap { get; }

    /// <summary>The length of the gradient mapping. Its square is about twice what one more plain step would gain.</summary>
    public double Residual { get; }

    /// <summary>The length of the weights, in the same metric. A slope as small as the residual may go on for about that far.</summary>
    public double Reach { get; }

    /// <summary>
    /// The residual that rounding the features to floats can cause. Features that are collinear but for that rounding have
    /// such a slope between them, and following it would give huge weights that a model in floats cannot hold.
    /// </summary>
    public double Resolution { get; }

    public double[] Multipliers => _prox.Multipliers;

    /// <summary>Judges a point in all features, without spending a step on those that plainly stay at 0.</summary>
    /// <param name="regularizer">The regularizer.</param>
    /// <param name="entangled">Flags the features that cannot be judged alone, or is null if there are none.</param>
    /// <param name="at">The evaluation.</param>
    /// <param name="risk">The risk.</param>
    /// <param name="solver">The solver, for its multipliers.</param>
    /// <param name="workers">For cancellation.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Optimality Of(Regularizer regularizer, bool[]? entangled, Evaluation at, Risk risk, ModelSolver solver, Workers workers)
    {
        (double[] w, double[] gradient, double[] l1, double[] spreads) = (at.Weights, at.Gradient, regularizer.L1, risk.Scales.Spreads);
        double blur = DualityGap.Blur(at, risk.Loss), near = Nearness * regularizer.Strength;
        int[] watched = ArrayPool<int>.Shared.Rent(w.Length);
        int count = 0;
        for (int j = 0; j < w.Length; j++)
        {
            if (!(Math.Abs(gradient[j]) + (blur * spreads[j]) <= near * l1[j]) || w[j] != 0 || (entangled is not null && entangled[j]))
            {
                watched[count++] = j;
            }
        }

        // Leaving out a minority would cost more in copies than it saves.
        int[] slots = count > w.Length / 2 ? Vectors.Range(w.Length) : watched[..count];
        ArrayPool<int>.Shared.Return(watched);
        return slots.Length == w.Length
            ? new Optimality(slots, regularizer, at, risk, solver, workers)
            : new Optimality(slots, regularizer.Restrict(slots), at.Gather(slots), risk, solver, workers);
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
            double pull = problems.GroupPull(group), share = pull > 0 ? 1 - (Nearness * _prox.Regularizer.Strength * group.Factor / pull) : 0;
            double urgency = share * group.Slots.Max(slot => Math.Max(0, urgencies[slot]));
            Array.ForEach(group.Slots, slot => urgencies[slot] = urgency);
        }

        return urgencies;
    }

    // Replaces each split term by an affine function under it. Returns how far under they are at the point.
    private static double Linearize(SplitTerm[] terms, Envelope[] envelopes, double[] weights, double[] gradient)
    {
        double slackness = 0;
        for (int t = 0; t < terms.Length; t++)
        {
            double[] part = new double[terms[t].Slots.Length];
            slackness -= envelopes[t].Minorant(Vectors.Gather(weights, terms[t].Slots), part);
            Vectors.AddAt(part, terms[t].Slots, gradient);
        }

        return slackness;
    }

    // Constraints hold only to rounding, and the objective moves by that times the gradient.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Work(Evaluation at)
    {
        double work = 0;
        for (int j = 0; j < at.Weights.Length; j++)
        {
            work += Math.Abs(at.Gradient[j] * at.Weights[j]);
        }

        return work;
    }
}
