using MathNet.Numerics.Distributions;
using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>Makes the problems, from fixed seeds. docs/performance.md describes them.</summary>
internal static class Problems
{
    /// <summary>The problems whose single fits and paths make up the headline figure, with the simplex.</summary>
    public static readonly string[] Standard = ["tall", "wide", "square", "tall-logistic", "wide-logistic", "sparse"];

    public static readonly string[] Real = ["spambase", "tecator", "golub"];

    /// <summary>Other shapes, to show up anything that is tuned to the standard ones.</summary>
    public static readonly string[] Other = ["tall-poisson", "narrow", "medium", "medium-logistic", "correlated", "correlated-logistic", "one-hot", "text"];

    public static Problem Named(string name) => name switch
    {
        "tall" => Dense(200_000, 200, LossKind.Squared, 0.01, 0.001),
        "wide" => Dense(500, 20_000, LossKind.Squared, 0.05, 0.01),
        "square" => Dense(5_000, 2_000, LossKind.Squared, 0.01, 0.001),
        "tall-logistic" => Dense(200_000, 200, LossKind.Logistic, 0.01, 0.001),
        "wide-logistic" => Dense(500, 20_000, LossKind.Logistic, 0.05, 0.01),
        "tall-poisson" => Dense(200_000, 200, LossKind.Poisson, 0.01, 0.001),
        "sparse" => Sparse(100_000, 50_000),
        "simplex" => Returns(5_000, 1_000),
        "spambase" or "golub" => FromFile(name, LossKind.Logistic),
        "tecator" => FromFile(name, LossKind.Squared),
        "narrow" => Dense(1_000_000, 12, LossKind.Logistic, 0.01, 0.001),
        "medium" => Dense(30_000, 600, LossKind.Squared, 0.003, 0.001),
        "medium-logistic" => Dense(3_000, 1_500, LossKind.Logistic, 0.03, 0.02),
        "correlated" => Dense(1_000, 5_000, LossKind.Squared, 0.01, 0.005, correlation: 0.98),
        "correlated-logistic" => Dense(20_000, 400, LossKind.Logistic, 0.003, 0.002, correlation: 0.98),
        "one-hot" => FeaturizedProblems.OneHot(),
        "text" => FeaturizedProblems.Text(),
        _ => throw new ArgumentException($"There is no problem '{name}'."),
    };

    public static Problem Dense(int rows, int width, LossKind loss, double share, double pathRatio, double correlation = 0.7)
    {
        var random = new Random(1);
        double[] scales = Draw(width, () => 0.1 * Math.Pow(1000, random.NextDouble())), means = [.. scales.Select(scale => 2 * scale * Gaussian(random))];
        double[] truth = Truth(random, width, width, Math.Min(Math.Min(width / 4, rows / 10), 200));
        return new Problem(loss, Labelled(random, loss, rows, () =>
        {
            float[] values = new float[width];
            double plain = Gaussian(random), score = 0;
            for (int j = 0; j < width; j++)
            {
                plain = (correlation * plain) + (Math.Sqrt(1 - (correlation * correlation)) * Gaussian(random));
                values[j] = (float)(means[j] + (scales[j] * plain));
                score += truth[j] * plain;
            }

            return (new VBuffer<float>(width, values), score);
        }), share, pathRatio);
    }

    public static Problem Sparse(int rows, int width, int draws = 60)
    {
        var random = new Random(2);
        double total = 0;
        double[] cumulative = [.. Enumerable.Range(0, width).Select(j => total += 1.0 / (j + 10))], truth = Truth(random, width, 2000, 300);
        return new Problem(LossKind.Logistic, Labelled(random, LossKind.Logistic, rows, () =>
        {
            int Word() => Math.Min(width - 1, Array.BinarySearch(cumulative, random.NextDouble() * total) is var found && found < 0 ? ~found : found);
            KeyValuePair<int, int>[] counts = [.. Enumerable.Range(0, draws).Select(_ => Word()).CountBy(word => word).OrderBy(count => count.Key)];
            return (
                new VBuffer<float>(width, counts.Length, [.. counts.Select(count => (float)count.Value)], [.. counts.Select(count => count.Key)]),
                counts.Sum(count => truth[count.Key] * count.Value));
        }), 0.02, 0.01);
    }

    public static double Gaussian(Random random) => Normal.Sample(random, 0, 1);

    /// <summary>Draws rows with their true scores, scales those to unit variance, and draws labels.</summary>
    public static Example[] Labelled(Random random, LossKind loss, int rows, Func<(VBuffer<float> Features, double Score)> draw)
    {
        (VBuffer<float> Features, double Score)[] drawn = [.. Enumerable.Range(0, rows).Select(_ => draw())];
        double mean = drawn.Average(row => row.Score), deviation = Math.Sqrt(drawn.Average(row => Math.Pow(row.Score - mean, 2)));
        return [.. drawn.Select(row => new Example { Features = row.Features, Number = Label(random, loss, (row.Score - mean) / deviation) })];
    }

    public static float Label(Random random, LossKind loss, double score) => loss switch
    {
        LossKind.Squared => (float)(score + (Gaussian(random) / 3)),
        LossKind.Logistic => random.NextDouble() < 1 / (1 + Math.Exp(-3 * score)) ? 1 : 0,
        _ => Poisson.Sample(random, Math.Exp(score)),
    };

    private static Problem Returns(int rows, int width)
    {
        var random = new Random(3);
        double[] betas = Draw(width, () => 0.5 + random.NextDouble()), risks = Draw(width, () => 0.01 + (0.02 * random.NextDouble()));
        double[] mix = [.. Truth(random, width, width, 100).Select(Math.Abs)];
        double total = mix.Sum();
        return new Problem(LossKind.Squared, [.. Enumerable.Range(0, rows).Select(_ =>
        {
            double market = 0.01 * Gaussian(random);
            float[] returns = [.. betas.Zip(risks, (beta, risk) => (float)((beta * market) + (risk * Gaussian(random))))];
            return new Example { Features = new(width, returns), Number = (float)((returns.Zip(mix, (value, share) => value * share).Sum() / total) + (0.002 * Gaussian(random))) };
        })], 0, null)
        { OnSimplex = true };
    }

    private static Problem FromFile(string name, LossKind loss) => new(loss, [.. File.ReadLines(Path.Combine(AppContext.BaseDirectory, "data", name + ".csv")).Skip(1).Select(line =>
    {
        float[] cells = [.. line.Split(',').Select(float.Parse)];
        return new Example { Features = new(cells.Length - 1, cells[..^1]), Number = cells[^1] };
    })], 0.01, null);

    private static double[] Truth(Random random, int width, int among, int count)
    {
        double[] truth = new double[width];
        foreach (int j in Enumerable.Range(0, among).OrderBy(_ => random.Next()).Take(count))
        {
            truth[j] = Gaussian(random);
        }

        return truth;
    }

    private static double[] Draw(int count, Func<double> draw) => [.. Enumerable.Range(0, count).Select(_ => draw())];
}
