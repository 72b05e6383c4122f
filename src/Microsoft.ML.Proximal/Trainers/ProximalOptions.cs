using Microsoft.ML.Proximal.Inference;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal;

/// <summary>
/// The options that all trainers share. They minimize the weighted mean loss plus
/// <c>λ₁ Σ fⱼ|sⱼwⱼ| + (λ₂/2) Σ fⱼ(sⱼwⱼ)²</c>, subject to the constraints. A trainer copies its options when it is created.
/// </summary>
public abstract class ProximalOptions
{
    private protected ProximalOptions()
    {
    }

    /// <summary>The label column.</summary>
    public string LabelColumnName { get; set; } = "Label";

    /// <summary>The feature column: a vector of <see cref="float"/> of known size, dense or sparse. It needs no normalizing.</summary>
    public string FeatureColumnName { get; set; } = "Features";

    /// <summary>The column of row weights, or null. A row of weight k counts as k copies of it.</summary>
    public string? ExampleWeightColumnName { get; set; }

    /// <summary>
    /// Whether to weigh each class alike, in the fit and in cross-validation, for a Boolean or key label. The probabilities are then
    /// those of equally common classes. It reads the data once more.
    /// </summary>
    public bool BalanceClasses { get; set; }

    /// <summary>The strength <c>λ₁</c> of the L1 penalty, or null to choose it by cross-validation.</summary>
    public double? L1Regularization { get; set; }

    /// <summary>The strength <c>λ₂</c> of the L2 penalty, independent of <c>λ₁</c>.</summary>
    public double L2Regularization { get; set; }

    /// <summary>Conditions on the weights, which may overlap.</summary>
    public IList<Constraint> Constraints { get; set; } = [];

    /// <summary>
    /// The factors <c>fⱼ</c> by feature name; the others are 1. 0 leaves a feature unpenalized, and infinity holds its
    /// weight at 0. Where two names match a slot, the one that matches fewer slots wins.
    /// </summary>
    public IDictionary<string, double> PenaltyFactors { get; set; } = new Dictionary<string, double>();

    /// <summary>
    /// Lists of feature names to keep or drop together (the group lasso). The name of a one-hot column stands for all its
    /// slots. Groups must not overlap, and the features of a group must have the same penalty factor.
    /// </summary>
    public IList<string[]> Groups { get; set; } = [];

    /// <summary>
    /// The share <c>α</c> of each group's penalty that is the lasso's, from 0 to 1. Between them, a group that is kept can
    /// still drop some of its features (the sparse group lasso).
    /// </summary>
    public double SparseGroupShare { get; set; }

    /// <summary>
    /// Lists of feature names whose neighbours are drawn to one weight (the fused lasso), such as age bands in their order. Each list
    /// adds <c>λ₁ φ s̄ Σ |wⱼ₊₁ − wⱼ|</c>, where <c>s̄</c> is the mean of its <c>sⱼ</c>. The features keep their own L1 terms, which
    /// a penalty factor of 0 removes. Lists must not overlap each other or a group.
    /// </summary>
    public IList<string[]> Fusions { get; set; } = [];

    /// <summary>The factor <c>φ</c> on the <see cref="Fusions"/>. A larger one merges more neighbours.</summary>
    public double FusionFactor { get; set; } = 1;

    /// <summary>
    /// The name of a feature whose weight is 1, such as the logarithm of an exposure, or null. It has no penalty, is part of the
    /// null model, and is left out of constraints and groups that cover all features. It is not for several classes.
    /// </summary>
    public string? Offset { get; set; }

    /// <summary>
    /// Whether <c>sⱼ</c> is the feature's standard deviation, rather than 1. The weights are in the features' own units either way.
    /// </summary>
    public bool Standardize { get; set; } = true;

    /// <summary>Whether to fit an intercept, which is never penalized or constrained.</summary>
    public bool FitIntercept { get; set; } = true;

    /// <summary>The optimality gap at which to stop, as a share of the larger of the objective and the null model's loss.</summary>
    public double Tolerance { get; set; } = 1e-8;

    /// <summary>The most proximal gradient steps for one penalty.</summary>
    public int MaximumNumberOfIterations { get; set; } = 100_000;

    /// <summary>The most threads to use, or null for one per core. The result is the same to the last bit for any number.</summary>
    public int? NumberOfThreads { get; set; }

    /// <summary>The most memory for keeping rows, or null for half of what is available. Larger data is streamed.</summary>
    public long? MemoryLimitInBytes { get; set; }

    /// <summary>How a null <see cref="L1Regularization"/> is chosen.</summary>
    public CrossValidationOptions CrossValidation { get; set; } = new();

    /// <summary>Whether to fit the selected features again without the L1 penalty (the relaxed lasso). Constraints and L2 stay.</summary>
    public bool Refit { get; set; }

    /// <summary>
    /// Which standard errors to work out for the report's <see cref="FitReport.Statistics"/>. They do not change the model.
    /// </summary>
    public StandardErrorKind StandardErrors { get; set; }

    /// <summary>The kind of proximal gradient step.</summary>
    public SolverKind Solver { get; set; }

    /// <summary>
    /// A convex function of all the weights, in the features' own units, to add to the objective as it is. It may be called
    /// from several threads.
    /// </summary>
    public IProximalOperator? Penalty { get; set; }

    /// <summary>Receives progress reports.</summary>
    public IProgress<FitProgress>? Progress { get; set; }

    /// <summary>Ends a fit with an <see cref="OperationCanceledException"/>.</summary>
    public CancellationToken CancellationToken { get; set; }

    /// <summary>The options that only one trainer has, for its report.</summary>
    internal virtual (string Name, object? Value)[] OwnOptions => [];
}
