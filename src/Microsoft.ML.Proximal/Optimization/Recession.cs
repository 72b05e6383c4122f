using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>Tests for a direction of recession: one in which the objective falls forever, so that it has no finite optimum.</summary>
internal static class Recession
{
    /// <summary>Near a finite optimum, going this many Newton steps at once raises the objective.</summary>
    private const double Stretch = 8;

    /// <summary>The stretch magnifies a step's error in the constraints, which may be broken by this share.</summary>
    private const double AllowedViolation = 1e-4;

    /// <summary>The share of the last step's predicted decrease that the stretched one must reach.</summary>
    private const double LeastFall = 0.05;

    /// <summary>Whether the intercept alone recedes, as it does when all labels are of one class.</summary>
    public static bool IsInLabels(Loss loss, Scales scales) => scales.HasIntercept && !double.IsFinite(loss.Link(scales.LabelMean));

    /// <summary>
    /// A step's part in the weights that nothing confines, if the objective goes on falling far along it, or else null.
    /// </summary>
    public static double[]? Along(NewtonStep step, Evaluation at, Regularizer regularizer, Risk risk)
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
