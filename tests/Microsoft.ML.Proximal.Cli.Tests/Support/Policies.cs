namespace Microsoft.ML.Proximal.Cli.Tests;

/// <summary>Made-up insurance policies, with a column of every kind and a label for every task.</summary>
public static class Policies
{
    public const string Town = "To\"wn's";

    public static readonly string[] Labels = ["Claims", "Cost", "Lapsed", "Plan", "Months", "Ended", "Years"];

    private static readonly string[] Towns = ["Århus", "O'Fallon", "x\"); DROP TABLE input; --", "007", ""];
    private static readonly string[] Notes = ["paid on time, as always", "Late, late (again)!", "the claim was late", "no word from them"];

    /// <summary>The options that leave out every label but those that are named.</summary>
    public static string[] Only(params string[] kept) => ["--ignore", string.Join(',', Labels.Except(kept)), "--text", "Note"];

    public static string Csv(int rows = 600, int seed = 1, string? newTown = null)
    {
        var random = new Random(seed);
        string Row(int row)
        {
            DateTime start = new DateTime(2023, 1, 1).AddDays(random.Next(730)).AddHours(random.Next(2) * 9.5);
            double? age = random.Next(10) == 0 ? null : 18 + (60 * random.NextDouble());
            (int town, int note, int minute, bool isMember) = (random.Next(5), random.Next(4), random.Next(1440), random.Next(2) == 0);
            double years = 0.2 + (3 * random.NextDouble());
            double score = (age is null ? 0.8 : age < 30 ? isMember ? 1.5 : 0.5 : 0) + (0.3 * town) + (note == 1 ? 0.5 : 0) + (minute / 2000.0)
                + (start.DayOfWeek == DayOfWeek.Sunday ? 0.8 : 0) + (start.Month == 2 ? 0.9 : 0) - 1.5;
            int claims = MathNet.Numerics.Distributions.Poisson.Sample(random, years * Math.Exp(score));
            double noisy = score + random.NextDouble() - 0.5;
            double months = Math.Ceiling(-20 * Math.Log(1 - random.NextDouble()) / Math.Exp(score));
            string name = (row % 7 == 0 ? newTown : null) ?? Towns[town];
            return FormattableString.Invariant(
                $"{start:yyyy-MM-dd HH:mm},{minute / 60}:{minute % 60:00},{age},{(row % 50 == 0 ? "NA" : isMember ? "yes" : "no")},{Quoted(name)},{Quoted(Notes[note])},")
                + FormattableString.Invariant(
                    $"{years:F3},{claims},{claims * (80 + (40 * random.NextDouble())):F2},{(noisy > 0 ? "it's so" : "no")},{(noisy > 0.5 ? "a'" : noisy > -0.5 ? "b" : "c")},{Math.Min(months, 36)},{(months <= 36 ? 1 : 0)}\n");
        }

        return $"Start,Clock,Age,Member,{Quoted(Town)},Note,Years,Claims,Cost,Lapsed,Plan,Months,Ended\n" + string.Concat(Enumerable.Range(0, rows).Select(Row));
    }

    public static Dictionary<string, string>[] Records(string csv)
    {
        using var parser = new CsvHelper.CsvParser(new StringReader(csv), System.Globalization.CultureInfo.InvariantCulture);
        var rows = new List<string[]>();
        while (parser.Read())
        {
            rows.Add(parser.Record!);
        }

        return [.. rows.Skip(1).Select(row => rows[0].Zip(row).ToDictionary())];
    }

    private static string Quoted(string text) => $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
}
