using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Constraints;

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
    private const double FarthestStep = 1e40;

    private readonly Coupling[] _couplings = regularizer.Set.Couplings;
    private readonly double[] _values = new double[multipliers.Length];
    private readonly double[] _sizes = new double[multipliers.Length];
    private readonly double[] _z = new double[metric.Length];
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

    public double Value(ReadOnlySpan<double> x) => regularizer.Value(x);

    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination)
    {
        z.CopyTo(_z);
        _stepSize = stepSize;
        IsUnbounded = false;
        SolveForMultipliers();
        for (int round = 0; round < 60 + (6 * _couplings.Length) && _couplings.Length > 0 && ImproveMultipliers(); round++)
        {
            workers.ThrowIfCancelled();
        }

        _x.CopyTo(destination);
    }

    private void SolveForMultipliers()
    {
        Problems.Reset(_z, metric, _stepSize);
        for (int k = 0; k < _couplings.Length; k++)
        {
            if (multipliers[k] != 0)
            {
                _couplings[k].AddTo(Problems, multipliers[k]);
            }
        }

        Problems.Solve(_x);
        for (int k = 0; k < _couplings.Length; k++)
        {
            (_values[k], _sizes[k]) = _couplings[k].Evaluate(_x);
        }
    }

    /// <summary>The value that a coupling should have: the limit that its multiplier presses on, or else the nearest allowed.</summary>
    private double Limit(int k) =>
        multipliers[k] > 0 ? _couplings[k].Upper : multipliers[k] < 0 ? _couplings[k].Lower : Math.Clamp(_values[k], _couplings[k].Lower, _couplings[k].Upper);

    /// <summary>Takes one step up the dual. Returns false when there is nothing left to gain.</summary>
    private bool ImproveMultipliers()
    {
        var open = new List<DualNewton.Row>();
        bool settled = true;
        for (int k = 0; k < _couplings.Length; k++)
        {
            double excess = _values[k] - Limit(k);
            settled &= Math.Abs(excess) <= 8 * Vectors.Epsilon * _sizes[k];
            if (multipliers[k] != 0 || excess != 0 || _couplings[k].Lower == _couplings[k].Upper)
            {
                open.Add(new DualNewton.Row(k, _couplings[k], multipliers[k], Limit(k), excess, _sizes[k]));
            }
        }

        return !settled && new DualNewton(regularizer, Problems, _x).Direction(open, workers) is { } direction && Search(open, direction);
    }

    private bool Search(List<DualNewton.Row> open, double[] direction)
    {
        // An inequality's multiplier stops at 0, where the dual has a kink.
        double limit = FarthestStep, initial = 0, noise = 0;
        for (int i = 0; i < open.Count; i++)
        {
            limit = Math.Min(limit, open[i].StepToZero(direction[i]));
            initial += direction[i] * open[i].Excess;
            noise += Math.Abs(direction[i]) * open[i].Noise;
        }

        double Slope(double t)
        {
            for (int i = 0; i < open.Count; i++)
            {
                multipliers[open[i].Index] = t >= open[i].StepToZero(direction[i]) ? 0 : open[i].Multiplier + (t * direction[i]);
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

        noise = Math.Min(noise, initial / 2);
        IsUnbounded = Roots.OfDecreasing(Slope, initial, 1, limit, (1e-3 * initial) + noise, (0.1 * initial) + noise) >= FarthestStep;
        if (IsUnbounded)
        {
            Slope(1);
        }

        return !IsUnbounded && open.Exists(row => Math.Abs(multipliers[row.Index] - row.Multiplier) > 2 * Vectors.Epsilon * Math.Abs(row.Multiplier));
    }
}
