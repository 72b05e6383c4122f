using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>
/// All of the objective but the loss: a list of penalty terms, on a feasible set. Weights are in the user's units throughout; the
/// scale of a feature enters only through the metric of a step.
/// </summary>
internal sealed record Regularizer
{
    /// <summary>A zero weight whose gradient is under this share of its threshold is of no interest for now.</summary>
    public const double Nearness = 0.9;

    /// <summary>
    /// A step may change the penalty by this multiple of itself. The rounding error of a longer one would swamp the weights.
    /// </summary>
    private const double LongestStep = 1e6;

    private readonly PenaltyTerm[] _terms;

    /// <summary>Starts at strength 0.</summary>
    public Regularizer(ElasticNet separable, JointTerm[] jointTerms, FeasibleSet set)
    {
        _terms = [separable, .. jointTerms];
        L1 = separable.L1;
        L2 = separable.L2;
        JointTerms = jointTerms;
        Set = set;
    }

    /// <summary>The strength <c>λ₁</c>.</summary>
    public double Strength { get; init; }

    /// <summary>The elastic net's factors, for the loops over all weights that must be fast.</summary>
    public double[] L1 { get; }

    /// <inheritdoc cref="L1"/>
    public double[] L2 { get; }

    public JointTerm[] JointTerms { get; }

    public FeasibleSet Set { get; init; }

    /// <summary>The terms that act at this strength, the elastic net first.</summary>
    public ReadOnlySpan<PenaltyTerm> Terms => Strength > 0 ? _terms : _terms.AsSpan(0, 1);

    public JointTerm[] ActingJointTerms => Strength > 0 ? JointTerms : [];

    public int Width => L1.Length;

    /// <summary>Whether each weight can be judged by itself.</summary>
    public bool IsSeparable => Set.IsBox && JointTerms.Length == 0;

    /// <summary>The set, with a plain L1 penalty if its factors are given.</summary>
    public static Regularizer Of(FeasibleSet set, double[]? l1 = null) =>
        new(new ElasticNet(l1 ?? new double[set.Width], new double[set.Width]), [], set);

    /// <summary>The value at feasible weights.</summary>
    public double Value(ReadOnlySpan<double> weights) => Change([], weights);

    /// <summary>The value at <paramref name="to"/> minus that at <paramref name="from"/> (if given), without cancellation.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Change(ReadOnlySpan<double> from, ReadOnlySpan<double> to)
    {
        double change = 0;
        foreach (PenaltyTerm term in Terms)
        {
            change += term.Change(Strength, from, to);
        }

        foreach (SplitTerm term in Set.SplitTerms)
        {
            change += term.Value(to) - (from.IsEmpty ? 0 : term.Value(from));
        }

        return change;
    }

    /// <summary>The penalty's gradient on a point's face.</summary>
    public double[] Gradient(ReadOnlySpan<double> point)
    {
        double[] gradient = new double[Width];
        foreach (PenaltyTerm term in Terms)
        {
            term.AddGradient(Strength, point, gradient);
        }

        return gradient;
    }

    /// <summary>The slots that a constraint or a term ties to others, in increasing order.</summary>
    public int[] CoupledSlots() =>
        IsSeparable ? [] : [.. Set.JointParts.SelectMany(part => part.Slots).Union(JointTerms.SelectMany(term => term.Slots)).Order()];

    /// <summary>The slots that <see cref="Restrict"/> must keep: those of orderings, split terms and fusions.</summary>
    public int[] InseparableSlots() =>
    [
        .. Set.JointParts.Where(part => part is not Coupling).SelectMany(part => part.Slots)
            .Union(JointTerms.Where(term => term.IsInseparable).SelectMany(term => term.Slots)),
    ];

    /// <summary>What a unit of each weight costs if all others are 0, at strength 1 and without L2. It must not be changed.</summary>
    public double[] UnitPenalties()
    {
        if (JointTerms.Length == 0)
        {
            return L1;
        }

        double[] units = new double[Width];
        Array.ForEach(_terms, term => term.AddUnitPenalties(units));
        return units;
    }

    /// <summary>Whether anything could hold a weight at exactly 0. Under ridge alone, nothing does.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool CanBeSparse(int slot) => Strength * L1[slot] > 0 || Set.Lower[slot] >= 0 || Set.Upper[slot] <= 0 || !IsSeparable;

    /// <summary>The part of a direction that can go on without end at no cost, as far as penalties and single bounds tell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] FreePart(double[] direction)
    {
        double[] free = new double[Width];
        for (int j = 0; j < free.Length; j++)
        {
            double bound = direction[j] > 0 ? Set.ImpliedUpper[j] : Set.ImpliedLower[j];
            free[j] = double.IsFinite(bound) ? 0 : direction[j];
        }

        foreach (PenaltyTerm term in Terms)
        {
            term.KeepFreePart(Strength, free);
        }

        return free;
    }

    /// <summary>Whether any direction has a <see cref="FreePart"/>.</summary>
    public bool HasFreeWeight()
    {
        bool IsFree(double sign) => FreePart(Vectors.Filled(Width, sign)).Contains(sign);
        return IsFree(1) || IsFree(-1);
    }

    /// <summary>The regularizer of some weights, the others being 0.</summary>
    public Regularizer Restrict(int[] slots)
    {
        int[] positions = JointTerms.Length == 0 ? [] : Vectors.Positions(slots, Width);
        JointTerm[] jointTerms = [.. JointTerms.Select(term => term.Restrict(positions)).OfType<JointTerm>()];
        var separable = new ElasticNet(Vectors.Gather(L1, slots), Vectors.Gather(L2, slots));
        return new Regularizer(separable, jointTerms, Set.Restrict(slots)) { Strength = Strength };
    }

    /// <summary>
    /// The metric for steps near a point. A non-zero weight that only its penalty acts on gets steps that would change the penalty by
    /// its whole size. One on which the loss has flattened out gets the <see cref="LongestStep"/>. One that only constraints act on
    /// counts for no more than the L1 penalty, however large it is, or without one, for no more than all the quadratic terms.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] MetricAt(ReadOnlySpan<double> curvature, ReadOnlySpan<double> point)
    {
        double[] metric = Metric(curvature);
        double[] slopes = Vectors.Scaled(Strength, UnitPenalties());
        double penalty = 0;
        double quadraticTerms = 0;
        for (int j = 0; j < metric.Length; j++)
        {
            penalty += slopes[j] * Math.Abs(point[j]);
            quadraticTerms += (L2[j] + curvature[j]) * point[j] * point[j];
        }

        double size = penalty > 0 ? penalty : quadraticTerms;
        for (int j = 0; j < metric.Length; j++)
        {
            if (slopes[j] * point[j] != 0)
            {
                double ofPenalty = slopes[j] * slopes[j] / penalty;
                metric[j] = curvature[j] == 0 ? ofPenalty : Math.Max(metric[j], ofPenalty / LongestStep);
            }
            else if (curvature[j] == 0 && size > 0)
            {
                metric[j] = Math.Min(metric[j], size / (point[j] * point[j]));
            }
        }

        return metric;
    }

    public Regularizer WithoutSplitTerms() => this with { Set = Set.WithoutSplitTerms() };

    /// <summary>
    /// A positive metric that follows the loss's second derivatives. A weight that the loss does not depend on gets the least of them.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[] Metric(ReadOnlySpan<double> curvature)
    {
        double least = double.PositiveInfinity;
        foreach (double entry in curvature)
        {
            least = entry > 0 && entry < least ? entry : least;
        }

        least = double.IsFinite(least) ? least : 1;
        double[] metric = new double[curvature.Length];
        for (int j = 0; j < metric.Length; j++)
        {
            metric[j] = curvature[j] > 0 ? curvature[j] : least;
        }

        return metric;
    }
}
