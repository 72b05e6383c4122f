using System.Text.Json;
using System.Text.Json.Serialization;

namespace Microsoft.ML.Proximal.Losses;

/// <summary>The loss <c>ℓ(y, z)</c> of a row with label <c>y</c> and score <c>z</c>.</summary>
/// <remarks>
/// The optimality gap relies on three properties: <c>ℓ</c> is convex in <c>z</c>; it is never negative; and scaling its
/// slope by <c>1 − ε</c> opens a Fenchel–Young gap of at most <c>ε²ℓ′²/ℓ″</c>.
/// The attributes are the one list of all losses, by which they travel to other machines.
/// </remarks>
[JsonDerivedType(typeof(SquaredLoss), "Squared")]
[JsonDerivedType(typeof(LogisticLoss), "Logistic")]
[JsonDerivedType(typeof(PoissonLoss), "Poisson")]
[JsonDerivedType(typeof(HuberLoss), "Huber")]
[JsonDerivedType(typeof(TweedieLoss), "Tweedie")]
[JsonDerivedType(typeof(QuantileLoss), "Quantile")]
[JsonDerivedType(typeof(NegativeBinomialLoss), "NegativeBinomial")]
[JsonDerivedType(typeof(MultinomialLoss), "Multinomial")]
[JsonDerivedType(typeof(CoxLoss), "Cox")]
internal abstract record Loss
{
    /// <summary>A loss below this share of its curvature may be 0 while its slope is rounding error, so nothing is divided by it.</summary>
    public const double Floor = 1e-24;

    /// <summary>A score at which labels of one class are all but fitted.</summary>
    private const double FarScore = 20;

    /// <summary>A factor on the row weights of each class, if the classes are to weigh alike.</summary>
    public double[]? ClassWeights { get; init; }

    /// <summary>Whether <c>ℓ = (z − y)²/2</c>, so that second moments of the data say everything.</summary>
    public virtual bool IsSquared => false;

    /// <summary>Whether <c>ℓ</c> depends on <c>z − y</c> alone, so that an offset may come off the label instead.</summary>
    public virtual bool IsOfResidual => false;

    /// <summary>
    /// Whether a row's loss can fall forever without reaching 0, so that there may be no finite optimum. It then matters
    /// whether a label is 0: a fit needs rows of each kind that the loss recedes for, and folds are stratified by it.
    /// </summary>
    public virtual bool CanRecede => false;

    /// <summary>The share of the null model's loss below which an automatic path has nothing left to explain.</summary>
    public virtual double Saturation => 1e-7;

    /// <summary>The least damping of Newton steps. A loss with no curvature at all in some rows needs more.</summary>
    public virtual double LeastDamping => 1e-6;

    /// <summary>The loss from which a row is an outlier, and is left out of standard errors.</summary>
    public virtual double OutlierLoss => double.PositiveInfinity;

    /// <summary>Whether a fit needs to know how often each label occurs.</summary>
    public virtual bool NeedsLabelCounts => false;

    /// <summary>Whether the label is one of some classes, which count from 0.</summary>
    public virtual bool IsOfClasses => false;

    /// <summary>Whether the labels' variance is known only up to a factor, which standard errors must estimate.</summary>
    public virtual bool HasUnknownScale => false;

    /// <summary>Whether the optimizer sees a smooth loss in place of one with a kink. See <see cref="Sharpened"/>.</summary>
    public virtual bool IsSmoothed => false;

    /// <summary>Whether adding a constant to all scores changes the loss.</summary>
    public virtual bool HasIntercept => true;

    /// <summary>The number of scores of a row, each with its own weights and intercept.</summary>
    public virtual int Scores => 1;

    /// <summary>The number of kinds of row that folds should each get their share of.</summary>
    public virtual int Strata => 2;

    public static Loss FromJson(string json) => JsonSerializer.Deserialize(json, LossJson.Default.Loss)!;

    public string ToJson() => JsonSerializer.Serialize(this, LossJson.Default.Loss);

    /// <summary>
    /// Returns the loss with what it must learn from the data, such as a threshold. That is done once, for all penalties and folds.
    /// </summary>
    public virtual Loss Calibrate(Pilot pilot) => this;

    /// <summary>Returns a smoothed loss with a share of its smoothing.</summary>
    public virtual Loss Sharpened(double share) => this;

    /// <summary>
    /// Whether some rows have a best constant score, given their mean label and their number in each <see cref="Stratum"/>.
    /// </summary>
    public virtual bool HasNullModel(double labelMean, long[] rowsByStratum) => double.IsFinite(Link(labelMean));

    /// <summary>A row's kind.</summary>
    public virtual int Stratum(float label) => CanRecede && label > 0 ? 1 : 0;

    /// <summary>The constant score that predicts a mean label. It is infinite if there is none.</summary>
    public virtual double Link(double labelMean) => labelMean;

    /// <summary>The best constant score for labels with this mean, or a finite guess at it.</summary>
    public virtual double StartingScore(double labelMean)
    {
        double score = Link(labelMean);
        return double.IsFinite(score) ? score : Math.CopySign(FarScore, score);
    }

    /// <summary>Says what is special about labels whose mean has an infinite <see cref="Link"/>.</summary>
    public virtual string DescribeOneLabel(double labelMean) => "all labels are the same";

    /// <summary>Says what is wrong with a finite label, or returns null.</summary>
    public virtual string? Reject(float label) => null;
}

[JsonSourceGenerationOptions(IgnoreReadOnlyProperties = true, NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals)]
[JsonSerializable(typeof(Loss))]
internal sealed partial class LossJson : JsonSerializerContext;
