using System.Globalization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Every coefficient at full precision, the intercept first.</summary>
internal static class CoefficientsFile
{
    public const string FileName = "coefficients.csv";

    public static void Write(string path, Summary summary)
    {
        static string Exact(double value) => (value + 0.0).ToString(CultureInfo.InvariantCulture);

        using StreamWriter file = File.CreateText(path);
        using var csv = new CsvOutput(file);
        csv.Write(["feature", "weight", "effect"]);
        csv.Write(["(intercept)", Exact(summary.Intercept), ""]);
        foreach (CoefficientSummary coefficient in summary.Coefficients)
        {
            csv.Write([coefficient.Name, Exact(coefficient.Weight), Exact(coefficient.Effect)]);
        }
    }
}
