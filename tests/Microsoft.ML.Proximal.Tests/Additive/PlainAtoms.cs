using System.Globalization;
using System.Text.RegularExpressions;

namespace Microsoft.ML.Proximal.Tests.Additive;

/// <summary>The atoms that a report names, built row by row as the manual defines them. Each bin must hold one value.</summary>
public static class PlainAtoms
{
    /// <summary>A linear problem with a feature for each atom, and that atom's penalty as its factor.</summary>
    public static Setup Of(Houses houses, FitReport report, bool isWeighted = false)
    {
        string[] atoms = [.. report.Coefficients.Select(coefficient => coefficient.Name).Take(report.Weights.Count / Math.Max(1, report.Classes.Count))];
        double[] weights = [.. houses.Rows.Select(house => (double)house.Weight)];
        double[][] columns = [.. atoms.Select(atom => ValuesOf(atom, houses.Rows, weights))];
        string[] names = [.. atoms.Select((_, j) => $"x{j}")];
        var table = new Table(
            names,
            [.. houses.Rows.Select((_, i) => columns.Select(column => (float)column[i]).ToArray())],
            [.. houses.Rows.Select(house => house.Number)],
            isWeighted ? [.. houses.Rows.Select(house => house.Weight)] : null);

        double Penalty(string atom, int j)
        {
            string[] factors = atom.Split(" × ");
            double mean = Mean(columns[j], weights);
            double variance = Mean([.. columns[j].Select(value => Math.Pow(value - mean, 2))], weights);
            double greatest = factors.Aggregate(1.0, (product, factor) => product * houses.Rows.Max(house => ValueOf(factor, house) ?? 0));
            double share = (factors.Length == 2 ? 1.3 : 1) * Math.Pow(0.7, factors.Count(factor => factor.EndsWith('+')));
            return share * Math.Sqrt(variance + (50 * greatest * greatest / weights.Length));
        }

        return new Setup(houses.Loss, table) { L1 = report.L1Regularization, Standardize = false, Factors = names.Zip(atoms.Select(Penalty)).ToDictionary() };
    }

    private static double Mean(double[] values, double[] weights) => values.Zip(weights, (value, weight) => value * weight).Sum() / weights.Sum();

    // Where the number is missing, a curve's atom has its mean, and a pair's is 0.
    private static double[] ValuesOf(string atom, House[] rows, double[] weights)
    {
        if (atom.Split(" × ") is [var first, var second])
        {
            return [.. rows.Select(house => ValueOf(first, house) * ValueOf(second, house) ?? 0)];
        }

        double?[] values = [.. rows.Select(house => ValueOf(atom, house))];
        double mean = Mean([.. values.Select(value => value ?? 0)], [.. weights.Select((weight, i) => values[i] is null ? 0 : weight)]);
        return [.. values.Select(value => value ?? mean)];
    }

    private static double? ValueOf(string factor, House house)
    {
        static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);
        double Column(string name) => name switch { "Size" => house.Size, "Age" => house.Age, _ => house.Garden ? 1 : 0 };
        return Regex.Replace(factor, @"[\[\]()+]", "").Split(' ') switch
        {
            ["Town", "=", var level] => house.Town == level ? 1 : 0,
            [var name, "is", "missing"] => double.IsNaN(Column(name)) ? 1 : 0,
            var words when words.Contains("Age") && float.IsNaN(house.Age) => null,
            [var name, ">", var cut] => Column(name) > Number(cut) ? 1 : 0,
            [var name, "<=", var cut] => Column(name) <= Number(cut) ? 1 : 0,
            [var name, "-", var knot] when char.IsLetter(name[0]) => Math.Max(0, Column(name) - Number(knot)),
            [var knot, "-", var name] => Math.Max(0, Number(knot) - Column(name)),
            _ => throw new ArgumentException(factor),
        };
    }
}
