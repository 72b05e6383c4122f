namespace Microsoft.ML.Proximal;

/// <summary>How sure the estimate of one weight or intercept is.</summary>
public sealed record CoefficientStatistics
{
    /// <summary>The name that stands for an intercept.</summary>
    internal const string InterceptName = "(intercept)";

    internal CoefficientStatistics(string name, string? ofClass, double estimate)
    {
        Name = name;
        Class = ofClass;
        Estimate = estimate;
    }

    /// <summary>The feature's name, or <c>(intercept)</c>.</summary>
    public string Name { get; }

    /// <summary>The class whose score it adds to, or null if the model has only one score.</summary>
    public string? Class { get; }

    /// <summary>
    /// The weight without the L1 penalty. Where features add up to another or to the intercept, one is the reference, with an
    /// estimate of 0, and the others are measured against it.
    /// </summary>
    public double Estimate { get; }

    /// <summary>Its standard error. Where that is null, so are the p-value and the interval, and <see cref="Reason"/> says why.</summary>
    public double? StandardError { get; internal init; }

    /// <summary>The two-sided p-value of the hypothesis that it is 0.</summary>
    public double? PValue { get; internal init; }

    /// <summary>The lower end of its 95% confidence interval.</summary>
    public double? Lower { get; internal init; }

    /// <summary>The upper end.</summary>
    public double? Upper { get; internal init; }

    /// <summary>Why there is no standard error, or null if there is one.</summary>
    public string? Reason { get; internal init; }
}
