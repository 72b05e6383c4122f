namespace Microsoft.ML.Proximal.Cli;

/// <summary>The error of a prediction under a Tweedie distribution, which is what a model with a log link minimizes.</summary>
internal static class Deviance
{
    public const double PoissonPower = 1;
    public const double GammaPower = 2;

    /// <summary>Below this, the dispersion makes no difference but for rounding.</summary>
    private const double LeastDispersion = 1e-10;

    /// <summary>
    /// A rate should weigh as its exposure <c>e</c>. The deviance of a total is <c>e^(2 − p)</c> times its rate's, which leaves
    /// <c>e^(p − 1)</c>.
    /// </summary>
    public static double WeightOfExposure(double exposure, double? power) => Math.Pow(exposure, (power ?? PoissonPower) - 1);

    public static double NegativeBinomial(double y, double mean, double dispersion) => dispersion < LeastDispersion
        ? Of(y, mean, PoissonPower)
        : 2 * ((y == 0 ? 0 : y * Math.Log(y / mean)) - ((y + (1 / dispersion)) * Math.Log((1 + (dispersion * y)) / (1 + (dispersion * mean)))));

    /// <summary>The unit deviance of a label y at a predicted mean. It is 0 where the two are equal.</summary>
    public static double Of(double y, double mean, double power) => 2 * power switch
    {
        PoissonPower => (y == 0 ? 0 : y * Math.Log(y / mean)) - y + mean,
        GammaPower => Math.Log(mean / y) + (y / mean) - 1,
        _ => (Math.Pow(y, 2 - power) / ((1 - power) * (2 - power))) - (y * Math.Pow(mean, 1 - power) / (1 - power))
            + (Math.Pow(mean, 2 - power) / (2 - power)),
    };
}
