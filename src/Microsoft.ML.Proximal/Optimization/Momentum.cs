using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>
/// Carries one descent along a valley that is flatter than its Hessian can show. There the floors under the curvature make
/// all Newton steps alike, however far the valley goes. So after each step, the model leaps on along the way that it has come
/// since the step before (a pattern move). The leaps double, and the Newton steps between them return to the valley's floor.
/// </summary>
internal sealed class Momentum(ModelState model, Regularizer regularizer, Risk risk)
{
    /// <summary>A step creeps if it predicts this share of the last one's decrease. Even on the way to infinity, it is about 1/e.</summary>
    private const double CreepingShare = 0.8;

    /// <summary>A leap takes a pass or more, so it waits for this many creeping steps in a row.</summary>
    private const int CreepingStepsAllowed = 3;

    /// <summary>The leaps to try, as multiples of the last way. The shorter ones close in on the valley's end.</summary>
    private static readonly double[] Lengths = [2, 0.5, 0.125];

    private double _lastDecrease = double.PositiveInfinity;
    private int _creepingSteps;

    /// <summary>Where the last Newton steps ended, while the model is leaping.</summary>
    private Point? _behind;

    /// <summary>Notes a Newton step, and the check of the point that it started from.</summary>
    public void Note(NewtonStep step, Optimality check)
    {
        bool isSteady = step.PredictedDecrease > Math.Max(CreepingShare * _lastDecrease, check.Noise);

        // Without a gap, nothing confines the weights. Leaps would then hide a recession, or follow a tilt that is only the features'
        // rounding. They are kept for a true slope that the residual mistakes for such a tilt.
        bool creeps = isSteady && (check.Gap is not null || (check.Residual <= check.FloatResidual && step.Slope > check.FloatResidual));
        _creepingSteps = creeps ? _creepingSteps + 1 : 0;
        _lastDecrease = step.PredictedDecrease;
    }

    /// <summary>Moves the model on if it is creeping, and that gains more than some rounding error. Returns whether it did.</summary>
    public bool TryLeap(double noise)
    {
        Point here = model.Current.Point with { Damping = model.Control.Damping };
        bool hasLeapt = _behind is { } behind && Array.Exists(Lengths, length => TryLeap(here, behind, length, noise));
        _behind = hasLeapt || _creepingSteps >= CreepingStepsAllowed ? here : null;
        return hasLeapt;
    }

    private bool TryLeap(Point here, Point behind, double length, double noise)
    {
        Point ahead = Point.Combine([here, behind], [1 + length, -length], regularizer.Width);
        Evaluation there = risk.Evaluate(StartingPoint.Nearest(ahead, model, model.Memory.Workers));
        double gain = model.Current.TrimmedLoss - there.TrimmedLoss - regularizer.Change(model.Current.Weights, there.Weights);
        if (!(gain > noise && double.IsFinite(there.SquaredSlope)))
        {
            return false;
        }

        model.MoveTo(there);
        model.Control.JumpTo(there.Point);
        return true;
    }
}
