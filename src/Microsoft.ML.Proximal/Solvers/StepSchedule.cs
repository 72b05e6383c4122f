using System.Numerics.Tensors;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Solvers;

/// <summary>A step rule and its step, checked against each other.</summary>
internal readonly struct StepSchedule
{
    public StepSchedule(StepRule stepRule, double? stepSize)
    {
        Rule = Ensure.Defined(stepRule);
        Given = stepSize is { } step ? Ensure.Positive(step, nameof(stepSize))
            : stepRule == StepRule.Backtracking ? null
            : throw new ArgumentException($"The {stepRule} rule needs a step size.", nameof(stepSize));
    }

    public StepRule Rule { get; }

    public double? Given { get; }

    /// <summary>The given step, or else the inverse of the curvature of <c>f</c> along its gradient at the start.</summary>
    public double First(ISmoothFunction smooth, double[] start)
    {
        if (Given is { } given)
        {
            return given;
        }

        double[] gradient = new double[start.Length], probe = new double[start.Length], probed = new double[start.Length];
        smooth.Evaluate(start, gradient);
        double slope = Euclidean.Norm(gradient), reach = 1e-4 * Math.Max(Euclidean.Norm(start), 1);
        if (!double.IsNormal(reach / slope))
        {
            return 1;
        }

        TensorPrimitives.MultiplyAdd<double>(gradient, -reach / slope, start, probe);
        smooth.Evaluate(probe, probed);

        // Where the probe feels no curvature, all that is known is that the step can be far longer than the probe.
        double step = reach / Math.Max(Euclidean.Distance(gradient, probed), 1e-12 * slope);
        return double.IsNormal(step) ? step : reach / slope;
    }
}
