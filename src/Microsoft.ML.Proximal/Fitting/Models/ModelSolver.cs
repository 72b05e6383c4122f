using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>
/// Minimizes a quadratic model plus any regularizer. Split terms are handled by the method of multipliers, each of whose
/// smooth problems is solved by Newton steps, so that it does not mind how the features are scaled. The multipliers carry
/// over from one model to the next.
/// </summary>
internal sealed class ModelSolver(FeasibleSet set, bool accelerated, Workers workers)
{
    private const int MaximumRounds = 100;
    private const int MaximumNewtonSteps = 40;

    /// <summary>A term on more slots than this is too large for its Hessian, and gets plain accelerated steps.</summary>
    private const int WidestNewtonTerm = 1500;

    public AcceleratedSolver Inner { get; } = new(set.Couplings.Length, accelerated, workers);

    /// <summary>The state of each split term.</summary>
    public Envelope[] Envelopes { get; } = Array.ConvertAll(set.SplitTerms, term => term.CreateEnvelope());

    /// <summary>The proximal operator of a whole regularizer, in a metric. The result is infeasible if the set is empty.</summary>
    /// <param name="regularizer">The regularizer.</param>
    /// <param name="metric">The weights of the squared distance.</param>
    /// <param name="z">The point to stay near.</param>
    /// <param name="workers">The threads.</param>
    /// <param name="isEmpty">Whether the multipliers grew so far as to prove the set empty.</param>
    public static double[] Prox(Regularizer regularizer, double[] metric, double[] z, Workers workers, out bool isEmpty)
    {
        var solver = new ModelSolver(regularizer.Set, accelerated: true, workers);
        Regularizer joint = regularizer.WithoutSplitTerms();
        var prox = new JointProx(joint, metric, solver.Inner.Multipliers, workers);
        double[] x = new double[z.Length];
        prox.Prox(z, 1, x);
        isEmpty = prox.IsUnbounded || -prox.Complementarity > 1e8 * x.Select((value, j) => metric[j] * Math.Pow(value - z[j], 2)).Sum();
        bool isDone = regularizer.Set.Contains(x) && Array.TrueForAll(regularizer.Set.SplitTerms, term => term.IsSet);
        if (isDone || (isEmpty && joint.Set.Violation(x) > 1e-3) || regularizer.EntangledSlots() is not { Length: > 0 } slots)
        {
            return x;
        }

        // The other weights are final, and leaving them out keeps a small term on wide data small.
        solver.Inner.Budget = 20_000;
        double[] slope = Array.ConvertAll(slots, j => metric[j] * (x[j] - z[j]));
        var model = new QuadraticModel(slots, Vectors.Gather(x, slots), slope, new SumCurvature(null, Vectors.Gather(metric, slots), []));
        foreach ((int slot, double value) in slots.Zip(solver.Solve(model, regularizer.Restrict(slots), 0)))
        {
            x[slot] = value;
        }

        return x;
    }

    /// <summary>Returns the minimizer, as nearly as the target and the budget allow. It may be infeasible if the budget ends.</summary>
    public double[] Solve(QuadraticModel model, Regularizer regularizer, double target)
    {
        if (Envelopes.Length == 0)
        {
            return Inner.Solve(model, model.Hessian.Metric(), regularizer, model.Guess ?? model.Origin, target);
        }

        double[] diagonal = model.Hessian.Diagonal(), x = model.Origin;
        SplitTerm[] terms = regularizer.Set.SplitTerms;
        Regularizer joint = regularizer.WithoutSplitTerms();
        double[] metric = joint.MetricAt(diagonal, x);
        double[] reach = [.. x.Select((value, j) => Math.Abs(value) + Math.Abs(model.Slope[j] / metric[j]))];
        double energy = Length(reach, metric) * Length(reach, metric);
        for (int t = 0; t < terms.Length; t++)
        {
            Envelopes[t].Begin(Vectors.Gather(reach, terms[t].Slots), Vectors.Gather(metric, terms[t].Slots), energy);
        }

        var augmented = new Augmented(model, terms, Envelopes);
        double least = double.PositiveInfinity;
        for (int round = 0, idle = 0; round < MaximumRounds && Inner.Budget > 0 && least > 1e-14 && idle < (least < 1e-11 ? 2 : 20); round++)
        {
            x = Array.Exists(terms, term => term.Slots.Length > WidestNewtonTerm)
                ? Inner.Solve(augmented, augmented.Stiffened(metric), joint, x, 1e-3 * Math.Min(least, 1e-2) * Math.Sqrt(energy))
                : Newton(augmented, joint, diagonal, metric, x, 1e-3 * target);
            double violation = terms.Select((term, t) => Envelopes[t].Update(Vectors.Gather(x, term.Slots))).Max();
            (least, idle) = (Math.Min(least, violation), violation < 0.7 * least ? 0 : idle + 1);
        }

        return Settle(x, regularizer.Set);
    }

    private static double Length(double[] x, double[] metric) => Math.Sqrt(x.Select((value, j) => metric[j] * value * value).Sum());

    private double[] Newton(Augmented augmented, Regularizer joint, double[] diagonal, double[] metric, double[] x, double target)
    {
        double[] gradient = new double[x.Length];
        for (int step = 0; step < MaximumNewtonSteps && Inner.Budget > 0; step++)
        {
            double[] slope = new double[x.Length], from = x;
            augmented.Evaluate(from, slope);
            var model = new QuadraticModel(augmented.Model.Columns, from, slope, augmented.Hessian(from, diagonal));
            Inner.Grant(1e9);
            double[] to = Inner.Solve(model, model.Hessian.Diagonal(), joint, from, target), move = Vectors.Plus(to, -1, from);

            // Along the move the regularizer lies under its chord, so the search needs only the smooth part's slope.
            double chord = joint.Change(from, to), descent = -(Vectors.Dot(slope, move) + chord);
            double Descent(double share)
            {
                augmented.Evaluate(Vectors.Plus(from, share, move), gradient);
                return -(Vectors.Dot(gradient, move) + chord);
            }

            if (!(descent > 0) && !(Length(move, metric) <= 1e-6 * Length(from, metric)) && joint.Set.Contains(from))
            {
                break;
            }

            bool isSettled = !(descent > 0) || Length(move, metric) <= 1e-13 * Length(to, metric);
            double share = isSettled ? 1 : Roots.OfDecreasing(Descent, descent, 1, 1, 0.01 * descent, 0.1 * descent);
            x = share == 1 ? to : Vectors.Plus(from, share, move);
            joint.Set.Clamp(x);
            if (isSettled || (share == 1 && Length(move, metric) <= 1e-9 * Length(to, metric)))
            {
                break;
            }
        }

        return x;
    }

    // The point and each term's own agree to rounding. Where no coupling minds, it takes the term's, with its exact zeros and ties.
    private double[] Settle(double[] x, FeasibleSet feasible)
    {
        for (int t = 0; t < Envelopes.Length; t++)
        {
            int[] slots = feasible.SplitTerms[t].Slots;
            double[] preferred = Envelopes[t].Settle(Vectors.Gather(x, slots)), settled = [.. x];
            for (int i = 0; i < slots.Length; i++)
            {
                int j = slots[i];
                settled[j] = x[j] == 0 || x[j] == feasible.Lower[j] || x[j] == feasible.Upper[j] ? x[j] : preferred[i];
            }

            feasible.Clamp(settled);
            x = feasible.Violation(settled) <= Math.Max(1e-13, feasible.Violation(x)) ? settled : x;
        }

        return x;
    }

    /// <summary>The model plus the envelopes.</summary>
    private sealed record Augmented(QuadraticModel Model, SplitTerm[] Terms, Envelope[] Envelopes) : ISmoothFunction
    {
        public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
        {
            double value = Model.Evaluate(x, gradient);
            for (int t = 0; t < Terms.Length; t++)
            {
                double[] part = new double[Terms[t].Slots.Length];
                value += Envelopes[t].Evaluate(Vectors.Gather(x, Terms[t].Slots), part);
                Vectors.AddAt(part, Terms[t].Slots, gradient);
            }

            return value;
        }

        public SumCurvature Hessian(double[] x, double[] diagonal) =>
            new(Model.Hessian, diagonal, [.. Terms.Select((term, t) => (term.Slots, Envelopes[t].Hessian(Vectors.Gather(x, term.Slots))))]);

        public double[] Stiffened(double[] metric)
        {
            double[] stiffened = [.. metric];
            for (int t = 0; t < Terms.Length; t++)
            {
                Vectors.AddAt(Vectors.Filled(Terms[t].Slots.Length, Terms[t] is OperatorTerm ? Envelopes[t].Stiffness : 0), Terms[t].Slots, stiffened);
            }

            return stiffened;
        }
    }
}
