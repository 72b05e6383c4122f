using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Reports;
using Microsoft.ML.Proximal.Solvers;

namespace Microsoft.ML.Proximal;

/// <summary>What a fit found, in double precision, and how sure it is. Instances are immutable.</summary>
public sealed class FitReport
{
    internal FitReport(FeatureNames features, string[] classes, int[] slots, double[] weights, FitStep[] history)
    {
        Features = features;
        NonZeroSlots = slots;
        int count = features.Count * Math.Max(1, classes.Length);
        Coefficient Named(int slot, double weight) =>
            new(features[slot % features.Count], weight) { Class = classes.ElementAtOrDefault(slot / features.Count) };
        Classes = Array.AsReadOnly(classes);
        Weights = new ComputedList<double>(count, slot => Array.BinarySearch(slots, slot) is >= 0 and var index ? weights[index] : 0);
        Coefficients = new ComputedList<Coefficient>(count, slot => Named(slot, Weights[slot]));
        NonZeroCoefficients = new ComputedList<Coefficient>(slots.Length, index => Named(slots[index], weights[index]));
        History = Array.AsReadOnly(history);
    }

    /// <summary>A key label's values as text, in the order of the keys. It is empty for other labels.</summary>
    public IReadOnlyList<string> Classes { get; }

    /// <summary>
    /// The weights, by slot of the feature column, in the features' own units. Those of several classes are listed class after class.
    /// </summary>
    public IReadOnlyList<double> Weights { get; }

    /// <summary>The intercept. With several classes it is 0, the mean of their <see cref="Intercepts"/>.</summary>
    public double Intercept => Classes.Count == 0 ? Intercepts[0] : 0;

    /// <summary>The intercept of each class, or the only one. Those of several classes add up to 0.</summary>
    public IReadOnlyList<double> Intercepts { get; internal init; } = [];

    /// <summary>The name and weight of every slot, in slot order.</summary>
    public IReadOnlyList<Coefficient> Coefficients { get; }

    /// <summary>The name and weight of every slot whose weight is not 0, in slot order.</summary>
    public IReadOnlyList<Coefficient> NonZeroCoefficients { get; }

    /// <summary>The mean loss plus the penalties, at <see cref="Weights"/>.</summary>
    public double Objective => History[^1].Objective;

    /// <summary>
    /// A proven upper bound on <see cref="Objective"/> minus the optimal objective. It is null if some weight has neither a
    /// penalty nor bounds on both sides, or if there is a <c>Penalty</c> of the user's own.
    /// </summary>
    public double? OptimalityGap => History[^1].OptimalityGap;

    /// <summary>The length of the gradient mapping, free of units: 0 at the optimum, and about 1 where the fit has not begun.</summary>
    public double Stationarity => History[^1].Stationarity;

    /// <summary>Whether the fit met its tolerance, or came as near as rounding allows.</summary>
    public bool Converged { get; internal init; }

    /// <summary>Why the fit ended.</summary>
    public FitStopReason StopReason { get; internal init; }

    /// <summary>The number of proximal gradient steps, not counting those of cross-validation.</summary>
    public int Iterations => History[^1].Iteration;

    /// <summary>The state at the start, and after each check of all features.</summary>
    public IReadOnlyList<FitStep> History { get; }

    /// <summary>The L1 penalty, given or chosen. After a refit it is the one that selected the features.</summary>
    public double L1Regularization { get; internal init; }

    /// <summary>The L2 penalty, given or chosen.</summary>
    public double L2Regularization { get; internal init; }

    /// <summary>Whether the penalties are on standardized weights, as given or chosen.</summary>
    public bool Standardized { get; internal init; }

    /// <summary>
    /// How many parameters the model has in effect: the dimension of the face that it lies on, with the intercept, less what L2,
    /// groups and round constraints shrink. It is exact or null, and <see cref="WhyNoCriteria"/> then says why.
    /// </summary>
    /// <remarks>It is worked out on first use, which takes seconds for thousands of weights.</remarks>
    public double? DegreesOfFreedom => Criteria.Value.DegreesOfFreedom;

    /// <summary>
    /// Akaike's information criterion, as R's <c>AIC</c> has it. Where it is null, <see cref="WhyNoCriteria"/> says
    /// why.
    /// </summary>
    public double? Aic => Criteria.Value.Aic;

    /// <summary>
    /// The Bayesian information criterion, null where <see cref="Aic"/> is. Its sample size is <see cref="RowsUsed"/>, or with
    /// <c>WeightsAreCounts</c> the rows' total weight.
    /// </summary>
    public double? Bic => Criteria.Value.Bic;

    /// <summary>
    /// Why <see cref="Aic"/> and <see cref="Bic"/> are null, and perhaps <see cref="DegreesOfFreedom"/>, or null if
    /// they are not.
    /// </summary>
    public string? WhyNoCriteria => Criteria.Value.WhyNone;

    /// <summary>Huber's threshold, given or chosen, in the label's units. It is null for other losses.</summary>
    public double? Threshold { get; internal init; }

    /// <summary>The negative binomial's dispersion, given or estimated. It is null for other losses.</summary>
    public double? Dispersion { get; internal init; }

    /// <summary>The baseline hazard of each stratum of Cox's model, or the only one. It is empty for other models.</summary>
    public IReadOnlyList<BaselineHazard> BaselineHazards { get; internal init; } = [];

    /// <summary>
    /// The standard errors of the intercepts and the selected features, if <c>StandardErrors</c> is set. Under an L1 penalty they are
    /// those of a refit without it, and ignore that the same rows selected the features.
    /// </summary>
    public IReadOnlyList<CoefficientStatistics> Statistics { get; internal init; } = [];

    /// <summary>The trainer's name, under <c>Trainer</c>, and each of its options as text.</summary>
    public IReadOnlyDictionary<string, string> Options { get; internal init; } = null!;

    /// <summary>The version of this library that made the fit.</summary>
    public string LibraryVersion { get; internal init; } = typeof(FitReport).Assembly.GetName().Version!.ToString(3);

    /// <summary>
    /// Sixteen hexadecimal digits that follow from the features, labels and weights of the rows used. They show a change by accident,
    /// but are no proof against forgery.
    /// </summary>
    public string DataChecksum { get; internal init; } = "";

    /// <summary>The number of rows trained on. Rows of weight 0 are not counted.</summary>
    public long RowsUsed { get; internal init; }

    /// <summary>The number of rows left out for a NaN or an infinity.</summary>
    public long RowsSkipped { get; internal init; }

    /// <summary>How many times the data was read, up to this fit.</summary>
    public int Passes { get; internal init; }

    /// <summary>
    /// How the penalties were chosen. It is null if they were given, if every penalty gives the same model, or if no two folds can be
    /// made.
    /// </summary>
    public CrossValidationResult? CrossValidation { get; internal init; }

    /// <summary>The state of each constraint, in the order of the options.</summary>
    public IReadOnlyList<ConstraintStatus> Constraints { get; internal init; } = [];

    /// <summary>What the user should know about this fit. The same messages go to <c>MLContext.Log</c>.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    internal FeatureNames Features { get; }

    internal int[] NonZeroSlots { get; }

    internal Lazy<Criteria> Criteria { private get; init; } = null!;

    /// <summary>Reads a report that <see cref="ToJson"/> wrote, in this version or an earlier one.</summary>
    /// <param name="json">The text.</param>
    /// <exception cref="FormatException">It is no report, or is damaged.</exception>
    /// <exception cref="NotSupportedException">A later version has written it.</exception>
    public static FitReport FromJson(string json) => StoredReport.Read(Ensure.NotNull(json));

    /// <summary>Returns the whole report as JSON, to keep beside the model.</summary>
    public string ToJson() => StoredReport.Write(this);

    /// <summary>Returns the baseline hazard of Cox's model, which gives a row's survival curve.</summary>
    /// <param name="stratum">The row's stratum as text, or null if the model has no strata.</param>
    /// <exception cref="InvalidOperationException">The model is not Cox's.</exception>
    public BaselineHazard GetBaselineHazard(string? stratum = null)
    {
        if (BaselineHazards.Count == 0)
        {
            throw new InvalidOperationException("Only Cox regression has a baseline hazard.");
        }

        BaselineHazard? found = BaselineHazards.FirstOrDefault(baseline => baseline.Stratum == stratum);
        string Known() => BaselineHazards[0].Stratum is null
            ? "null, as the model has no strata"
            : $"one of the training rows' strata, such as {NearestNames.List(stratum ?? "", BaselineHazards.Select(baseline => baseline.Stratum!))}";
        return found ?? throw new ArgumentException($"stratum must be {Known()}.", nameof(stratum));
    }

    /// <summary>A readable table of the fit.</summary>
    public override string ToString() => ReportText.Of(this);
}
