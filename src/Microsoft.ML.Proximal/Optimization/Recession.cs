using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>
/// Watches one model's steps for a direction of recession: one in which the objective falls forever, so that it has no finite optimum.
/// Such a direction is in weights that no penalty reaches, so it holds for all penalties of a path. It can be seen only once, as it
/// leaves those weights so far out that the loss looks flat.
/// </summary>
internal sealed class Recession
{
    /// <summary>
    /// A receding loss gains little at each step, so a step is taken for the last only if it predicts less than this share of it.
    /// </summary>
    public const double NegligibleDecrease = 1e-13;

    /// <summary>A receding objective is near its infimum once a step predicts less than this share of it. The watch starts there.</summary>
    private const double SmallDecrease = 1e-9;

    /// <summary>Towards a finite optimum, each predicted decrease is then far less than this share of the last.</summary>
    private const double SteadyShare = 0.05;

    /// <summary>Near a finite optimum, going this many Newton steps at once raises the objective.</summary>
    private const double Stretch = 8;

    /// <summary>The stretch magnifies a step's error in the constraints, which may be broken by this share.</summary>
    private const double AllowedViolation = 1e-4;

    /// <summary>The share of the last step's predicted decrease that the stretched one must reach.</summary>
    private const double LeastFall = 0.05;

    private NewtonStep? _step;
    private double _decrease = double.PositiveInfinity;
    private double _previousDecrease = double.PositiveInfinity;

    /// <summary>The direction, in all weights, once one has been seen.</summary>
    public double[]? Direction { get; private set; }

    /// <summary>Whether the intercept alone recedes, as it does when all labels are of one class.</summary>
    public static bool IsInLabels(Loss loss, Scales scales) => scales.HasIntercept && !double.IsFinite(loss.Link(scales.LabelMean));

    public static bool IsNearInfimum(double predictedDecrease, Optimality check) => predictedDecrease <= SmallDecrease * check.Scale;

    /// <summary>Notes a Newton step and what it predicted, or infinity if that says nothing.</summary>
    public void Note(NewtonStep? step, double predictedDecrease)
    {
        _step = step;
        _previousDecrease = _decrease;
        _decrease = predictedDecrease;
    }

    /// <summary>
    /// Whether there is a direction. It looks for one if each step gains a steady share of the last, as on the way to infinity.
    /// </summary>
    public bool IsSeen(Optimality check, Evaluation at, Regularizer regularizer, Risk risk)
    {
        // A step that is lost in rounding ends the descent, so where rounding is coarse the watch starts a step ahead of that.
        double rounding = Optimality.BeyondNoise * check.Noise;
        bool isSmall = IsNearInfimum(_decrease, check) || SteadyShare * _decrease <= rounding;
        bool isSteady = _decrease > rounding && _decrease > SteadyShare * _previousDecrease;
        if (_step is not null && risk.Loss.CanRecede && check.Gap is null && isSmall && isSteady)
        {
            Direction ??= Along(_step, at, regularizer, risk);
        }

        _step = null;
        return Direction is not null;
    }

    /// <summary>
    /// A step's part in the weights that nothing confines, if the objective goes on falling far along it, or else null.
    /// </summary>
    private static double[]? Along(NewtonStep step, Evaluation at, Regularizer regularizer, Risk risk)
    {
        double[] direction = regularizer.FreePart(Vectors.Scatter(step.Direction, step.Columns, regularizer.Width));
        double[] far = Vectors.Plus(at.Weights, Stretch, direction);
        if (regularizer.Set.Violation(far) > AllowedViolation)
        {
            return null;
        }

        Evaluation there = risk.Evaluate(at.Point.MovedTo(far, Vectors.Plus(at.Intercepts, Stretch, step.InterceptDirection)));
        bool falls =
            there.Loss + regularizer.Change(at.Weights, far) < at.Loss - (LeastFall * step.PredictedDecrease);
        return falls ? direction : null;
    }
}
