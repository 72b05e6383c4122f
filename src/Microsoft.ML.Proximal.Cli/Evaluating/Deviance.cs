namespace Microsoft.ML.Proximal.Cli;

/// <summary>The error of a prediction under a Tweedie distribution, which is what a model with a log link minimizes.</summary>
internal static class Deviance
{
    public const double PoissonPower = 1;
    public const double GammaPower = 2;

    /// <summary>The power of a task with a log link, or null.</summary>
    public static double? PowerOf(TaskKind task, double? tweediePower) => task switch
    {
        TaskKind.Poisson => PoissonPower,
        TaskKind.Tweedie => tweediePower,
        TaskKind.Gamma => GammaPower,
        _ => null,
    };

    /// <summary>The unit deviance of a label y at a predicted mean. It is 0 where the two are equal.</summary>
    public static double Of(double y, double mean, double power) => 2 * power switch
    {
        PoissonPower => (y == 0 ? 0 : y * Math.Log(y / mean)) - y + mean,
        GammaPower => Math.Log(mean / y) + (y / mean) - 1,
        _ => (Math.Pow(y, 2 - power) / ((1 - power) * (2 - power))) - (y * Math.Pow(mean, 1 - power) / (1 - power)) + (Math.Pow(mean, 2 - power) / (2 - power)),
    };
}
