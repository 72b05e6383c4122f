using System.Globalization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// Every coefficient at full precision, the intercept first. With several classes, a last column names each one's class. An additive
/// model has its table instead.
/// </summary>
internal static class CoefficientsFile
{
    public const string FileName = "coefficients.csv";

    public static void Write(string path, Summary summary, SavedModel model)
    {
        static string Exact(double value) => (value + 0.0).ToString(CultureInfo.InvariantCulture);

        using StreamWriter file = File.CreateText(path);
        if (model.Info.IsAdditive)
        {
            new TableExport(model.Info, model.Tables!.Formula).Write(file);
            return;
        }

        using var csv = new CsvOutput(file);
        void Row(params string?[] fields) => csv.Write(fields.OfType<string>());

        IReadOnlyList<string>? classes = summary.Label.Classes;
        bool hasIntervals = summary.Coefficients.Any(coefficient => coefficient.Lower is not null);
        string?[] Interval(string lower, string upper) => hasIntervals ? [lower, upper] : [];
        Row(["feature", "weight", "effect", classes is null ? null : "class", .. Interval("lower", "upper")]);
        foreach ((int score, double intercept) in summary.Intercepts.Index())
        {
            Row(["(intercept)", Exact(intercept), "", classes?[score], .. Interval("", "")]);
        }

        foreach (CoefficientSummary coefficient in summary.Coefficients)
        {
            string?[] interval = Interval(Exact(coefficient.Lower ?? 0), Exact(coefficient.Upper ?? 0));
            Row([coefficient.Name, Exact(coefficient.Weight), Exact(coefficient.Effect), coefficient.Class, .. interval]);
        }
    }
}
