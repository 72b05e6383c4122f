using static System.FormattableString;

namespace Microsoft.ML.Proximal.Reports;

/// <summary>Lays out a report as plain text.</summary>
internal static class ReportText
{
    private const int MostCoefficients = 50;

    public static string Summary(FitReport report) =>
        Invariant($"{(report.Converged ? "Converged" : "Not converged")} ({report.StopReason}) after {report.Iterations} iterations: ")
        + Invariant($"objective {report.Objective:G8}, ")
        + (report.OptimalityGap is { } gap ? Invariant($"within {gap:G2} of the optimum.") : Invariant($"stationarity {report.Stationarity:G2}."));

    public static string Extent(FitReport report) =>
        Invariant($"L1 {report.L1Regularization:G5}")
        + (report.L2Regularization > 0 ? Invariant($", L2 {report.L2Regularization:G5}") : "")
        + (report.Standardized ? "" : ", not standardized")
        + (report.CrossValidation is { } validation ? Invariant($", chosen by {validation.NumberOfFolds}-fold cross-validation") : "")
        + (report.Threshold is { } threshold ? Invariant($"; Huber threshold {threshold:G5}") : "")
        + (report.Dispersion is { } dispersion ? Invariant($"; dispersion {dispersion:G5}") : "")
        + Invariant($"; {report.RowsUsed} rows; {report.NonZeroCoefficients.Count} of {report.Weights.Count} weights are not 0.");

    public static string Of(FitReport report) => string.Join(Environment.NewLine, Lines(report));

    /// <summary>A table whose first column holds names. It is cut short if it is long.</summary>
    /// <param name="heading">The headings of the other columns.</param>
    /// <param name="rows">Each row's name, its class if it has one, and the rest of its text.</param>
    public static IEnumerable<string> Table(string heading, (string Name, string? Class, string Text)[] rows)
    {
        (string Name, string Text)[] shown =
            [("Feature", heading), .. rows.Take(MostCoefficients).Select(row => (row.Class is null ? row.Name : $"{row.Class}/{row.Name}", row.Text))];
        int width = shown.Max(row => row.Name.Length);
        string[] more = rows.Length > MostCoefficients ? [Invariant($"... and {rows.Length - MostCoefficients} more")] : [];
        return [.. shown.Select(row => $"{row.Name.PadRight(width)}  {row.Text}"), .. more];
    }

    private static IEnumerable<string> Table(IReadOnlyList<CoefficientStatistics> statistics)
    {
        static string Rest(CoefficientStatistics own) => Invariant($"{own.Estimate,13:G6}  ")
            + (own.Reason ?? Invariant($"{own.StandardError,11:G4}  {own.PValue,9:G2}  {own.Lower,11:G4}  {own.Upper,11:G4}"));
        return Table(
            $"{"Estimate",13}  {"Std. error",11}  {"p-value",9}  {"95% from",11}  {"to",11}", [.. statistics.Select(own => (own.Name, own.Class, Rest(own)))]);
    }

    private static Coefficient NamedWithClass(Coefficient coefficient) =>
        coefficient.Class is null ? coefficient : coefficient with { Name = $"{coefficient.Class}/{coefficient.Name}" };

    private static IEnumerable<string> Lines(FitReport report)
    {
        yield return Summary(report);
        yield return Extent(report);
        yield return "";

        IEnumerable<Coefficient> intercepts = report.Intercepts
            .Select((value, k) => new Coefficient(CoefficientStatistics.InterceptName, value) { Class = report.Classes.ElementAtOrDefault(k) });
        Coefficient[] shown =
            [.. intercepts.Take(MostCoefficients).Concat(report.NonZeroCoefficients.Take(MostCoefficients)).Select(NamedWithClass)];
        int width = shown.Max(coefficient => coefficient.Name.Length);
        yield return Invariant($"{"Feature".PadRight(width)}  {"Weight",13}");
        foreach (Coefficient coefficient in shown)
        {
            yield return Invariant($"{coefficient.Name.PadRight(width)}  {coefficient.Weight,13:G6}");
        }

        if (report.NonZeroCoefficients.Count > MostCoefficients)
        {
            yield return Invariant($"... and {report.NonZeroCoefficients.Count - MostCoefficients} more");
        }

        foreach (string line in report.Statistics.Count == 0 ? [] : Table(report.Statistics).Prepend(""))
        {
            yield return line;
        }

        string[] notes =
            [.. report.Constraints.Select(status => status.ToString()), .. report.Warnings.Select(warning => "Warning: " + warning)];
        foreach (string line in notes.Length == 0 ? [] : notes.Prepend(""))
        {
            yield return line;
        }
    }
}
