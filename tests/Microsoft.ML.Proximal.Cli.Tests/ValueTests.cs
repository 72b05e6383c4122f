namespace Microsoft.ML.Proximal.Cli.Tests;

public sealed class ValueTests
{
    private const double No = double.NaN;

    [Theory]
    [InlineData("12", 12, 12, null)]
    [InlineData("-1.5e3", -1500, No, null)]
    [InlineData("1.234", 1.234, 1234, null)]
    [InlineData("-1,234", -1234, -1.234, null)]
    [InlineData("0.234", 0.234, No, null)]
    [InlineData("1234,567", No, 1234.567, null)]
    [InlineData("1,234,567", 1234567, No, null)]
    [InlineData("12,34,567.5", 1234567.5, No, null)]
    [InlineData("1.234.567,5", No, 1234567.5, null)]
    [InlineData("1’234.5", 1234.5, No, null)]
    [InlineData("1 234", 1234, 1234, null)]
    [InlineData("１２", 12, 12, null)]
    [InlineData("12.5-", -12.5, No, null)]
    [InlineData("(12)", -12, -12, null)]
    [InlineData("$-3", -3, -3, "$")]
    [InlineData("R$ 1.234", 1.234, 1234, "R$")]
    [InlineData("7,5 EUR", No, 7.5, "EUR")]
    [InlineData("0.7%", 0.007, No, "%")]
    [InlineData("36 months", 36, 36, "months")]
    [InlineData("3kg", 3, 3, "kg")]
    public void Reads_a_number_under_both_decimal_marks(string text, double point, double comma, string? unit) =>
        Assert.Equal(new Reading(point, comma, unit), NumberText.Read(text));

    [Theory]
    [InlineData("Infinity")]
    [InlineData("1,23,4")]
    [InlineData("1.2.3")]
    [InlineData("12.03.2024")]
    [InlineData("1 2")]
    [InlineData("--5")]
    [InlineData("(-5)")]
    [InlineData("$5%")]
    [InlineData("3B")]
    [InlineData("10²")]
    [InlineData("-")]
    public void Knows_what_is_no_number(string text) => Assert.Null(NumberText.Read(text));

    // 1 January 2024 is day 45292 in a spreadsheet.
    [Theory]
    [InlineData("2024-01-31", 45322, 45322)]
    [InlineData("2024/1/2", 45293, 45293)]
    [InlineData("2024-02", 45323, 45323)]
    [InlineData("02.01.2024", 45293, 45323)]
    [InlineData("31/1/24", 45322, No)]
    [InlineData("12/31/99", No, 36525)]
    [InlineData("31 Jan 2024", 45322, 45322)]
    [InlineData("Monday, January 1st, 2024", 45292, 45292)]
    [InlineData("2024-01-01T18:00:00", 45292.75, 45292.75)]
    [InlineData("2024-01-01 6:00 PM", 45292.75, 45292.75)]
    [InlineData("2024-01-01T00:00:00+06:00", 45291.75, 45291.75)]
    [InlineData("2024-01-01 12:00:00.000 UTC", 45292.5, 45292.5)]
    public void Reads_a_date_in_both_orders(string text, double dayFirst, double monthFirst) => Assert.Equal(new Reading(dayFirst, monthFirst), DateText.Read(text));

    [Theory]
    [InlineData("2023-02-29")]
    [InlineData("13/13/2024")]
    [InlineData("2024-01-01 25:00")]
    [InlineData("1.2.10")]
    [InlineData("12 Main 2024")]
    [InlineData("0000-01-01")]
    public void Knows_what_is_no_date(string text) => Assert.Null(DateText.Read(text));

    [Theory]
    [InlineData(0.000012346, null, "0.00001235")]
    [InlineData(-999.96, null, "-1,000")]
    [InlineData(12_345_678_901.4, "€", "12,345,678,901 €")]
    [InlineData(0.0125, "%", "1.25%")]
    [InlineData(3e-20, null, "3e-20")]
    public void Numbers_are_written_plainly_with_their_units(double value, string? unit, string expected) => Assert.Equal(expected, Wording.Quantity(value, unit));

    [Theory]
    [InlineData("Oslo", "\e[32mＯＳＬＯ.\e[0m\0", true)]
    [InlineData("12", "12.0", true)]
    [InlineData("1", "1,000", false)]
    [InlineData("resume", "résumé", false)]
    public void Values_match_if_a_person_would_say_so(string one, string other, bool match) => Assert.Equal(match, CellText.ValueKey(one) == CellText.ValueKey(other));
}
