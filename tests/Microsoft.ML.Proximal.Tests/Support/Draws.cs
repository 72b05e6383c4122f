using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Proximal.Tests;

public static class Draws
{
    /// <summary>The seeds in a range such as 0..10000 from an environment variable, or else so many from 0.</summary>
    public static IEnumerable<int> Seeds(string variable, int usualCount)
    {
        int[] range = [.. (Environment.GetEnvironmentVariable(variable) ?? $"0..{usualCount}").Split("..").Select(end => int.Parse(end, null))];
        return Enumerable.Range(range[0], range[1] - range[0]);
    }

    public static double Gaussian(this Random random) => Normal.Sample(random, 0, 1);

    public static bool Chance(this Random random, double probability) => random.NextDouble() < probability;

    public static double PowerOfTen(this Random random, double lowest, double highest) => Math.Pow(10, lowest + ((highest - lowest) * random.NextDouble()));

    public static T Pick<T>(this Random random, params T[] items) => items[random.Next(items.Length)];

    /// <summary>A label for a row with the given true score.</summary>
    public static float Label(this Random random, LossKind loss, double score) => loss switch
    {
        LossKind.Logistic => random.Chance(1 / (1 + Math.Exp(-score))) ? 1 : 0,
        LossKind.Poisson => Poisson.Sample(random, Math.Exp(Math.Min(1 + (score / 2), 8))),
        LossKind.NegativeBinomial => Poisson.Sample(random, Math.Exp(Math.Min(1 + (score / 2), 8)) * Gamma.Sample(random, 2.5, 2.5)),
        LossKind.Tweedie => random.Label(LossKind.Poisson, score) * (0.8f + (0.4f * random.NextSingle())),
        _ => (float)(score + (0.5 * random.Gaussian())),
    };
}
