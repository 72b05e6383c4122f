using System.Globalization;
using System.Text.RegularExpressions;
using Microsoft.Data.Sqlite;

namespace Microsoft.ML.Proximal.Cli.Tests;

public sealed class ExportTests : ToolTest
{
    private static readonly string NewRows = Policies.Csv(rows: 150, seed: 2, newTown: "Nowhere");

    public static TheoryData<string, string> Models => new()
    {
        { "Lapsed", "--threshold 0.3" },
        { "Lapsed", "--additive --pairs Age,Member --pairs Start,Age" },
        { "Plan", "--curves Age,Clock" },
        { "Plan", "--additive --pairs 2" },
        { "Claims", "--exposure Years --additive --bands Age=25,35,50" },
        { "Claims", "--task negative-binomial --exposure Years --missing-in Age=18" },
        { "Cost", "--exposure Years --curves Start" },
        { "Cost", "--quantile 0.9 --offset Years" },
        { "Months", "--event Ended" },
        { "Months", "--event Ended --additive" },
    };

    [Theory]
    [MemberData(nameof(Models))]
    public void The_query_and_the_table_give_what_predict_gives(string label, string options)
    {
        string[] words = options.Split(' ');
        Trained trained = Train(Save(Policies.Csv()), label, [.. words, .. Policies.Only([label, .. words])]);
        Dictionary<string, string>[] expected = Policies.Records(Predict(NewRows).Succeeded().Output);
        string sql = Run("export", Model, "--format", "sql", "--table", "main.new \"rows\"").Succeeded().Output;
        Dictionary<string, string>[] table = Policies.Records(Run("export", Model, "--format", "table").Succeeded().Output);

        Assert.InRange(trained["terms"].GetArrayLength(), 3, 60);
        foreach (bool isTyped in new[] { true, false })
        {
            Dictionary<string, object>[] actual = Query(sql, isTyped);
            Assert.Equal(expected.Length, actual.Length);
            foreach (var (wanted, row) in expected.Zip(actual))
            {
                Assert.All(wanted.Where(cell => cell.Key.StartsWith("Pr", StringComparison.Ordinal)), cell => AssertSame(cell.Value, row[cell.Key]));
                foreach (var lines in table.GroupBy(line => line.GetValueOrDefault("class")))
                {
                    Assert.Equal((double)row[lines.Key is null ? "Score" : $"Score.{lines.Key}"], Sum([.. lines], wanted, "effect", "slope"), 2e-3);
                }
            }
        }
    }

    [Fact]
    public void Twenty_points_double_the_odds_and_relativities_multiply()
    {
        string file = Save(Lines("x,y", 204, i => $"{(i < 102 ? "a" : "b")},{(i is 0 or 1 or 102 or 103 or 104 or 105 ? 1 : 0)}"));
        Dictionary<string, string>[] Table() => Policies.Records(Run("export", Model, "--format", "table").Succeeded().Output);

        TrainExactly(file, "y");
        Assert.Equal(600, Sum(Table(), new() { ["x"] = "a" }, "points", "pointsPerUnit"), 0.01);
        Assert.Equal(600 + (20 * Math.Log2(98.0 / 4 / 50)), Sum(Table(), new() { ["x"] = "b" }, "points", "pointsPerUnit"), 0.01);

        TrainExactly(file, "y", "--task", "poisson");
        Assert.Equal(4.0 / 102, Table().Where(line => line["level"] == "b" || line["kind"] == "intercept").Aggregate(1.0, (product, line) => product * Parse(line["relativity"])), 1e-5);
    }

    [Fact]
    public void Reasons_are_whole_columns_against_the_mean_row()
    {
        TrainExactly(Save(Lines("x,kind,y", 40, i => $"{i / 2 % 4 * 10},{(i % 2 == 0 ? "a" : "b")},{(i / 2 % 4 == 3 ? 10 : 0) + (i % 2 * 2)}")), "y", "--curves");

        string[][] rows = Predict("x,kind\n0,b\n30,a\n", "--reasons", "3").Table();

        Assert.Equal(["Reason1", "Contribution1", "Reason2", "Contribution2", "Reason3", "Contribution3"], rows[0][3..]);
        Assert.Equal(["x", "kind", "", ""], [rows[1][3], rows[1][5], rows[1][7], rows[1][8]]);
        Assert.Equal([-2.5, 1, 7.5, -1], new[] { rows[1][4], rows[1][6], rows[2][4], rows[2][6] }.Select(cell => Math.Round(Parse(cell), 3)));
    }

    [Fact]
    public void A_model_of_an_earlier_release_says_why_it_cannot_be_exported()
    {
        Run("export", Shipped("SavedModels/v1/model.zip"), "--format", "sql").Refused("earlier release", "Train it again");
        Run("predict", Shipped("SavedModels/v1/model.zip"), Shipped("SavedModels/v1/input.csv"), "--reasons", "1").Refused("Train it again");
    }

    private static void AssertSame(string expected, object actual)
    {
        if (actual is string text)
        {
            Assert.Equal(expected, text);
        }
        else
        {
            Assert.Equal(Parse(expected), Convert.ToDouble(actual, null), 2e-4 * Math.Max(1, Math.Abs(Parse(expected))));
        }
    }

    /// <summary>Reads the table as the manual says to.</summary>
    private static double Sum(Dictionary<string, string>[] table, Dictionary<string, string> row, string effect, string slope)
    {
        static DateTime Date(string cell) => DateTime.Parse(cell, CultureInfo.InvariantCulture);
        double Number(string column) => row[column] == "" ? double.NaN : column switch
        {
            "Start" => (float)Date(row[column]).ToOADate(),
            "Clock" => (float)TimeSpan.Parse(row[column], null).TotalHours,
            _ => (float)Parse(row[column]),
        };
        double End(string cell, double open) => cell == "" ? open : (float)Parse(cell);
        int Uses(Dictionary<string, string> line, string side) => line.GetValueOrDefault("kind" + side) switch
        {
            "range" => Number(line["column" + side]) is var x && x > End(line["above" + side], -1e30) && x <= End(line["upTo" + side], 1e30) ? 1 : 0,
            "level" => row[line["column" + side]] == line["level" + side] ? 1 : 0,
            "weekday" or "month" => Date(row["Start"]).ToString(line["kind" + side] == "month" ? "MMM" : "ddd", CultureInfo.InvariantCulture) == line["level" + side] ? 1 : 0,
            "word" => Regex.Count(row["Note"], $@"\b{line["level"]}\b", RegexOptions.IgnoreCase),
            "missing" => table.Any(other => other["term"] == line["term"] && other["kind" + side] != "missing" && Uses(other, side) > 0) ? 0 : 1,
            "exposure" => 0,
            _ => 1,
        };
        double Value(Dictionary<string, string> line) =>
            Parse(line[effect]) + (Parse(line[slope]) == 0 ? 0 : Parse(line[slope]) * (Number(line["column"]) - End(line["above"], 0)));
        return table.Sum(line => Uses(line, "") is > 0 and var uses && Uses(line, "2") > 0 ? uses * Value(line) : 0);
    }

    /// <summary>Runs a query on the new rows, which are either typed or text as an import of a CSV file leaves them.</summary>
    private static Dictionary<string, object>[] Query(string sql, bool isTyped)
    {
        Dictionary<string, string>[] rows = Policies.Records(NewRows);
        using var connection = new SqliteConnection("Data Source=:memory:");
        connection.Open();
        string Type(string column) => isTyped && (column is "Age" or "Years") ? "REAL" : "TEXT";
        const string Table = "\"new \"\"rows\"\"\"";
        using var create = new SqliteCommand($"CREATE TABLE {Table} ({string.Join(',', rows[0].Keys.Select(name => $"[{name}] {Type(name)}"))})", connection);
        create.ExecuteNonQuery();
        foreach (Dictionary<string, string> row in rows)
        {
            using var insert = new SqliteCommand($"INSERT INTO {Table} VALUES ({string.Join(',', row.Select((_, i) => $"$p{i}"))})", connection);
            insert.Parameters.AddRange(row.Values.Select((cell, i) => new SqliteParameter($"$p{i}", isTyped && cell is "" or "NA" ? DBNull.Value : cell)));
            insert.ExecuteNonQuery();
        }

        using var query = new SqliteCommand(sql, connection);
        using SqliteDataReader reader = query.ExecuteReader();
        return [.. reader.Cast<System.Data.IDataRecord>().Select(record => Enumerable.Range(0, record.FieldCount).ToDictionary(record.GetName, record.GetValue))];
    }
}
