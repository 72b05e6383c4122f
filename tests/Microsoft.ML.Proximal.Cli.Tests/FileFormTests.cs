using System.Text;
using System.Text.RegularExpressions;

namespace Microsoft.ML.Proximal.Cli.Tests;

/// <summary>One table, saved in many ways. In each, y = amount/100 + 10 share + 3 member + days/2 + 4 (city is Köln), up to a constant.</summary>
public sealed class FileFormTests : ToolTest
{
    private const string Clean = """
        amount,share,member,placed,city,y
        1200.5,0.25,yes,2024-01-13,Köln,21.505
        -300,0.5,no,2024-01-15,San José,3
        2500,0.125,yes,2024-01-21,San José,33.25
        50,0.75,no,2024-02-02,Köln,22
        1000,0.5,no,2024-01-14,Köln,19.5
        400,0.25,yes,2024-01-31,San José,18.5
        -1500,0.125,no,2024-01-23,Köln,-4.75
        700,0.75,yes,2024-01-17,San José,19.5

        """;

    private static readonly Dictionary<string, Func<string, string>> Rewrites = new()
    {
        ["clean"] = text => text,
        ["semicolons and decimal commas"] = text => text.Replace(',', ';').Replace('.', ','),
        ["tabs"] = text => text.Replace(',', '\t'),
        ["Windows line ends"] = text => text.ReplaceLineEndings("\r\n"),
        ["old Mac line ends, and none at the end"] = text => text.ReplaceLineEndings("\r").TrimEnd(),
        ["quotes and stray spaces"] = text => Regex.Replace(text, "[^,\n]+", " \" $0\u00A0\" "),
        ["line breaks in quotes"] = text => text.Replace("San José", "\"San\r\nJosé\""),
        ["a title that is the label's name"] = text => "y\n\n" + text,
        ["export details and a separator line"] = text => "sep=,\nLabel,y\nOrders,,,,,\n" + text,
        ["blank rows and trailing separators"] = text => text.Replace("\n", ",\n\n ,,,,,,\n"),
        ["marks in a last column that has no name"] = text => text.Replace("\n", ",\n").Replace(",22,", ",22,*"),
        ["a row of totals"] = text => text + "Total,3.25,,,,132.505\n",
        ["a code fence"] = text => $"```csv\n{text}```\n",
        ["other letter case"] = text => text.Replace("amount", "AMOUNT").Replace(",y\n", ",Y\n").Replace("yes,2024-01-13,Köln", "Yes,2024-01-13,KÖLN").Replace(",no,", ",FALSE,"),
        ["separate accents"] = text => text.Replace("13,Köln", "13,Ko\u0308ln"),
        ["currency and thousands"] = text => text.Replace("1200.5,", "\"$1,200.50\",").Replace("-1500", "\"($1,500)\"").Replace("-300", "-$300"),
        ["European currency"] = text => text.Replace(',', ';').Replace('.', ',').Replace("1200,5", "1.200,50 €").Replace("-1500", "\u22121\u202F500 €"),
        ["percentages"] = text => text.Replace(",0.25,", ",25%,").Replace(",0.5,", ",50 %,").Replace(",0.125,", ",12.5%,").Replace(",0.75,", ",75%,"),
        ["day first"] = text => Regex.Replace(text, @"2024-(\d\d)-(\d\d)", "$2.$1.2024"),
        ["month first"] = text => Regex.Replace(text, @"2024-0(\d)-(\d\d)", "$1/$2/24 12:00 AM"),
        ["month names"] = text => Regex.Replace(text, @"2024-01-(\d\d)", "\"January $1, 2024\"").Replace("2024-02-02", "2-Feb-2024"),
    };

    static FileFormTests() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static TheoryData<string> Forms => [.. Rewrites.Keys];

    [Theory]
    [MemberData(nameof(Forms))]
    public void Gives_the_same_model(string form) => AssertTheModel(Save(Rewrites[form](Clean)));

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    [InlineData("utf-32BE", true)]
    [InlineData("utf-32BE", false)]
    [InlineData("windows-1252", false)]
    public void Gives_the_same_model_in_any_usual_encoding(string name, bool marked)
    {
        var encoding = Encoding.GetEncoding(name);

        Trained trained = AssertTheModel(Save([.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes(Clean)]));

        Assert.Equal(name == "windows-1252", trained.Notes.Contains("Windows-1252", StringComparison.Ordinal));
    }

    [Fact]
    public void Another_code_page_is_refused_until_it_is_named()
    {
        string file = Save(Encoding.GetEncoding(1251).GetBytes("city,y\nМосква,1\nКиев,2\nМосква,3\n"));

        TryTrain(file, "y").Refused("line 2", "--encoding");
        Assert.Equal(["city.Киев", "city.Москва"], TrainExactly(file, "y", "--encoding", "windows-1251").Weights.Keys);
    }

    [Fact]
    public void A_letter_that_straddles_two_reads_is_still_UTF8() =>
        Assert.DoesNotContain("UTF-8", AssertTheModel(Save(new string('€', 30_000) + "\n" + Clean)).Notes);

    [Fact]
    public void The_order_of_columns_changes_no_digit()
    {
        Dictionary<string, double> expected = Train(Orders, "days").Weights;

        string reversed = Save(string.Join('\n', File.ReadLines(Orders).Select(line => string.Join(',', Enumerable.Reverse(line.Split(','))))));

        Assert.Equal(expected.OrderBy(weight => weight.Key), Train(reversed, "days").Weights.OrderBy(weight => weight.Key));
    }

    [Fact]
    public void Total_as_an_ordinary_value_and_a_quote_inside_a_field_are_data()
    {
        Trained trained = TrainExactly(Save("brand,y\nTotal,1\n5\" disk,2\nTotal,3\n"), "y");

        Assert.Equal(3, trained["trainingRows"].GetInt32());
        Assert.Equal(["brand.5\" disk", "brand.Total"], trained.Weights.Keys);
    }

    [Theory]
    [InlineData("\"Fine\" she said", "plain")]
    [InlineData("\"never closed", "plain")]
    [InlineData("\"opens here", "closes here\"")]
    public void Between_tabs_quotes_that_do_not_pair_up_are_text(string first, string second)
    {
        Trained trained = TrainExactly(Save($"y\tc\n1\t{first}\n2\t{second}\n4\tother\n"), "y", "--categorical", "c");

        Assert.Equivalent(new[] { $"c.{first}", $"c.{second}", "c.other" }, trained.Weights.Keys, strict: true);
        Assert.Contains("The quotes do not pair up (see line 2)", trained.Notes);
    }

    [Fact]
    public void Between_tabs_quotes_that_pair_up_still_enclose_a_field() =>
        Assert.Equal(["c.a b", "c.d"], TrainExactly(Save("y\tc\n1\t\"a\tb\"\n2\td\n4\t\"d\"\n"), "y").Weights.Keys);

    [Fact]
    public void A_last_column_without_a_name_is_set_aside() =>
        Assert.Equal("has no name", TrainExactly(Save("x,y,\n1,2,\n2,5,est.\n3,4,\n"), "y").SetAside["column 3"]);

    [Theory]
    [InlineData("", "is empty")]
    [InlineData("x,y\n", "a header but no rows")]
    [InlineData("x,y\n1,5\n2,5\n", "only one value, '5'")]
    [InlineData("x,y\n1,2\n1,3\n1,4\n", "No column is left")]
    [InlineData("x,x,y\n1,2,3\n", "Columns 1 and 2 are both called 'x'")]
    [InlineData("x,y\n1,2\n3\n", "Line 3 has 1 field, but the header on line 1 names 2")]
    [InlineData("x,y\n1,2\n3,4,5\n", "Line 3 has 3 fields")]
    [InlineData("x,y\n1,2\n3,\"4\n5,6\n", "A quoted field on line 3 is not closed")]
    [InlineData("x,y\nkg,\"\"\"\"\n1,2\n3,4\n5,6\n", "row of units")]
    [InlineData("Title\r\n\r\nc,x,y\r\n\"a\r\nb\",1,2\r\n\r\nc,2,3\r\nc,oops,4\r\n", "'oops' on line 8")]
    [InlineData("PK\u0003\u0004", "workbook")]
    public void A_broken_file_gets_a_message_that_names_the_cause(string text, string message) => TryTrain(Save(text), "y").Refused(message);

    [Fact]
    public void Mixed_encodings_and_absent_files_are_refused()
    {
        TryTrain(Save([.. "c,y\nKöln,1\nK"u8, 0xF6, .. "ln,2\n"u8]), "y").Refused("mixes encodings: line 3");
        TryTrain(Save([0xEF, 0xBB, 0xBF, .. "c,y\nK"u8, 0xF6, .. "ln,2\n"u8]), "y").Refused("not valid utf-8");
        TryTrain(Path.Combine(Folder, "absent.csv"), "y").Refused("There is no file");
    }

    private Trained AssertTheModel(string file)
    {
        Trained trained = TrainExactly(file, "y", "--constraint", "'city.San José' = 0");

        Assert.Equal(["amount", "share", "member", "placed", "city.Köln", "city.San José"], trained.Weights.Keys, StringComparer.OrdinalIgnoreCase);
        Assert.All(trained.Weights.Values.Zip([0.01, 10, 3, 0.5, 4, 0]), pair => Assert.Equal(pair.Second, pair.First, 1e-4 * pair.Second));
        return trained;
    }
}
