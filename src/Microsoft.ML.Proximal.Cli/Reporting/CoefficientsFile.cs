using System.Globalization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Every coefficient at full precision, the intercept first. With several classes, a last column names each one's class.</summary>
internal static class CoefficientsFile
{
    public const string FileName = "coefficients.csv";

    public static void Write(string path, Summary summary)
    {
        static string Exact(double value) => (value + 0.0).ToString(CultureInfo.InvariantCulture);

        using StreamWriter file = File.CreateText(path);
        using var csv = new CsvOutput(file);
        void Row(params string?[] fields) => csv.Write(fields.OfType<string>());

        IReadOnlyList<string>? classes = summary.Label.Classes;
        Row("feature", "weight", "effect", classes is null ? null : "class");
        foreach ((int score, double intercept) in summary.Intercepts.Index())
        {
            Row("(intercept)", Exact(intercept), "", classes?[score]);
        }

        foreach (CoefficientSummary coefficient in summary.Coefficients)
        {
            Row(coefficient.Name, Exact(coefficient.Weight), Exact(coefficient.Effect), coefficient.Class);
        }
    }
}
