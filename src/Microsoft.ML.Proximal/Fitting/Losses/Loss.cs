using System.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>The loss <c>ℓ(y, z)</c> of a row with label <c>y</c> and score <c>z</c>.</summary>
/// <remarks>
/// The optimality gap relies on three properties: <c>ℓ</c> is convex in <c>z</c>; it is never negative; and scaling its
/// slope by <c>1 − ε</c> opens a Fenchel–Young gap of at most <c>ε²ℓ′²/ℓ″</c>.
/// </remarks>
internal abstract class Loss
{
    /// <summary>Whether <c>ℓ = (z − y)²/2</c>, so that second moments of the data say everything.</summary>
    public virtual bool IsSquared => false;

    /// <summary>Whether a row's loss can fall forever without reaching 0, so that there may be no finite optimum.</summary>
    public virtual bool CanRecede => false;

    /// <summary>The share of the null model's loss below which an automatic path has nothing left to explain.</summary>
    public virtual double Saturation => 1e-7;

    /// <summary>The loss's own scale, if it has one to report.</summary>
    public virtual double? Threshold => null;

    /// <summary>Returns <c>ℓ</c>, and gives its first two derivatives in the score. All are finite for finite arguments.</summary>
    public abstract Vector<double> Evaluate(Vector<double> label, Vector<double> score, out Vector<double> slope, out Vector<double> curvature);

    /// <summary>The best constant score for labels with this mean, or a guess at it. It is infinite if there is none.</summary>
    public virtual double ConstantScore(double labelMean) => labelMean;

    /// <summary>Says what is wrong with labels whose <see cref="ConstantScore"/> is infinite.</summary>
    public virtual string DescribeDegenerate(double labelMean) => "The labels have no finite best score.";

    /// <summary>Says what is wrong with a finite label, or returns null.</summary>
    public virtual string? Reject(float label) => null;

    /// <summary>0 or 1: cross-validation spreads each of the two kinds of row evenly over the folds.</summary>
    public virtual int Stratum(float label) => 0;

    /// <summary>This loss with any parameter that the user left open taken from the data.</summary>
    public virtual Loss Calibrate(TrainingSet data) => this;
}
