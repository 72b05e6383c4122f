using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Quadratics;

/// <summary>
/// The method of multipliers, for a subproblem with split terms. Each round minimizes the augmented Lagrangian by Newton
/// steps, so that it does not mind how the features are scaled, and then moves the multipliers.
/// </summary>
internal sealed class MultiplierMethod(Subproblem problem, SolverMemory memory) : ISmoothFunction
{
    private const int MaximumRounds = 100;
    private const int MaximumNewtonSteps = 40;

    /// <summary>A term on more slots than this is too large for its Hessian, and gets plain accelerated steps.</summary>
    private const int WidestNewtonTerm = 1500;

    /// <summary>A relative violation at which nothing is left to gain.</summary>
    private const double Solved = 1e-14;

    /// <summary>Below this relative violation the constraints hold well enough, and the method gives up sooner.</summary>
    private const double NearlySolved = 1e-11;

    private const int IdleRoundsAllowed = 20;
    private const int IdleRoundsWhenNearlySolved = 2;

    /// <summary>A round that leaves more than this share of the violation is idle.</summary>
    private const double Progress = 0.7;

    /// <summary>A round is solved this much more closely than its result is needed, as the multipliers magnify its error.</summary>
    private const double RoundAccuracy = 1e-3;

    /// <summary>
    /// The proximal term may move the residual by this share of the target. Where many points minimize the model, it picks one,
    /// and Newton's method does not wander along the set's edge.
    /// </summary>
    private const double ProximalShare = 0.1;

    /// <summary>The relative violation that the accuracy of the first rounds assumes.</summary>
    private const double FirstViolation = 1e-2;

    /// <summary>Relative lengths of a Newton move: too short to judge by its slope, short enough to stop after, and nothing.</summary>
    private const double ShortMove = 1e-6, FinalMove = 1e-9, NoMove = 1e-13;

    /// <summary>
    /// A Hessian serves again while each Newton move is less than this share of the last. Most rounds then need no new one.
    /// </summary>
    private const double FastContraction = 0.2;

    /// <summary>A smaller Hessian costs no more than a step, so it is always fresh, which is safer on badly scaled features.</summary>
    private const int CheapHessianSize = 30;

    /// <summary>A line search may end where the function rises, or still falls, at these shares of its first slope.</summary>
    private const double Overshoot = 0.01, Undershoot = 0.1;

    private readonly SplitTerm[] _terms = problem.Regularizer.Set.SplitTerms;
    private readonly Envelope[] _envelopes = memory.Envelopes;
    private readonly Regularizer _joint = problem.Regularizer.WithoutSplitTerms();
    private readonly double[] _diagonal = problem.Model.Hessian.Diagonal();
    private HessianSum? _hessian;

    /// <summary>The curvature of the proximal term, which draws the split terms' weights to the model's origin.</summary>
    private double[] _proximalCurvature = [];

    /// <summary>Returns the minimizer. It may be infeasible if the budget ends.</summary>
    public double[] Solve()
    {
        double[] x = problem.Model.Origin;
        double[] metric = _joint.MetricAt(_diagonal, x);
        double[] curvature = Vectors.Plus(metric, 1, _joint.L2);
        double[] reach = [.. x.Select((weight, j) => Math.Abs(weight) + Math.Abs(problem.Model.Slope[j] / curvature[j]))];
        double length = Vectors.Norm(reach, curvature);
        double relativeTarget = length > 0 ? Math.Min(1, problem.Target / length) : 0;
        _proximalCurvature = Vectors.Scaled(ProximalShare * relativeTarget, metric);
        for (int t = 0; t < _terms.Length; t++)
        {
            _envelopes[t].Begin(Vectors.Gather(reach, _terms[t].Slots), Vectors.Gather(curvature, _terms[t].Slots), length * length);
        }

        bool isTooWide = Array.Exists(_terms, term => term.Slots.Length > WidestNewtonTerm);
        double least = double.PositiveInfinity;
        int idleRounds = 0;
        for (int round = 0; round < MaximumRounds && !problem.Budget.IsSpent; round++)
        {
            // A round that stops short of the violation leaves it as it is, which would be taken for a lack of stiffness.
            double missing = Math.Min(least, FirstViolation) * length;
            (x, bool isMinimizer) = isTooWide
                ? (MinimizeBySteps(x, metric, RoundAccuracy * missing), true)
                : MinimizeByNewton(x, metric, Math.Min(missing, RoundAccuracy * problem.Target));
            double violation = UpdateMultipliers(x, isMinimizer);
            idleRounds = violation < Progress * least ? 0 : idleRounds + 1;
            least = Math.Min(least, violation);
            if (!(least > Solved) || idleRounds >= (least < NearlySolved ? IdleRoundsWhenNearlySolved : IdleRoundsAllowed))
            {
                break;
            }
        }

        return Settle(x);
    }

    /// <summary>The smooth part of the augmented Lagrangian: the model, the envelopes and the proximal term.</summary>
    public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        double value = problem.Model.Evaluate(x, gradient);
        for (int t = 0; t < _terms.Length; t++)
        {
            double[] part = new double[_terms[t].Slots.Length];
            value += _envelopes[t].Evaluate(Vectors.Gather(x, _terms[t].Slots), part);
            Vectors.AddAt(part, _terms[t].Slots, gradient);
            foreach (int j in _terms[t].Slots)
            {
                double move = x[j] - problem.Model.Origin[j];
                gradient[j] += _proximalCurvature[j] * move;
                value += _proximalCurvature[j] * move * move / 2;
            }
        }

        return value;
    }

    private double UpdateMultipliers(double[] x, bool isMinimizer)
    {
        double violation = 0;
        for (int t = 0; t < _terms.Length; t++)
        {
            double stiffness = _envelopes[t].Stiffness;
            violation = Math.Max(violation, _envelopes[t].Update(Vectors.Gather(x, _terms[t].Slots), isMinimizer));
            if (_envelopes[t].Stiffness != stiffness)
            {
                _hessian = null;
            }
        }

        return violation;
    }

    private double[] MinimizeBySteps(double[] x, double[] metric, double target)
    {
        double[] stiffened = [.. metric];
        for (int t = 0; t < _terms.Length; t++)
        {
            if (_terms[t] is OperatorTerm)
            {
                Vectors.AddAt(Vectors.Filled(_terms[t].Slots.Length, _envelopes[t].Stiffness), _terms[t].Slots, stiffened);
            }
        }

        return new AcceleratedRun(this, stiffened, x, problem with { Regularizer = _joint, Target = target }, memory).Complete();
    }

    private (double[] Point, bool IsMinimizer) MinimizeByNewton(double[] x, double[] metric, double target)
    {
        double lastLength = double.PositiveInfinity;
        for (int step = 0; step < MaximumNewtonSteps && !problem.Budget.IsSpent; step++)
        {
            QuadraticModel model = ModelAbout(x);
            Subproblem newton = problem with { Model = model, Regularizer = _joint, Target = target, Guess = null, FinishAllowance = Subproblem.AmpleAllowance };
            double[] to = new AcceleratedRun(newton, memory).Complete();
            double[] move = Vectors.Minus(to, x);
            double length = Vectors.Norm(move, metric);
            double chord = _joint.Change(x, to);
            double descent = -(Vectors.Dot(model.Slope, move) + chord);
            bool isUphill = !(descent > 0);
            if (isUphill && !(length <= ShortMove * Vectors.Norm(x, metric)) && _joint.Set.Contains(x))
            {
                _hessian = null;
                return (x, true);
            }

            bool isSettled = isUphill || length <= NoMove * Vectors.Norm(to, metric);
            double share = isSettled ? 1 : SearchAlong(x, move, chord, descent);
            x = share == 1 ? to : Vectors.Plus(x, share, move);
            _joint.Set.Clamp(x);
            bool isSlow = share < 1 - FastContraction || length > FastContraction * lastLength;
            if (x.Length < CheapHessianSize || (isSlow && !isSettled))
            {
                _hessian = null;
            }

            lastLength = length;
            if (isSettled || (share == 1 && length <= FinalMove * Vectors.Norm(to, metric)))
            {
                return (x, true);
            }
        }

        return (x, false);
    }

    private QuadraticModel ModelAbout(double[] x)
    {
        double[] slope = new double[x.Length];
        Evaluate(x, slope);
        _hessian ??= new HessianSum(problem.Model.Hessian, _diagonal, [.. _terms.Select((term, t) => (term.Slots, BlockAt(x, t)))]);
        return new QuadraticModel(problem.Model.Columns, x, slope, _hessian);
    }

    private SquareMatrix BlockAt(double[] x, int term)
    {
        int[] slots = _terms[term].Slots;
        SquareMatrix block = _envelopes[term].Hessian(Vectors.Gather(x, slots));
        block.AddToDiagonal(Vectors.Gather(_proximalCurvature, slots));
        return block;
    }

    // Along the move the regularizer lies under its chord, so the search needs only the smooth part's slope.
    private double SearchAlong(double[] from, double[] move, double chord, double descent)
    {
        double[] gradient = new double[from.Length];
        double DescentAt(double share)
        {
            Evaluate(Vectors.Plus(from, share, move), gradient);
            return -(Vectors.Dot(gradient, move) + chord);
        }

        return Roots.OfDecreasing(DescentAt, descent, guess: 1, limit: 1, below: Overshoot * descent, above: Undershoot * descent);
    }

    // The point and each term's own agree to rounding. Where no coupling minds, it takes the term's, with its exact zeros and ties.
    private double[] Settle(double[] x)
    {
        FeasibleSet set = problem.Regularizer.Set;
        for (int t = 0; t < _terms.Length; t++)
        {
            int[] slots = _terms[t].Slots;
            double[] preferred = _envelopes[t].Settle(Vectors.Gather(x, slots));
            double[] settled = [.. x];
            for (int i = 0; i < slots.Length; i++)
            {
                int j = slots[i];
                bool isHeld = x[j] == 0 || x[j] == set.Lower[j] || x[j] == set.Upper[j];
                settled[j] = isHeld ? x[j] : preferred[i];
            }

            set.Clamp(settled);
            if (set.Violation(settled) <= Math.Max(Margin.Rounding, set.Violation(x)))
            {
                x = settled;
            }
        }

        return x;
    }
}
