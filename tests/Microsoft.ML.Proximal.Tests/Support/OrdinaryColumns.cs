using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Proximal.Tests;

/// <summary>Draws columns like those of users' files: one-hot levels, counts, money, years, totals and near copies.</summary>
public static class OrdinaryColumns
{
    public static double[][] Draw(Random random, int rows, int width)
    {
        double[] Column(Func<int, double> value) => [.. Enumerable.Range(0, rows).Select(value)];
        double[] Counts(double mean) => Column(_ => Poisson.Sample(random, mean));
        double[] Money(double typical) => Column(_ => Math.Round(typical * Math.Exp(random.Gaussian()), 2));

        // Later levels are rarer, and the last may have no row.
        double[][] OneHot(int levels)
        {
            double[] codes = Column(_ => Math.Floor(levels * Math.Pow(random.NextDouble(), 3)));
            return [.. Enumerable.Range(0, levels + random.Next(2)).Select(level => Column(row => codes[row] == level ? 1 : 0))];
        }

        double[][] WithTotal(double[] one, double[] other) => [one, other, Column(row => one[row] + other[row])];
        double[][] WithNearCopy(double[] own, double error) => [own, Column(row => Math.Round(1.2 * own[row] * (1 + (error * random.Gaussian())), 2))];

        var columns = new List<double[]>();
        while (columns.Count < width)
        {
            columns.AddRange(random.Next(7) switch
            {
                0 or 1 => OneHot(random.Next(2, 6)),
                2 => [Counts(random.PowerOfTen(-1, 2))],
                3 => [Money(random.PowerOfTen(1, 6))],
                4 => [Column(_ => 2015 + random.Next(10))],
                5 => WithTotal(Counts(2), Counts(random.PowerOfTen(-1, 1))),
                _ => WithNearCopy(Money(random.PowerOfTen(2, 5)), random.PowerOfTen(-4, -1)),
            });
        }

        return [.. columns.Take(width)];
    }
}
