using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Optimization;

namespace Microsoft.ML.Proximal;

/// <summary>What cross-validation judges the held-out rows by. The fit itself always minimizes the trainer's loss.</summary>
public enum CrossValidationMetric
{
    /// <summary>The trainer's own loss.</summary>
    Loss,

    /// <summary>The area under the ROC curve, for a Boolean label.</summary>
    AreaUnderRocCurve,

    /// <summary>The share of rows whose likeliest class is the right one, for a Boolean or key label.</summary>
    Accuracy,

    /// <summary>The mean distance between the label and the prediction, which for a Boolean label is the probability.</summary>
    MeanAbsoluteError,
}
