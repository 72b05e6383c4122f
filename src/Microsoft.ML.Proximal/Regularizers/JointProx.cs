using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>
/// The proximal operator of a penalty and its constraints together, in a diagonal metric; split terms are left out.
/// It maximizes the dual over the couplings' multipliers by Newton steps with a line search, which for one coupling is a
/// scalar root search. The multipliers are in units of the objective, so they carry over from any step to the next.
/// </summary>
/// <param name="regularizer">The penalty and constraints.</param>
/// <param name="metric">The weights of the squared distance.</param>
/// <param name="multipliers">One per coupling, updated in place: positive at an upper limit, negative at a lower one.</param>
/// <param name="workers">For cancellation.</param>
internal sealed class JointProx(Regularizer regularizer, double[] metric, double[] multipliers, Workers workers) : IProximalOperator
{
    /// <summary>A dual that still rises after so many Newton steps at once is unbounded.</summary>
    private const double FarthestStep = 1e40;

    /// <summary>A line search may end where the dual falls, or still rises, at these shares of its first slope.</summary>
    private const double Overshoot = 1e-3, Undershoot = 0.1;

    /// <summary>The Newton steps on the dual: so many, and so many more for each coupling.</summary>
    private const int LeastRounds = 60, RoundsPerCoupling = 6;

    /// <summary>A relative excess that is exact to rounding, and one below which a round that gains little is idle.</summary>
    private const double Exact = 8 * Vectors.Epsilon, NearlyExact = 1e-11;

    /// <summary>A multiplier that changes by less than this share has not moved.</summary>
    private const double LeastChange = 1e-10;

    /// <summary>A step that goes this share of a multiplier's way to 0 goes all the way.</summary>
    private const double NearlyAll = 1 - 1e-12;

    private const int IdleRoundsAllowed = 3;

    private readonly Coupling[] _couplings = regularizer.Set.Couplings;
    private readonly double[] _values = new double[multipliers.Length];
    private readonly double[] _sizes = new double[multipliers.Length];

    /// <summary>
    /// The pulls before the latest <see cref="_changes"/> of the multipliers. Building on them lets a small change mend
    /// the rounding error that large multipliers leave where they cancel.
    /// </summary>
    private readonly double[] _pulls = new double[metric.Length];
    private readonly double[] _changes = new double[multipliers.Length];
    private readonly double[] _x = new double[metric.Length];
    private double _stepSize;

    public Regularizer Regularizer => regularizer;

    public double[] Metric => metric;

    public double[] Multipliers => multipliers;

    /// <summary>The scalar problems of the last step.</summary>
    public ScalarProblems Problems { get; } = new(regularizer);

    /// <summary>Whether the last step found the dual unbounded, which means that the constraints cannot all hold.</summary>
    public bool IsUnbounded { get; private set; }

    /// <summary>How much lower the dual is than the primal, for the last step: 0 when the multipliers are exact.</summary>
    public double Complementarity
    {
        get
        {
            double sum = 0;
            for (int k = 0; k < multipliers.Length; k++)
            {
                sum += multipliers[k] == 0 ? 0 : multipliers[k] * (Limit(k) - _values[k]);
            }

            return sum;
        }
    }

    /// <summary>
    /// How much the objective at a point may owe to rounding: in the couplings' values, and in how nearly the point meets them.
    /// </summary>
    public double NoiseAt(double[] point)
    {
        double sum = 0;
        for (int k = 0; k < multipliers.Length; k++)
        {
            double excess = Math.Max(0, -_couplings[k].Measure(point).Slack);
            sum += Math.Abs(multipliers[k]) * (excess + (Vectors.Epsilon * _sizes[k]));
        }

        return sum;
    }

    /// <summary>The multipliers of the last step, with those of the rows that the partial order has enforced.</summary>
    public double[] AllMultipliers()
    {
        double[] all = [.. multipliers];
        foreach ((OrderLink link, double flow) in regularizer.Set.Order?.Links.Zip(Problems.Cuts!.Flows) ?? [])
        {
            if (link.Coupling is { } place)
            {
                all[place] += link.Factor * flow;
            }
        }

        return all;
    }

    public double Value(ReadOnlySpan<double> x) => regularizer.Value(x);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination)
    {
        _stepSize = stepSize;
        IsUnbounded = false;
        double inverseStep = 1 / stepSize;
        for (int j = 0; j < z.Length; j += Vector<double>.Count)
        {
            Lanes.Store(Lanes.Load(metric, j) * inverseStep * Lanes.Load(z, j), _pulls, j);
        }

        multipliers.CopyTo(_changes, 0);
        SolveForMultipliers();
        MaximizeDual();
        _x.CopyTo(destination);
    }

    private void MaximizeDual()
    {
        double least = double.PositiveInfinity;
        for (int round = 0, idle = 0; round < LeastRounds + (RoundsPerCoupling * _couplings.Length) && idle < IdleRoundsAllowed; round++)
        {
            double worst = 0;
            for (int k = 0; k < _couplings.Length; k++)
            {
                double excess = Math.Abs(_values[k] - Limit(k));
                worst = excess == 0 ? worst : Math.Max(worst, excess / (_sizes[k] + excess));
            }

            if (!(worst > Exact) || !ImproveMultipliers())
            {
                return;
            }

            bool hasMoved = false;
            for (int k = 0; k < _couplings.Length; k++)
            {
                hasMoved |= Math.Abs(_changes[k]) > LeastChange * Math.Abs(multipliers[k]);
            }

            bool isIdle = worst > least / 2 && (least < NearlyExact || !hasMoved);
            idle = isIdle ? idle + 1 : 0;
            least = Math.Min(least, worst);
        }
    }

    private void SolveForMultipliers()
    {
        Problems.Reset(_pulls, metric, _stepSize);
        for (int k = 0; k < _couplings.Length; k++)
        {
            if (multipliers[k] != 0 || _changes[k] != 0)
            {
                _couplings[k].AddTo(Problems, multipliers[k], _changes[k]);
            }
        }

        Problems.Solve(_x);
        for (int k = 0; k < _couplings.Length; k++)
        {
            (_values[k], _sizes[k]) = _couplings[k].Evaluate(_x);
        }
    }

    /// <summary>The value that a coupling should have: the limit that its multiplier presses on, or else the nearest allowed.</summary>
    private double Limit(int k) => multipliers[k] switch
    {
        > 0 => _couplings[k].Upper,
        < 0 => _couplings[k].Lower,
        _ => Math.Clamp(_values[k], _couplings[k].Lower, _couplings[k].Upper),
    };

    /// <summary>Takes one step up the dual. Returns false when there is nothing left to gain.</summary>
    private bool ImproveMultipliers()
    {
        var open = new List<DualNewton.Row>();
        for (int k = 0; k < _couplings.Length; k++)
        {
            double excess = _values[k] - Limit(k);
            if (multipliers[k] != 0 || excess != 0 || _couplings[k].Lower == _couplings[k].Upper)
            {
                open.Add(new DualNewton.Row(k, _couplings[k], multipliers[k], Limit(k), excess, _sizes[k]));
            }
        }

        double[]? direction = new DualNewton(regularizer, Problems, _x, workers).Direction(open, mayLeaveFace: !IsUnbounded);
        return direction is not null && Search(open, direction);
    }

    private bool Search(List<DualNewton.Row> open, double[] direction)
    {
        // An inequality's multiplier stops at 0, where the dual has a kink.
        double limit = double.PositiveInfinity;
        double initial = 0;
        double noise = 0;
        bool mayRunAway = false;
        for (int i = 0; i < open.Count; i++)
        {
            double toZero = open[i].StepToZero(direction[i]);
            limit = Math.Min(limit, toZero);
            mayRunAway |= direction[i] != 0 && double.IsInfinity(toZero);
            initial += direction[i] * open[i].Excess;
            noise += Math.Abs(direction[i]) * open[i].Noise;
        }

        double Slope(double t)
        {
            for (int i = 0; i < open.Count; i++)
            {
                bool reachesZero = t >= NearlyAll * open[i].StepToZero(direction[i]);
                _changes[open[i].Index] = reachesZero ? -open[i].Multiplier : t * direction[i];
                multipliers[open[i].Index] = open[i].Multiplier + _changes[open[i].Index];
            }

            SolveForMultipliers();
            double slope = 0;
            for (int i = 0; i < open.Count; i++)
            {
                slope += direction[i] * (_values[open[i].Index] - open[i].Limit);
            }

            return slope;
        }

        if (!(initial > 0))
        {
            return false;
        }

        Problems.Pull.CopyTo(_pulls, 0);
        Array.Clear(_changes);
        noise = Math.Min(noise, initial / 2);

        // A wild trial point can leave a multiplier of any size, so the way back to 0 has no limit.
        double farthest = mayRunAway ? FarthestStep : double.PositiveInfinity;
        if (Roots.OfDecreasing(Slope, initial, 1, Math.Min(limit, farthest), (Overshoot * initial) + noise, (Undershoot * initial) + noise) < farthest)
        {
            return true;
        }

        // Couplings that conflict, if only in their last digits, are met as nearly as they can be.
        Slope(0);
        bool isFirst = !IsUnbounded;
        IsUnbounded = true;
        return isFirst;
    }
}
