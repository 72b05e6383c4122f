using Microsoft.ML.Proximal.Losses;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>What one model's Newton steps have shown: how much damping it needs, and how far its Hessian can be believed.</summary>
internal sealed class StepControl(Loss loss)
{
    public const double FirstDamping = 0.1;

    /// <summary>The factors on the damping after a whole step, and after one that had to be shortened (Levenberg–Marquardt).</summary>
    private const double AfterWholeStep = 0.3, AfterShortStep = 3;

    /// <summary>The factor after a whole step that was also near the optimum, where damping only slows convergence.</summary>
    private const double AfterNearStep = 0.03;

    /// <summary>A model with next to no curvature, as where the loss is linear, can be too flat to solve at all.</summary>
    private const double AfterUnsolvedModel = 1000;

    /// <summary>Over a step that predicts less than this share of the objective, the true Hessian hardly changes.</summary>
    private const double ShortStep = 1e-5;

    /// <summary>
    /// An error above this, where only the approximation can be to blame, ends all approximation. A sample may err until a step fails.
    /// </summary>
    private const double MisleadingError = 0.2;

    private bool _needsExactHessian;
    private bool _wasShortened;
    private double _hessianError = 1;

    /// <inheritdoc cref="Point.Damping"/>
    public double Damping { get; private set; } = FirstDamping;

    /// <summary>Says that the model has jumped, so that no earlier Hessian is any good. The damping that led there goes on.</summary>
    public void JumpTo(Point point)
    {
        _hessianError = 1;
        Damping = point.Damping;
    }

    public HessianRequest RequestHessian(Evaluation at, bool isFar, bool mustBeExact)
    {
        _needsExactHessian |= mustBeExact;
        if (_needsExactHessian)
        {
            return new HessianRequest(at, Precision.Exact, mustBeExact ? 1 : _hessianError);
        }

        return new HessianRequest(at, isFar && !_wasShortened ? Precision.Rough : Precision.Approximate, _hessianError);
    }

    /// <summary>Learns from a step whose line search has ended.</summary>
    /// <param name="step">The step.</param>
    /// <param name="objective">The size of the objective.</param>
    public void Learn(NewtonStep step, double objective)
    {
        _wasShortened = step.Length < 1;
        bool wasWhole = step.IsValid && step.Reached is not null && !_wasShortened;
        double afterFailure = step.IsValid ? AfterShortStep / Math.Sqrt(step.Length) : AfterUnsolvedModel;
        double afterSuccess = step.IsNear ? AfterNearStep : AfterWholeStep;
        Damping = Math.Clamp(Damping * (wasWhole ? afterSuccess : afterFailure), loss.LeastDamping, 1);

        _hessianError = wasWhole ? MeasureError(step) : 1;
        bool onlyApproximationIsToBlame = loss.IsSquared || (!step.SecondOrder.IsStale && step.PredictedDecrease < ShortStep * objective);
        bool hasMisled = step.SecondOrder.IsSampled ? !wasWhole : _hessianError > MisleadingError;
        if (!step.IsValid || (onlyApproximationIsToBlame && hasMisled))
        {
            _needsExactHessian = true;
            _hessianError = 1;
        }
    }

    // Only a matrix is worth keeping, and a prediction's own error would be blamed on it.
    private static double MeasureError(NewtonStep step)
    {
        bool isInDoubt = step.SecondOrder.IsApproximate || step.SecondOrder.IsReusable;
        return isInDoubt && step.SecondOrder.Hessian.HasMatrix && !step.WasPredicted ? step.HessianError(step.Reached!) : 0;
    }
}
