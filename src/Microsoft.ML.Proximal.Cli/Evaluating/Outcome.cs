namespace Microsoft.ML.Proximal.Cli;

/// <summary>A row's label beside what the model says.</summary>
/// <param name="Actual">A number, 1 or 0 for two classes, or the class's place from 0 for several.</param>
/// <param name="Predicted">The predicted number, the probability of the positive class, or that of the likeliest of several.</param>
internal readonly record struct Outcome(float Actual, float Predicted)
{
    /// <summary>
    /// For two classes, the log-odds above those of the threshold. It tells apart rows whose probabilities both round to 1.
    /// </summary>
    public float Margin { get; init; }

    public float Weight { get; init; } = 1;

    /// <summary>What is added to the row's score as it stands. For an exposure, that is its logarithm.</summary>
    public float Offset { get; init; }

    /// <summary>Whether the label is a time at which the event had not yet come.</summary>
    public bool IsCensored { get; init; }

    public double Residual => (double)Actual - Predicted;

    /// <summary>For several classes, the probability of each.</summary>
    public float[]? Probabilities { get; init; }

    public int PredictedClass => Probabilities is null ? Convert.ToInt32(Margin > 0) : Array.IndexOf(Probabilities, Predicted);

    public bool IsRightClass => PredictedClass == Actual;

    /// <summary>The probability that the model gave the row's own class.</summary>
    public float ProbabilityOfActual => Probabilities?.ElementAtOrDefault((int)Actual) ?? (Actual == 1 ? Predicted : 1 - Predicted);

    public Outcome WithProbabilities(float[] probabilities) => this with { Predicted = probabilities.Max(), Probabilities = probabilities };
}
