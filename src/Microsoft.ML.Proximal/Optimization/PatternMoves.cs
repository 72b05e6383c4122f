using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>
/// Carries one descent along a valley that is flatter than its Hessian can show. There the floors under the curvature make
/// all Newton steps alike, however far the valley goes. So after each step, the model makes a pattern move: on along the way
/// that it has come since the step before. The moves double, and the Newton steps between them return to the valley's floor.
/// </summary>
internal sealed class PatternMoves(ModelState model, Regularizer regularizer, Risk risk)
{
    /// <summary>A step creeps if it predicts this share of the last one's decrease. Even on the way to infinity, it is about 1/e.</summary>
    private const double CreepingShare = 0.8;

    /// <summary>A move takes a pass or more, so it waits for this many creeping steps in a row.</summary>
    private const int CreepingStepsAllowed = 3;

    /// <summary>The moves to try, as multiples of the last way. The shorter ones close in on the valley's end.</summary>
    private static readonly double[] Lengths = [2, 0.5, 0.125];

    private double _lastDecrease = double.PositiveInfinity;
    private int _creepingSteps;

    /// <summary>Where the last Newton steps ended, while pattern moves are being tried.</summary>
    private Point? _behind;

    /// <summary>Notes a Newton step, and the check of the point that it started from.</summary>
    public void Note(NewtonStep step, Optimality check)
    {
        bool isSteady = step.PredictedDecrease > Math.Max(CreepingShare * _lastDecrease, check.Noise);

        // Without a gap, nothing confines the weights. Moves would then hide a recession, or follow a tilt that is only the features'
        // rounding. They are kept for a true slope that the residual mistakes for such a tilt.
        bool creeps = isSteady && (check.Gap is not null || HidesTrueSlope(step, check));
        _creepingSteps = creeps ? _creepingSteps + 1 : 0;
        _lastDecrease = step.PredictedDecrease;
    }

    /// <summary>Moves the model on if it is creeping, and that gains more than some rounding error. Returns whether it did.</summary>
    public bool TryMove(double noise)
    {
        bool isCreeping = _creepingSteps >= CreepingStepsAllowed;
        if (_behind is null && !isCreeping)
        {
            return false;
        }

        Point here = model.Current.Point with { Damping = model.Control.Damping };
        bool hasMoved = _behind is { } behind && Array.Exists(Lengths, length => TryLength(here, behind, length, noise));
        _behind = hasMoved || isCreeping ? here : null;
        return hasMoved;
    }

    private static bool HidesTrueSlope(NewtonStep step, Optimality check) =>
        check.Residual <= check.FloatResidual && step.Slope > check.FloatResidual;

    private bool TryLength(Point here, Point behind, double length, double noise)
    {
        Point ahead = Point.Combine([here, behind], [1 + length, -length], regularizer.Width);
        Evaluation there = risk.Evaluate(StartingPoint.Nearest(ahead, model, model.Memory.Workers));
        double gain = model.Current.Loss - there.Loss - regularizer.Change(model.Current.Weights, there.Weights);
        bool isLower = gain > noise && double.IsFinite(there.SquaredSlope);
        if (isLower)
        {
            model.MoveTo(there);
            model.Control.JumpTo(there.Point);
        }

        return isLower;
    }
}
