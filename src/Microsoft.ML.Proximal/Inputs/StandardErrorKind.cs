namespace Microsoft.ML.Proximal;

/// <summary>Which standard errors a report has in its <c>Statistics</c>.</summary>
public enum StandardErrorKind
{
    /// <summary>None.</summary>
    None,

    /// <summary>Those of R's <c>summary</c>, which hold if the rows are independent and the loss describes their variance.</summary>
    Model,

    /// <summary>The sandwich (HC0), which holds for any variance. With a sampling key, rows of one key may depend on each other.</summary>
    Robust,
}
