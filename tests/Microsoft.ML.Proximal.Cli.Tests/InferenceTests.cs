namespace Microsoft.ML.Proximal.Cli.Tests;

public sealed class InferenceTests : ToolTest
{
    [Fact]
    public void Infers_every_kind_of_column()
    {
        Trained trained = Train(Orders, "days", "--l1", "0.05");

        Assert.Equal(
            ["placed date", "amount number", "discount number", "member yesNo", "city category", "comment text", "returned yesNo"],
            trained.Kinds.Select(column => $"{column.Key} {column.Value}"));
        Assert.StartsWith("looks like an ID", trained.SetAside["order_id"]);
        Assert.Contains("Missing values in amount (1)", trained.Notes);
        Assert.True(trained.Weights["comment.broken"] > 0 && trained.Weights["comment.great"] < 0);
    }

    [Fact]
    public void Sets_aside_what_cannot_help_unless_told_otherwise()
    {
        string file = Save(Lines(",row,code,shopId,paid,same,empty,note,y", 30, i => $"{i},{i + 1},K{i * 7}x,{i % 3},{i * i},same,,{i % 2},{i % 4}"));

        Trained trained = Train(file, "y", "--l1", "1", "--ignore", "NOTE");

        Assert.Equal(["paid"], trained.Kinds.Keys);
        Assert.Equal(
            ["note ignored", "column 1 has no name", "row numbers the rows", "code looks like an ID", "shopId looks like an ID", "same has only one value", "empty has no values"],
            trained.SetAside.Select(column => $"{column.Key} {column.Value.Split(';')[0]}"));
        Assert.Equal(
            ["row number", "code text", "shopId category", "paid category"],
            Train(file, "y", "--l1", "1", "--ignore", "note", "--numeric", "row", "--text", "code", "--categorical", "shopId, paid").Kinds.Select(column => $"{column.Key} {column.Value}"));
    }

    [Fact]
    public void A_missing_number_becomes_the_mean_and_a_row_without_a_label_is_skipped()
    {
        Trained trained = TrainExactly(Save("x,y\n1,10\n2,20\n6,60\nNA,30\n?,30\n,30\n-999,30\n5,\n"), "y", "--missing", "-999");

        Assert.Equal(10, trained.Weights["x"], 1e-6);
        Assert.Contains("Skipped 1 row without a label", trained.Notes);
    }

    [Fact]
    public void A_lone_category_column_keeps_its_name_and_its_spellings_are_merged()
    {
        Trained trained = TrainExactly(Save("city,y\nOslo,1\nOSLO,2\nOslo,3\nRome,7\n"), "y", "--constraint", "city.oslo = 0");

        Assert.Equal(["city.Oslo", "city.Rome"], trained.Weights.Keys);
        Assert.Equal(5, trained.Weights["city.Rome"], 1e-6);
        Assert.Equal(5 * Math.Sqrt(3) / 4, trained.Effects["city.Rome"], 1e-6);
        Assert.Contains("'Oslo' = 'OSLO'", trained.Notes);
    }

    [Fact]
    public void Codes_that_are_sometimes_numbers_all_become_categories()
    {
        Trained trained = Train(Save(Lines("room,y", 200, i => $"{(i % 40 < 15 ? "" : "B")}{i % 40},{i % 9}")), "y", "--l1", "1", "--holdout", "0");

        Assert.Equal(40, trained.Weights.Count);
        Assert.Contains("room.14", trained.Weights.Keys);
    }

    [Fact]
    public void Tickets_that_are_mostly_numbers_are_codes()
    {
        Trained trained = TrainExactly(Save(Lines("ticket,deck,y", 100, i => $"{(i % 4 == 0 ? "AB " : "")}{7919 * i},{(i % 5 < 3 ? "" : "D")}{i % 5},{i % 17}")), "y");

        Assert.StartsWith("looks like an ID", trained.SetAside["ticket"]);
        Assert.Equal(["deck.0", "deck.1", "deck.2", "deck.D3", "deck.D4"], trained.Weights.Keys);
        Assert.Contains("many values are not numbers: ticket, deck.", trained.Notes);
    }

    [Fact]
    public void Digits_with_leading_zeros_are_codes_unless_told_otherwise()
    {
        string file = Save(Lines("zip,parcel,share,y", 90, i => $"{3000 * (i % 30):00000},{7919 * i:0000000},0.{i % 7},{i % 17}"));

        Trained trained = Train(file, "y", "--l1", "0.1", "--holdout", "0");

        Assert.Equal(["zip category", "share number"], trained.Kinds.Select(column => $"{column.Key} {column.Value}"));
        Assert.Equal(3, trained.Rows["zip.03000"]);
        Assert.Equal(3, trained.Rows["zip.87000"]);
        Assert.StartsWith("looks like an ID", trained.SetAside["parcel"]);
        Assert.Contains("leading zeros: zip, parcel.", trained.Notes);
        Assert.Equal("number", TrainExactly(file, "y", "--numeric", "zip").Kinds["zip"]);
    }

    [Fact]
    public void A_column_that_is_set_aside_for_a_limit_names_it()
    {
        string tooLong = Save(Lines("c,x,y", 30, i => $"{(i == 4 ? new string('b', 1001) : $"v{i % 3}")},{i % 7},{i % 17}"));
        Assert.Contains("longer than the limit of 1,000 characters on line 6", TrainExactly(tooLong, "y").SetAside["c"]);

        string tooMany = Save(Lines("c,x,y", 30_003, i => $"v{i % 10_001},{i % 7},{i % 17}"));
        Assert.Contains("more than the limit of 10,000 categories", TrainExactly(tooMany, "y").SetAside["c"]);
    }

    [Fact]
    public void Text_in_which_no_word_recurs_gives_a_constant_model_and_a_warning()
    {
        Trained trained = TrainExactly(Save(Lines("remark,y", 5, i => $"a{i} b{i} c{i},{i}")), "y");

        Assert.Equal((2, 0), (trained.Intercept, trained.Weights["remark"]));
        Assert.Contains("Every coefficient is 0", trained.Warnings);
    }

    [Theory]
    [InlineData("12.5", "twelve", "holds numbers, but 'twelve' on line 902 is not one")]
    [InlineData("12.5", "1e99", "'1e99' on line 902")]
    [InlineData("12.5", "12 approx", "mixes units: '12.5' on line 2 and '12 approx' on line 902")]
    [InlineData("5%", "5", "mixes units")]
    [InlineData("$5", "€5", "mixes units")]
    [InlineData("12.5", "12,5", "mixes decimal points and decimal commas: '12.5' on line 2 and '12,5' on line 902")]
    [InlineData("2024-01-31", "2024-02-30", "holds dates, but '2024-02-30' on line 902 is not one")]
    [InlineData("31/01/2024", "01/31/2024", "mixes day-first and month-first dates")]
    public void One_cell_that_does_not_belong_is_reported_with_its_line(string usual, string stray, string message) =>
        TryTrain(Save(Lines("x;y", 1000, i => $"{(i == 900 ? stray : usual)};{i % 5}")), "y").Refused("Column 'x'", message);

    [Fact]
    public void A_word_that_outnumbers_the_numbers_does_not_make_them_categories() =>
        TryTrain(Save(Lines("x,y", 100, i => $"{(i % 4 == 0 ? i : "unknown")},{i % 5}")), "y").Refused("'unknown' on line 3", "--missing");

    [Theory]
    [InlineData("1.250", "2.250", "--decimal", "point", 1)]
    [InlineData("1.250", "2.250", "--decimal", "comma", 1000)]
    [InlineData("01/02/2023", "01/03/2023", "--dates", "dmy", 28)]
    [InlineData("01/02/2023", "01/03/2023", "--dates", "mdy", 1)]
    public void An_ambiguous_column_is_refused_until_an_option_settles_it(string first, string second, string option, string choice, double distance)
    {
        string file = Save($"x;y\n{first};0\n{second};1\n");

        TryTrain(file, "y").Refused("ambiguous", $"'{first}' on line 2", $"{option} {choice}");
        Assert.Equal(distance, 1 / TrainExactly(file, "y", "--task", "regression", option, choice).Weights["x"], 1e-6 * distance);
    }

    [Fact]
    public void Another_column_can_settle_it_but_an_option_cannot_overrule_the_file()
    {
        string file = Save("x;y\n1.000;0,5\n2.000;1,5\n3.000;2,5\n");

        Assert.Equal(0.001, TrainExactly(file, "y").Weights["x"], 1e-9);
        TryTrain(file, "y", "--decimal", "point").Refused("'0,5' on line 2", "contradicts");
    }

    [Fact]
    public void Sizes_beyond_the_limits_are_refused_at_the_line_that_breaks_them()
    {
        TryTrain(Save($"x,y\n1,2\n\"{new string('a', 1_000_001)}\",3\n"), "y").Refused("line 3", "1,000,000 characters");
        TryTrain(Save($"x,y\n1,2\n{new string(',', 9_000_000)}"), "y").Refused("Line 3", "8,000,000 characters");
        TryTrain(Save(string.Concat(Enumerable.Range(0, 20_000).Select(i => $"c{i},")) + "y\n"), "y").Refused("20,001 fields", "20,000 columns");
        TryTrain(Save(Lines("shop,y", 40_000, i => $"s{i / 3},{i % 5}")), "y").Refused("10,000 categories by line 30002");
        TryTrain(Save($"shop,y\na,1\n{new string('b', 1001)},2\n"), "y", "--categorical", "shop").Refused("1,000 characters on line 3");
        string Wide(int columns, int rows, Func<int, string> cell) =>
            Lines(string.Concat(Enumerable.Range(0, columns).Select(i => $"c{i},")) + "y", rows, i => $"{string.Concat(Enumerable.Repeat(cell(i) + ",", columns))}{i % 5}");
        TryTrain(Save(Wide(51, 5, i => $"some free text{i}")), "y").Refused("51 columns of free text");
        TryTrain(Save(Wide(100, 5100, i => $"v{i}")), "y").Refused("500,000 categories in all");
    }
}
