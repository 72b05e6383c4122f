using System.Globalization;
using System.IO.Compression;
using ClosedXML.Excel;

namespace Microsoft.ML.Proximal.Cli.Tests;

/// <summary>Workbooks, archives and pipes, and the mistakes that files from spreadsheets and surveys hold.</summary>
public sealed class PackedFileTests : ToolTest
{
    [Fact]
    public void A_workbook_an_archive_and_standard_input_give_the_model_of_the_text()
    {
        Dictionary<string, double> expected = Train(Orders, "days").Weights;
        using var book = new XLWorkbook();
        book.AddWorksheet("Cover").Cell(1, 1).Value = "Orders of 2024";
        IXLWorksheet sheet = book.AddWorksheet("Orders");
        sheet.Cell(1, 1).Value = "A title";
        foreach ((int row, string line) in File.ReadLines(Orders).Index())
        {
            foreach ((int column, string text) in line.Split(',').Index())
            {
                IXLCell cell = sheet.Cell(row + 3, column + 2);
                cell.Value = double.TryParse(text, CultureInfo.InvariantCulture, out double number) ? number
                    : DateTime.TryParseExact(text, "yyyy-MM-dd", null, default, out DateTime date) ? date
                    : column == 4 && row > 0 ? text == "yes"
                    : (XLCellValue)text;
            }
        }

        sheet.Column(4).Style.NumberFormat.Format = "#,##0 \"%\"";
        sheet.Column(5).Style.NumberFormat.Format = "0%";
        book.SaveAs(Path.Combine(Folder, "orders.xlsx"));
        byte[] packed = Zipped(File.ReadAllBytes(Orders));

        Assert.Equal(expected, Train(Path.Combine(Folder, "orders.xlsx"), "days", "--sheet", "orders").Weights);
        TryTrain(Path.Combine(Folder, "orders.xlsx"), "days", "--sheet", "Order").Refused("Did you mean 'Orders'");
        Assert.Equal(expected, Train(Save(packed, "orders.csv.gz"), "days").Weights);
        using var output = new StringWriter();
        var piped = new Terminal(output, TextWriter.Null, default) { Input = () => new MemoryStream(packed) };
        Assert.Equal(0, Tool.Run(["predict", Model, "-"], piped));
        Assert.Equal(Run("predict", Model, Orders).Output, output.ToString());
    }

    [Fact]
    public void What_unpacks_hugely_or_is_cut_short_or_is_no_table_is_refused()
    {
        using var book = new XLWorkbook();
        IXLWorksheet sheet = book.AddWorksheet();
        sheet.Cell(1, 1).Value = "y";
        sheet.Cell(1_000_000, 16_000).Value = 1;
        book.SaveAs(Path.Combine(Folder, "sparse.xlsx"));

        TryTrain(Path.Combine(Folder, "sparse.xlsx"), "y").Refused("200 times its size");
        TryTrain(Save(Zipped(new byte[70 << 20])), "y").Refused("200 times its size");
        TryTrain(Save(Zipped(File.ReadAllBytes(Orders))[..^100]), "days").Refused("cut short");
        TryTrain(Save([.. "PAR1"u8, 0x15, 4, 0x15, 0xC0]), "y").Refused("Parquet", "Save it as CSV");
        TryTrain(Orders, "days", "--sheet", "a").Refused("is text");
    }

    [Fact]
    public void A_time_of_day_is_in_hours_and_a_date_may_be_a_serial_number()
    {
        Trained trained = TrainExactly(Save(Lines("at,day,y", 60, i => $"{8 + (i / 6)}:{i % 6}0,2023-01-{1 + (i % 7):00},{(i / 3.0) + (i % 7)}")), "y");

        Assert.Equal("time", trained.Kinds["at"]);
        Assert.Equal(2, trained.Weights["at"], 1e-4);
        Assert.Equal(11 + 2, Predict("at,day\n1:30 PM,44929\n").Predictions()[0], 0.01);
        Predict("at,day\n9:00,2023\n").Refused("holds dates");
        Predict("at,day\nnoon,44929\n").Refused("times of day");
    }

    [Fact]
    public void A_second_header_and_empty_records_at_the_end_are_dropped()
    {
        string rows = Lines(",Response,Response", 40, i => $"{i * 7 % 11},{(i % 2 == 0 ? "Yes" : "No")},{(i % 6 < 2 ? "Yes" : "No")}");
        Trained trained = Train(Save("age,cycles,joins\n" + rows), "joins");
        ToolRun run = Predict("age,cycles\n1,Yes\n,\n2,No\n,\n,\n");

        Assert.Equal("classification", trained["task"].GetString());
        Assert.Contains("Line 2 is a second row of headings", trained.Notes);
        Assert.Equal(3, run.Predictions().Length);
        Assert.Contains("Dropped 2 empty records", run.Error);
    }

    [Fact]
    public void Names_that_differ_in_case_alone_are_two_columns()
    {
        Trained trained = TrainExactly(Save(Lines("t,T,y", 35, i => $"{i % 5},{i % 7},{(2 * (i % 5)) + (3 * (i % 7))}")), "Y", "--constraint", "T <= 1");

        Assert.Equal([2, 1], new[] { trained.Weights["t"], trained.Weights["T"] }.Select(weight => Math.Round(weight, 4)));
        Predict("t\n1\n").Refused("lacks: 'T'");
    }

    [Fact]
    public void A_missing_value_can_hold_for_one_column()
    {
        string file = Save(Lines("sugar,visits", 60, i => $"{(i % 6 == 0 ? 0 : 100 + i)},{i % 4}"));

        Assert.Contains("took 15 rows away", TrainExactly(file, "visits", "--missing", "0").Warnings);
        Trained trained = TrainExactly(file, "visits", "--missing-in", "Sugar=0");

        Assert.Equal(60, trained["trainingRows"].GetInt32());
        Assert.Single(Predict("sugar\n0\nNA\n").Predictions().Distinct());
        TryTrain(file, "visits", "--missing-in", "salt=0").Refused("no such column");
    }

    private static byte[] Zipped(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var zip = new GZipStream(packed, CompressionLevel.Optimal))
        {
            zip.Write(bytes);
        }

        return packed.ToArray();
    }
}
