using static Microsoft.ML.Proximal.Cli.CSharp;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>All that sets one task apart from the others with its link. A new task is an entry of <see cref="All"/>.</summary>
/// <param name="Method">Its name for a reader.</param>
/// <param name="Link">What the effects add up to.</param>
internal sealed record TaskDescription(string Method, Link Link)
{
    /// <summary>As in ML.NET, which keeps the log loss finite.</summary>
    private const double SmallestProbability = 1e-15;

    public static IReadOnlyDictionary<TaskKind, TaskDescription> All { get; } = DescribeAll();

    public required TrainerFactory Trainer { get; init; }

    /// <summary>The names of its metrics, in the order of the JSON.</summary>
    public required string[] Metrics { get; init; }

    /// <summary>The name of what cross-validation measures, and the factor that takes the library's value to the metrics' units.</summary>
    public required (string Name, double Factor) Loss { get; init; }

    /// <summary>What one prediction costs, or null if rows can only be judged against each other.</summary>
    public required Func<Outcome, ModelInfo, double>? RowLoss { get; init; }

    /// <summary>What the baseline does, in words that follow "The baseline".</summary>
    public string Baseline { get; init; } = "predicts the training rows' mean for every row";

    /// <summary>Whether predictions should add up to the labels.</summary>
    public bool PredictsMean { get; init; } = true;

    /// <summary>What its label is called, if that cannot be negative.</summary>
    public string? NonNegativeLabel { get; init; }

    /// <summary>The Tweedie power, given that of <c>--power</c>, or null.</summary>
    public Func<double, double?> Power { get; init; } = _ => null;

    /// <summary>The first version of <see cref="ModelInfo"/> that had it.</summary>
    public int Version { get; init; } = 1;

    /// <summary>The C# that evaluates <c>scored</c> rows. The result has the first of the <see cref="Metrics"/>.</summary>
    public Func<ModelInfo, OutcomeColumns, string> Evaluator { get; init; } = Stock(nameof(MLContext.Regression));

    private static Func<ModelInfo, OutcomeColumns, string> Stock(string catalog) =>
        (_, columns) => $"ml.{catalog}.Evaluate(scored, {Literal(columns.Label)})";

    private static Dictionary<TaskKind, TaskDescription> DescribeAll()
    {
        var regression = new TaskDescription("Regression (least squares)", Link.Identity)
        {
            Trainer = AnyTrainer.Of((MLContext ml, ProximalRegressionTrainer.Options options) =>
                ml.Regression.Trainers.Proximal(options)),
            Metrics = ["RSquared", "RootMeanSquaredError", "MeanAbsoluteError"],
            Loss = ("Mean squared error", 2),
            RowLoss = (outcome, _) => outcome.Residual * outcome.Residual,
        };
        var tweedie = new TaskDescription("Tweedie regression", Link.Log)
        {
            Trainer = AnyTrainer.Of((MLContext ml, ProximalTweedieRegressionTrainer.Options options) =>
                ml.Regression.Trainers.ProximalTweedieRegression(options)),
            Metrics = [.. regression.Metrics, "MeanDeviance", "Balance"],
            Loss = ("Mean deviance", 2),
            RowLoss = (outcome, info) => info.WeightOfExposure(outcome) * Deviance.Of(outcome.Actual, outcome.Predicted, info.Power!.Value),
            NonNegativeLabel = "a label",
            Power = given => given,
            Version = 2,
        };
        var classification = new TaskDescription("Classification (logistic regression)", Link.Logit)
        {
            Trainer = AnyTrainer.Of((MLContext ml, ProximalLogisticRegressionTrainer.Options options) =>
                ml.BinaryClassification.Trainers.ProximalLogisticRegression(options)),
            Metrics = ["AreaUnderRocCurve", "Accuracy", "F1Score", "LogLoss"],
            Loss = ("Log loss (bits)", 1 / Math.Log(2)),
            RowLoss = (outcome, _) => -Math.Log(Math.Max(SmallestProbability, outcome.ProbabilityOfActual)),
            Baseline = "gives every row the training rows' share of positives",
            Evaluator = Stock(nameof(MLContext.BinaryClassification)),
        };
        return new()
        {
            [TaskKind.Regression] = regression,
            [TaskKind.Classification] = classification,
            [TaskKind.Tweedie] = tweedie,
            [TaskKind.Gamma] = tweedie with { Method = "Gamma regression", Power = _ => Deviance.GammaPower },
            [TaskKind.Poisson] = tweedie with
            {
                Method = "Poisson regression",
                Trainer = AnyTrainer.Of((MLContext ml, ProximalPoissonRegressionTrainer.Options options) =>
                    ml.Regression.Trainers.ProximalPoissonRegression(options)),
                NonNegativeLabel = "a count",
                Power = _ => Deviance.PoissonPower,
                Version = 1,
            },
            [TaskKind.NegativeBinomial] = tweedie with
            {
                Method = "Negative binomial regression",
                Trainer = AnyTrainer.Of((MLContext ml, ProximalNegativeBinomialRegressionTrainer.Options options) =>
                    ml.Regression.Trainers.ProximalNegativeBinomialRegression(options)),
                RowLoss = (outcome, info) => Deviance.NegativeBinomial(outcome.Actual, outcome.Predicted, info.Dispersion!.Value),
                NonNegativeLabel = "a count",
                Power = _ => null,
                Version = 3,
            },
            [TaskKind.Huber] = regression with
            {
                Method = "Huber regression",
                Trainer = AnyTrainer.Of((MLContext ml, ProximalHuberRegressionTrainer.Options options) =>
                    ml.Regression.Trainers.ProximalHuberRegression(options)),
                Loss = ("Huber loss", 1),
                RowLoss = (outcome, _) => Math.Abs(outcome.Residual),
            },
            [TaskKind.Multiclass] = classification with
            {
                Method = "Multiclass classification (maximum entropy)",
                Link = Link.Softmax,
                Trainer = AnyTrainer.Of((MLContext ml, ProximalMaximumEntropyTrainer.Options options) =>
                    ml.MulticlassClassification.Trainers.ProximalMaximumEntropy(options)),
                Metrics = ["MicroAccuracy", "MacroAccuracy", "LogLoss", "LogLossReduction"],
                Loss = ("Log loss (nats)", 1),
                Baseline = "gives every row the training rows' shares of the classes",
                PredictsMean = false,
                Version = 2,
                Evaluator = Stock(nameof(MLContext.MulticlassClassification)),
            },
            [TaskKind.Quantile] = new("Quantile regression", Link.Identity)
            {
                Trainer = AnyTrainer.Of((MLContext ml, ProximalQuantileRegressionTrainer.Options options) =>
                    ml.Regression.Trainers.ProximalQuantileRegression(options)),
                Metrics = ["PinballLoss", "Coverage", "MeanAbsoluteError"],
                Loss = ("Pinball loss", 1),
                RowLoss = (outcome, info) => outcome.Residual * (info.Quantile!.Value - (outcome.Residual < 0 ? 1 : 0)),
                Baseline = "predicts the training rows' quantile for every row",
                PredictsMean = false,
                Version = 3,
                Evaluator = (info, columns) =>
                    $"ml.Regression.EvaluateQuantile(scored, {Literal(info.Quantile!.Value)}, {Literal(columns.Label)})",
            },
            [TaskKind.Survival] = new("Survival (Cox regression)", Link.LogHazard)
            {
                Trainer = AnyTrainer.Of((MLContext ml, ProximalCoxRegressionTrainer.Options options) =>
                    ml.Regression.Trainers.ProximalCoxRegression(options)),
                Metrics = ["Concordance"],
                Loss = ("Partial likelihood loss", 1),
                RowLoss = null,
                Baseline = "gives every row the same hazard",
                PredictsMean = false,
                NonNegativeLabel = "a time",
                Version = 3,
                Evaluator = (_, columns) => $"ml.Regression.EvaluateSurvival(scored, {Literal(columns.Label)}, {Literal(columns.Event!)})",
            },
        };
    }
}
