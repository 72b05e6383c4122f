namespace Microsoft.ML.Proximal;

/// <summary>The state of a fit at one check of all features.</summary>
public sealed class FitStep
{
    internal FitStep(int iteration, double objective, double? optimalityGap, double stationarity)
    {
        Iteration = iteration;
        Objective = objective;
        OptimalityGap = optimalityGap;
        Stationarity = stationarity;
    }

    /// <summary>The number of proximal gradient steps so far.</summary>
    public int Iteration { get; }

    /// <summary>The mean loss plus the penalties.</summary>
    public double Objective { get; }

    /// <inheritdoc cref="FitReport.OptimalityGap"/>
    public double? OptimalityGap { get; }

    /// <inheritdoc cref="FitReport.Stationarity"/>
    public double Stationarity { get; }

    /// <summary>The same state in a fit that had taken some steps before.</summary>
    internal FitStep After(int iterations) => new(iterations + Iteration, Objective, OptimalityGap, Stationarity);
}
