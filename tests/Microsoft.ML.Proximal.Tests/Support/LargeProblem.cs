using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Tests;

/// <summary>
/// A seeded problem of hundreds of features: tall, wide or sparse. Its constraints and groups cover separate blocks of
/// weights, so that the optimality conditions of each block can be checked by themselves.
/// </summary>
public sealed class LargeProblem
{
    private const int BlockSize = 12;

    /// <summary>The largest slope, per deviation of a feature, that counts as 0.</summary>
    private const double Tolerance = 2e-6;

    private readonly Random _random;
    private readonly double[] _scales;
    private readonly List<(int[] Slots, string Kind, Rule Rule)> _blocks = [];

    public LargeProblem(int seed)
    {
        _random = new Random(seed);
        LossKind loss = _random.Pick(LossKind.Squared, LossKind.Logistic, LossKind.Poisson, LossKind.Huber, LossKind.Tweedie);
        loss = loss == LossKind.Poisson && seed % 2 == 0 ? LossKind.NegativeBinomial : loss;
        (int rows, int width, double density) = (seed % 3) switch
        {
            0 => (_random.Next(1500, 5000), _random.Next(100, 400), 1),
            1 => (_random.Next(80, 600), _random.Next(600, 1500), 1),
            _ => (_random.Next(800, 2500), _random.Next(500, 3000), _random.Pick(0.001, 0.005, 0.03)),
        };
        double spread = _random.Pick(0, 2);
        _scales = [.. Enumerable.Range(0, width).Select(_ => _random.PowerOfTen(-spread, spread))];
        Table data = DrawData(loss, rows, density);

        string[][] groups = _random.Chance(0.3) ? [.. data.Names[^60..].Chunk(4)] : [];
        string[] kinds = ["sign", "sum", "L1 ball", "L2 ball", "order", "projected"];
        foreach ((int place, string kind) in kinds.Where(_ => _random.Chance(0.3)).Index())
        {
            int[] slots = [.. Enumerable.Range(place * BlockSize, BlockSize)];
            _blocks.Add((slots, kind, RuleOf(kind, slots)));
        }

        Setup = new Setup(loss, data)
        {
            L1 = _random.PowerOfTen(-2.3, -1.2),
            L2 = _random.Chance(0.25) ? _random.PowerOfTen(-3, -1) : 0,
            FitIntercept = _random.Chance(0.8),
            Sparse = density < 1,
            Streamed = _random.Chance(0.15),
            Groups = groups,
            Rules = [.. _blocks.Select(block => block.Rule)],
        };
    }

    public Setup Setup { get; }

    /// <summary>Checks the Karush–Kuhn–Tucker conditions at a report's own penalty, with multipliers that it finds itself.</summary>
    public void AssertOptimal(FitReport report)
    {
        Setup setup = Setup with { L1 = report.L1Regularization };
        Assert.True(report.Converged, report.ToString());
        Verify.Feasible(setup, report);

        var objective = new Objective(setup);
        double[] w = [.. report.Weights], raw = objective.Evaluate(w, report.Intercept).Slope;
        double[] units = [.. objective.Deviations.Select(deviation => deviation > 0 ? deviation : 1)];

        // The slopes hold the penalty of each weight that is not 0. At 0 it can cancel any slope up to its threshold.
        double[] slopes = [.. w.Select((_, j) => raw[j] - (setup.FitIntercept ? objective.Means[j] * raw[^1] : 0))];
        double[] slack = [.. w.Select((weight, j) => ((weight == 0 ? setup.L1.Value : 0) + Tolerance) * units[j])];
        int[][] groups = [.. setup.Groups.Select(names => names.Select(name => Array.IndexOf(setup.Data.Names, name)).ToArray())];

        Assert.InRange(Math.Abs(setup.FitIntercept ? raw[^1] : 0), 0, Tolerance);
        Assert.All(
            Enumerable.Range(0, w.Length).Except(_blocks.SelectMany(block => block.Slots)).Except(groups.SelectMany(group => group)),
            j => Assert.InRange(slopes[j], -slack[j], slack[j]));
        Assert.All(groups, group => Assert.InRange(
            Math.Sqrt(group.Sum(j => Math.Pow(slopes[j] / units[j], 2))), 0, 2 * ((group.All(j => w[j] == 0) ? setup.L1.Value : 0) + Tolerance)));
        Assert.All(_blocks, block => Assert.True(HasMultipliers(block.Kind, block.Slots, w, slopes, slack), $"The {block.Kind} block is not optimal."));
    }

    private double Radius(int[] slots) => 0.05 * slots.Average(j => 1 / _scales[j]);

    private Rule RuleOf(string kind, int[] slots) => kind switch
    {
        "sign" => Rule.NonNegative(slots),
        "sum" => Rule.SumTo(slots, Radius(slots)),
        "L1 ball" => Rule.L1Ball(slots, Radius(slots)),
        "L2 ball" => Rule.L2Ball(slots, Radius(slots)),
        "order" => Rule.Increasing(slots),
        _ => Rule.L2Ball(slots, Radius(slots)).Through(new L2Ball(Radius(slots))),
    };

    private bool HasMultipliers(string kind, int[] slots, double[] w, double[] slopes, double[] slack)
    {
        if (kind == "sign")
        {
            return slots.All(j => slopes[j] >= -slack[j] && (w[j] == 0 || slopes[j] <= slack[j]));
        }

        double low = 0, high = 0;
        if (kind == "order")
        {
            // The multiplier of each link is the last one less the slope between them: at least 0 at a tie, and else 0.
            foreach (int j in slots)
            {
                bool isTied = j != slots[^1] && w[j] == w[j + 1];
                (low, high) = (Math.Max(0, low - slopes[j] - slack[j]), Math.Min(isTied ? double.MaxValue : 0, high - slopes[j] + slack[j]));
                if (low > high)
                {
                    return false;
                }
            }

            return true;
        }

        // Each weight confines the one multiplier μ to an interval: |slope + μ normal| ≤ slack.
        double size = kind == "L1 ball" ? slots.Sum(j => Math.Abs(w[j])) : Math.Sqrt(slots.Sum(j => w[j] * w[j]));
        (low, high) = kind == "sum" ? (double.MinValue, double.MaxValue) : (0, size > (1 - 1e-7) * Radius(slots) ? double.MaxValue : 0);
        foreach (int j in slots)
        {
            double normal = kind switch { "sum" => 1, "L1 ball" => Math.Sign(w[j]), _ => w[j] };
            if (normal != 0)
            {
                double first = (-slopes[j] - slack[j]) / normal, second = (-slopes[j] + slack[j]) / normal;
                (low, high) = (Math.Max(low, Math.Min(first, second)), Math.Min(high, Math.Max(first, second)));
            }
            else if (Math.Abs(slopes[j]) > slack[j])
            {
                low = kind == "L1 ball" ? Math.Max(low, Math.Abs(slopes[j]) - slack[j]) : double.PositiveInfinity;
            }
        }

        return low <= high;
    }

    private Table DrawData(LossKind loss, int rows, double density)
    {
        double correlation = _random.Pick(0, 0.7, 0.97), mean = density < 1 ? 1 : _random.Pick(0, 1);
        double[] truth = [.. _scales.Select((_, j) => j < 100 && _random.Chance(0.3) ? 0.4 * _random.Gaussian() : 0)];
        double[][] plain = [.. Enumerable.Range(0, rows).Select(_ =>
        {
            double previous = _random.Gaussian();
            double Next() => previous = (correlation * previous) + (Math.Sqrt(1 - (correlation * correlation)) * _random.Gaussian());
            return _scales.Select((_, j) => _random.Chance(j < 100 ? Math.Max(density, 0.05) : density) ? mean + Next() : 0).ToArray();
        })];
        double centre = plain.Average(row => Rule.Dot(row, truth));
        Table table = Table.Of(
            [.. plain.Select(row => row.Select((x, j) => (float)(x * _scales[j])).ToArray())],
            [.. plain.Select(row => _random.Label(loss, Rule.Dot(row, truth) - centre))]);
        return _random.Chance(0.3) ? table.WithWeights(_ => (float)_random.PowerOfTen(-0.5, 0.5)) : table;
    }
}
