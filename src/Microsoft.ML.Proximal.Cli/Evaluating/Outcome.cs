namespace Microsoft.ML.Proximal.Cli;

/// <summary>A row's label beside what the model says.</summary>
/// <param name="Actual">A number, 1 or 0 for two classes, or the class's place from 0 for several.</param>
/// <param name="Predicted">The predicted number, the probability of the positive class, or that of the likeliest of several.</param>
internal readonly record struct Outcome(float Actual, float Predicted)
{
    /// <summary>For two classes. It tells apart rows whose probabilities both round to 1.</summary>
    public float LogOdds { get; init; }

    /// <summary>For several classes, the probability of each.</summary>
    public float[]? Probabilities { get; init; }

    public int PredictedClass => Probabilities is null ? Convert.ToInt32(LogOdds > 0) : Array.IndexOf(Probabilities, Predicted);

    public bool IsRightClass => PredictedClass == Actual;

    /// <summary>The probability that the model gave the row's own class.</summary>
    public float ProbabilityOfActual => Probabilities?.ElementAtOrDefault((int)Actual) ?? (Actual == 1 ? Predicted : 1 - Predicted);

    public static Outcome OfSeveralClasses(float actual, float[] probabilities) => new(actual, probabilities.Max()) { Probabilities = probabilities };
}
