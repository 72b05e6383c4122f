using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Solvers;

/// <summary>
/// Proximal gradient steps on <c>f + c</c>, plain or accelerated (FISTA), with no opinion on when to stop:
/// <c>y = x + β(x − x₋)</c>, then <c>x₊ = prox(y − γ∇f(y), γ)</c>.
/// </summary>
internal sealed class ProximalGradientIteration
{
    private const double Growth = 1.1;
    private const int MaximumHalvings = 200;

    private readonly ISmoothFunction _smooth;
    private readonly IProximalOperator _simple;
    private readonly double[] _metric;
    private readonly double[] _forward;
    private readonly double _givenStep;
    private readonly Sample _extrapolated;
    private Sample _previous;
    private Sample _current;
    private Sample _next;
    private double _momentum;
    private double _largestValue;
    private bool _mayGrow;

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
        (_smooth, _simple, _givenStep, StepSize) = (smooth, simple, stepSize, stepSize);
        _metric = metric ?? [.. Enumerable.Repeat(1.0, length)];
        _forward = new double[length];
        (_previous, _current, _next, _extrapolated) = (new(length), new(length), new(length), new(length));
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

    /// <summary>After a failed <see cref="Step"/>: whether numbers became infinite, as opposed to a function returning NaN.</summary>
    public bool Overflowed { get; private set; }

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
        double step = Rule switch
        {
            StepRule.InverseSquareRoot => _givenStep / Math.Sqrt(Count + 1),
            StepRule.Backtracking when _mayGrow => StepSize * Growth,
            _ => StepSize,
        };
        bool blocked = false;
        for (int halvings = 0; halvings <= MaximumHalvings; halvings++, step /= 2)
        {
            // The ratio of steps keeps the accelerated rate when the step changes (Scheinberg, Goldfarb and Bai, 2014).
            double momentum = (1 + Math.Sqrt(1 + (4 * _momentum * _momentum * (StepSize / step)))) / 2;
            Sample origin = Extrapolate(Inertia(momentum, step));
            if (origin == _extrapolated && !double.IsFinite(origin.Value))
            {
                // Momentum has left the domain of f, which is no fault of the step.
                (origin, _momentum, momentum) = (_current, 0, 1);
            }

            Move move = Advance(origin, step);
            if (!move.IsFinite)
            {
                blocked = true;
                Overflowed = double.IsInfinity(move.SquaredLength) || double.IsInfinity(_next.Value) || double.IsInfinity(move.SquaredResidual);
            }

            if (Rule == StepRule.Backtracking && !(move.IsFinite && LiesUnderModel(origin, move, step)))
            {
                continue;
            }

            // A step that is finite only once it is too short to move the point has not found a way on.
            if (!move.IsFinite || (blocked && move.IsWithinRounding))
            {
                return false;
            }

            (_previous, _current, _next) = (_current, _next, _previous);
            _momentum = Restart && move.Uphill > 0 ? 0 : momentum;
            _mayGrow = move.SquaredLength > 0 && move.Curvature * step * Growth < move.SquaredLength;
            (StepSize, Residual) = (step, Math.Sqrt(move.SquaredResidual));
            _largestValue = Math.Max(_largestValue, Math.Abs(_current.Value));
            Count++;
            return true;
        }

        return false;
    }

    private double Inertia(double momentum, double step)
    {
        if (!Accelerated || _momentum == 0)
        {
            return 0;
        }

        double root = Math.Sqrt(Math.Min(1, StrongConvexity * step));
        return StrongConvexity > 0 ? (1 - root) / (1 + root) : Greedy ? 1 : (_momentum - 1) / momentum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Sample Extrapolate(double inertia)
    {
        if (inertia == 0)
        {
            return _current;
        }

        Sample y = _extrapolated;
        for (int j = 0; j < y.Point.Length; j++)
        {
            y.Point[j] = _current.Point[j] + (inertia * (_current.Point[j] - _previous.Point[j]));
            y.Gradient[j] = _current.Gradient[j] + (inertia * (_current.Gradient[j] - _previous.Gradient[j]));
        }

        if (!_smooth.IsQuadratic)
        {
            y.Value = _smooth.Evaluate(y.Point, y.Gradient);
        }

        return y;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Move Advance(Sample origin, double step)
    {
        double[] y = origin.Point, slopes = origin.Gradient, x = _next.Point, metric = _metric;
        for (int j = 0; j < y.Length; j++)
        {
            _forward[j] = y[j] - (step * slopes[j] / metric[j]);
        }

        _simple.Prox(_forward, step, x);
        _next.Value = _smooth.Evaluate(x, _next.Gradient);

        double length = 0, slope = 0, curvature = 0, uphill = 0, residual = 0, size = 0, inverseStep = 1 / step;
        for (int j = 0; j < y.Length; j++)
        {
            double d = x[j] - y[j], weighted = metric[j] * d, change = _next.Gradient[j] - slopes[j];

            // From the input that the operator really had: a step lost in rounding must not look like an optimum.
            double subgradient = _next.Gradient[j] + (metric[j] * (_forward[j] - x[j]) * inverseStep);
            length += weighted * d;
            slope += slopes[j] * d;
            curvature += change * d;
            uphill -= weighted * (x[j] - _current.Point[j]);
            residual += subgradient * subgradient / metric[j];
            size += metric[j] * x[j] * x[j];
        }

        bool isFinite = double.IsFinite(_next.Value + length + curvature + residual);
        return new Move(length, slope, curvature, uphill, residual, size, isFinite);
    }

    // The descent lemma, f(x) ≤ f(y) + ∇f(y)·d + ‖d‖²/2γ. Its form in gradients is exact for a quadratic,
    // and stands in where the values differ by little more than rounding.
    private bool LiesUnderModel(Sample origin, Move move, double step)
    {
        double allowance = move.SquaredLength / (2 * step);
        if (_smooth.IsQuadratic || allowance <= 1e-12 * Math.Abs(origin.Value))
        {
            return move.Curvature / 2 <= allowance * (1 + 1e-12) || move.IsWithinRounding;
        }

        // A value near 0 may be the difference of large terms and carry their rounding. For a convex f the curvature
        // is an upper bound on the rise, so it can overrule a miss of that size.
        double rise = _next.Value - origin.Value - move.Slope;
        return rise <= allowance || (rise <= 1e-12 * _largestValue && move.Curvature <= allowance);
    }

    /// <summary>Sums along the move <c>d = x₊ − y</c>.</summary>
    private readonly record struct Move(
        double SquaredLength, double Slope, double Curvature, double Uphill, double SquaredResidual, double SquaredSize, bool IsFinite)
    {
        public bool IsWithinRounding => SquaredLength <= 1e-30 * SquaredSize;
    }

    private sealed class Sample(int length)
    {
        public double[] Point { get; } = new double[length];

        public double[] Gradient { get; } = new double[length];

        public double Value { get; set; }
    }
}
