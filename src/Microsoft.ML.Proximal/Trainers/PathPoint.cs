namespace Microsoft.ML.Proximal;

/// <summary>The fit at one L1 penalty of a path.</summary>
/// <typeparam name="TTransformer">The type of the model.</typeparam>
public sealed class PathPoint<TTransformer>
{
    private readonly Lazy<TTransformer> _model;

    internal PathPoint(FitReport report, Func<TTransformer> build) => (Report, _model) = (report, new Lazy<TTransformer>(build));

    /// <summary>The report, which gives the penalty.</summary>
    public FitReport Report { get; }

    /// <summary>The ML.NET model, built on first use.</summary>
    public TTransformer Model => _model.Value;
}
