using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Solvers;

/// <summary>What became of a candidate point.</summary>
internal enum StepVerdict
{
    /// <summary>It is the new point.</summary>
    Taken,

    /// <summary>The step was too long, and the next candidate will come from a shorter one.</summary>
    TooLong,

    /// <summary>No step has a finite outcome.</summary>
    Failed,
}

/// <summary>
/// Proximal gradient steps on <c>f + c</c>, plain or accelerated (FISTA), with no opinion on when to stop:
/// <c>y = x + β(x − x₋)</c>, then <c>x₊ = prox(y − γ∇f(y), γ)</c>.
/// </summary>
/// <remarks>
/// <see cref="Step"/> is <see cref="Propose"/>, an evaluation of <c>f</c>, and <see cref="Judge"/>. A caller who runs
/// several iterations side by side can call the two halves itself, and evaluate all their candidates at once.
/// </remarks>
internal sealed class ProximalGradientIteration
{
    /// <summary>A step that had room to spare grows by this factor. A larger one would overshoot more often.</summary>
    private const double Growth = 1.1;

    private const int MaximumHalvings = 200;

    /// <summary>A difference below this share of a function's value may be rounding error.</summary>
    private const double Rounding = 1e-12;

    private readonly ISmoothFunction _smooth;
    private readonly IProximalOperator _simple;
    private readonly double[] _metric;
    private readonly double[] _forward;
    private readonly double _givenStep;
    private readonly Sample _extrapolated;
    private Sample _previous;
    private Sample _current;
    private Sample _candidate;
    private Sample _origin;
    private double _momentum;
    private double _largestValue;
    private bool _mayGrow;

    private double _trialStep;
    private double _trialMomentum;
    private int _halvings;
    private bool _wasBlocked;

    /// <summary>Starts at <paramref name="start"/>, and evaluates <c>f</c> there.</summary>
    /// <param name="smooth">The function <c>f</c>.</param>
    /// <param name="simple">The function <c>c</c>.</param>
    /// <param name="start">The first point.</param>
    /// <param name="stepSize">The step <c>γ</c>, or the first one to try.</param>
    /// <param name="metric">
    /// Positive weights <c>m</c> of the norm <c>‖d‖² = Σ mⱼdⱼ²</c>, or null for ones. <paramref name="simple"/> must
    /// measure distance in the same norm.
    /// </param>
    public ProximalGradientIteration(
        ISmoothFunction smooth, IProximalOperator simple, ReadOnlySpan<double> start, double stepSize, double[]? metric = null)
    {
        int length = start.Length;
        _smooth = smooth;
        _simple = simple;
        _givenStep = stepSize;
        _metric = metric ?? Vectors.Filled(length, 1);
        _forward = new double[length];
        _previous = new Sample(length);
        _current = new Sample(length);
        _candidate = new Sample(length);
        _extrapolated = new Sample(length);
        _origin = _current;
        StepSize = stepSize;
        MoveTo(start);
    }

    public bool Accelerated { get; init; } = true;

    /// <summary>Whether momentum is dropped when it points uphill (O'Donoghue and Candès, 2015).</summary>
    public bool Restart { get; init; } = true;

    /// <summary>
    /// Whether momentum is whole from the second step on, and checked by restarts alone (Liang, Luo and Schönlieb, 2022).
    /// That gives up the proven rate, and on quadratics saves about a quarter of the steps.
    /// </summary>
    public bool Greedy { get; init; }

    public StepRule Rule { get; init; }

    /// <summary>A known strong convexity <c>μ</c> of <c>f</c>, which fixes the momentum; 0 if none is known.</summary>
    public double StrongConvexity { get; init; }

    public ReadOnlySpan<double> Point => _current.Point;

    /// <summary><c>∇f</c> at <see cref="Point"/>.</summary>
    public ReadOnlySpan<double> Gradient => _current.Gradient;

    /// <summary><c>f</c> at <see cref="Point"/>.</summary>
    public double SmoothValue => _current.Value;

    public double StepSize { get; private set; }

    public int Count { get; private set; }

    /// <summary>The length of a subgradient of <c>f + c</c> at <see cref="Point"/> itself: 0 only at an optimum.</summary>
    public double Residual { get; private set; }

    /// <summary>After a failed step: whether numbers became infinite, as opposed to a function returning NaN.</summary>
    public bool Overflowed { get; private set; }

    /// <summary>Where the caller of <see cref="Propose"/> puts <c>∇f</c> at the candidate.</summary>
    public Span<double> CandidateGradient => _candidate.Gradient;

    /// <summary>Continues from another point, without momentum.</summary>
    public void MoveTo(ReadOnlySpan<double> point)
    {
        point.CopyTo(_current.Point);
        _current.Value = _smooth.Evaluate(_current.Point, _current.Gradient);
        _momentum = 0;
        _largestValue = Math.Abs(_current.Value);
        Residual = double.PositiveInfinity;
    }

    /// <summary>Takes one step. Returns false, and stays where it is, if no step has a finite outcome.</summary>
    public bool Step()
    {
        StepVerdict verdict;
        do
        {
            ReadOnlySpan<double> candidate = Propose();
            verdict = Judge(_smooth.Evaluate(candidate, CandidateGradient));
        }
        while (verdict == StepVerdict.TooLong);

        return verdict == StepVerdict.Taken;
    }

    /// <summary>Returns a candidate for the next point.</summary>
    public ReadOnlySpan<double> Propose()
    {
        _trialStep = _halvings == 0 ? FirstTrialStep() : _trialStep / 2;

        // The ratio of steps keeps the accelerated rate when the step changes (Scheinberg, Goldfarb and Bai, 2014).
        _trialMomentum = (1 + Math.Sqrt(1 + (4 * _momentum * _momentum * (StepSize / _trialStep)))) / 2;
        _origin = Extrapolate(Inertia());
        if (_origin == _extrapolated && !double.IsFinite(_origin.Value))
        {
            // Momentum has left the domain of f, which is no fault of the step.
            _origin = _current;
            _momentum = 0;
            _trialMomentum = 1;
        }

        StepForward();
        _simple.Prox(_forward, _trialStep, _candidate.Point);
        return _candidate.Point;
    }

    /// <summary>Moves to the candidate, unless its step was too long.</summary>
    /// <param name="value"><c>f</c> at the candidate, whose gradient is in <see cref="CandidateGradient"/>.</param>
    public StepVerdict Judge(double value)
    {
        _candidate.Value = value;
        Move move = Measure();
        if (!move.IsFinite)
        {
            _wasBlocked = true;
            Overflowed = double.IsInfinity(move.SquaredLength) || double.IsInfinity(value) || double.IsInfinity(move.SquaredResidual);
        }

        bool isTooLong = Rule == StepRule.Backtracking && !(move.IsFinite && LiesUnderModel(move));
        if (isTooLong && _halvings < MaximumHalvings)
        {
            _halvings++;
            return StepVerdict.TooLong;
        }

        // A step that is finite only once it is too short to move the point has not found a way on.
        bool hasFailed = isTooLong || !move.IsFinite || (_wasBlocked && move.IsWithinRounding);
        _halvings = 0;
        _wasBlocked = false;
        if (hasFailed)
        {
            return StepVerdict.Failed;
        }

        (_previous, _current, _candidate) = (_current, _candidate, _previous);
        _momentum = Restart && move.Uphill > 0 ? 0 : _trialMomentum;
        _mayGrow = move.SquaredLength > 0 && move.Curvature * _trialStep * Growth < move.SquaredLength;
        _largestValue = Math.Max(_largestValue, Math.Abs(value));
        StepSize = _trialStep;
        Residual = Math.Sqrt(move.SquaredResidual);
        Count++;
        return StepVerdict.Taken;
    }

    private double FirstTrialStep() => Rule switch
    {
        StepRule.InverseSquareRoot => _givenStep / Math.Sqrt(Count + 1),
        StepRule.Backtracking when _mayGrow => StepSize * Growth,
        _ => StepSize,
    };

    /// <summary>The factor <c>β</c>.</summary>
    private double Inertia()
    {
        if (!Accelerated || _momentum == 0)
        {
            return 0;
        }

        if (StrongConvexity > 0)
        {
            double root = Math.Sqrt(Math.Min(1, StrongConvexity * _trialStep));
            return (1 - root) / (1 + root);
        }

        return Greedy ? 1 : (_momentum - 1) / _trialMomentum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Extrapolate(double[] previous, double[] current, double inertia, double[] destination)
    {
        for (int j = 0; j < current.Length; j += Vector<double>.Count)
        {
            Vector<double> now = Lanes.Load(current, j);
            Lanes.Store(now + (inertia * (now - Lanes.Load(previous, j))), destination, j);
        }
    }

    private Sample Extrapolate(double inertia)
    {
        if (inertia == 0)
        {
            return _current;
        }

        Extrapolate(_previous.Point, _current.Point, inertia, _extrapolated.Point);
        if (_smooth.IsQuadratic)
        {
            Extrapolate(_previous.Gradient, _current.Gradient, inertia, _extrapolated.Gradient);
        }
        else
        {
            _extrapolated.Value = _smooth.Evaluate(_extrapolated.Point, _extrapolated.Gradient);
        }

        return _extrapolated;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void StepForward()
    {
        for (int j = 0; j < _forward.Length; j += Vector<double>.Count)
        {
            Vector<double> move = _trialStep * Lanes.Load(_origin.Gradient, j) / Lanes.Load(_metric, j, padding: 1);
            Lanes.Store(Lanes.Load(_origin.Point, j) - move, _forward, j);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Move Measure()
    {
        Vector<double> length = default, slope = default, curvature = default, uphill = default, residual = default, size = default;
        var inverseStep = new Vector<double>(1 / _trialStep);
        for (int j = 0; j < _forward.Length; j += Vector<double>.Count)
        {
            Vector<double> x = Lanes.Load(_candidate.Point, j);
            Vector<double> metric = Lanes.Load(_metric, j, padding: 1);
            Vector<double> gradient = Lanes.Load(_candidate.Gradient, j);
            Vector<double> originGradient = Lanes.Load(_origin.Gradient, j);
            Vector<double> d = x - Lanes.Load(_origin.Point, j);

            // From the input that the operator really had: a step lost in rounding must not look like an optimum.
            Vector<double> subgradient = gradient + (metric * (Lanes.Load(_forward, j) - x) * inverseStep);
            length += metric * d * d;
            slope += originGradient * d;
            curvature += (gradient - originGradient) * d;
            uphill -= metric * d * (x - Lanes.Load(_current.Point, j));
            residual += subgradient * subgradient / metric;
            size += metric * x * x;
        }

        bool isFinite = double.IsFinite(_candidate.Value + Vector.Sum(length + curvature + residual));
        return new Move(
            Vector.Sum(length), Vector.Sum(slope), Vector.Sum(curvature), Vector.Sum(uphill), Vector.Sum(residual), Vector.Sum(size), isFinite);
    }

    // The descent lemma, f(x) ≤ f(y) + ∇f(y)·d + ‖d‖²/2γ. Its form in gradients is exact for a quadratic,
    // and stands in where the values differ by little more than rounding.
    private bool LiesUnderModel(Move move)
    {
        double allowance = move.SquaredLength / (2 * _trialStep);
        if (_smooth.IsQuadratic || allowance <= Rounding * Math.Abs(_origin.Value))
        {
            return move.Curvature / 2 <= allowance * (1 + Rounding) || move.IsWithinRounding;
        }

        // A value near 0 may be the difference of large terms and carry their rounding. For a convex f the curvature
        // is an upper bound on the rise, so it can overrule a miss of that size.
        double rise = _candidate.Value - _origin.Value - move.Slope;
        return rise <= allowance || (rise <= Rounding * _largestValue && move.Curvature <= allowance);
    }

    /// <summary>Sums along the move <c>d = x₊ − y</c>.</summary>
    private readonly record struct Move(
        double SquaredLength, double Slope, double Curvature, double Uphill, double SquaredResidual, double SquaredSize, bool IsFinite)
    {
        /// <summary>The square of a few units in the last place.</summary>
        private const double SquaredPrecision = 1e-30;

        public bool IsWithinRounding => SquaredLength <= SquaredPrecision * SquaredSize;
    }

    private sealed class Sample(int length)
    {
        public double[] Point { get; } = new double[length];

        public double[] Gradient { get; } = new double[length];

        public double Value { get; set; }
    }
}
