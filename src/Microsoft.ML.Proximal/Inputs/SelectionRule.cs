namespace Microsoft.ML.Proximal;

/// <summary>How cross-validation picks a penalty from its curve.</summary>
public enum SelectionRule
{
    /// <summary>The penalty with the lowest held-out loss.</summary>
    LowestLoss,

    /// <summary>The strongest penalty whose held-out loss is within one standard error of the lowest: a sparser model.</summary>
    OneStandardError,
}
