namespace Microsoft.ML.Proximal.Fitting;

/// <summary>The mean loss of the training rows as a function of the weights and the intercept: all that the solver knows of the data.</summary>
internal abstract class Risk(Loss loss)
{
    public Loss Loss => loss;

    public abstract FeatureScales Scales { get; }

    /// <summary>
    /// From 0 to 1. No row's curvature is taken as less than this share of <c>ℓ′²/2ℓ</c>, the curvature at which its
    /// quadratic model would just reach 0. That keeps Newton steps finite where the loss is linear.
    /// </summary>
    public double Damping { get; set; } = 0.1;

    /// <summary>A size of working set that is solved in less time than growing to it in rounds would take.</summary>
    public virtual int FirstWorkingSet => 0;

    public abstract Evaluation Evaluate(double[] weights, double intercept);

    /// <summary>Gives the second derivatives in a working set.</summary>
    /// <param name="columns">The working set: those kept from the last call, in the same order, and then new ones.</param>
    /// <param name="refresh">Whether they must be those at the last point evaluated, rather than any earlier one.</param>
    /// <param name="rough">Whether the point is so far from the optimum that a sample of the rows will do for fresh ones.</param>
    public abstract Focus FocusOn(int[] columns, bool refresh, bool rough);

    /// <summary>Makes second derivatives exact from now on, if they have been approximate to save time.</summary>
    public virtual void Sharpen()
    {
    }

    public virtual double HeldOutLoss(Evaluation evaluation) => evaluation.HeldOutLoss;
}

/// <summary>A risk seen in a working set, with the intercept eliminated from its second derivatives.</summary>
/// <param name="Columns">The working set. It holds all non-zero weights, but may differ from what was asked for.</param>
/// <param name="Hessian">The second derivatives in the weights when the intercept follows them optimally.</param>
/// <param name="Lean">How far the intercept has to fall for each unit that a weight rises.</param>
/// <param name="InterceptCurvature">The second derivative in the intercept.</param>
internal sealed record Focus(int[] Columns, Curvature Hessian, double[] Lean, double InterceptCurvature)
{
    /// <summary>Evaluates the risk in the working set alone, if that is much cheaper than in all features.</summary>
    public Func<double[], double, Evaluation>? EvaluateLocally { get; init; }

    /// <summary>Roughly the processor cycles that one more Newton step spends on the data.</summary>
    public double StepCost { get; init; }

    /// <summary>Whether the second derivatives are good to a few digits only.</summary>
    public bool IsApproximate { get; init; }

    /// <summary>The share of the non-zero weights' number by which the working set should grow at once.</summary>
    public double Growth { get; init; } = 1;

    /// <summary>Roughly the processor cycles that fresh second derivatives take.</summary>
    public double RefreshCost { get; init; }
}
