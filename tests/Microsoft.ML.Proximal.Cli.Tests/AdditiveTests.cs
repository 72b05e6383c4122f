namespace Microsoft.ML.Proximal.Cli.Tests;

public sealed class AdditiveTests : ToolTest
{
    private readonly Random _random = new(1);

    [Fact]
    public void An_interaction_is_advised_and_then_found()
    {
        string file = Save(Lines("smoker,bmi,cost", 600, i => $"{(i % 2 == 0 ? "yes" : "no")},{18 + (i / 2 % 23)},{(i % 2 == 0 && 18 + (i / 2 % 23) > 30 ? 20 : 0) + _random.NextDouble()}"));

        Assert.Contains("--additive", Train(file, "cost").Notes);
        Trained trained = Train(file, "cost", "--additive", "--intervals");

        Assert.InRange(trained.Metrics["RSquared"].Model, 0.97, 1);
        Assert.Contains("Adds up to", File.ReadAllText(Path.Combine(Output, "report.html")));
        Assert.Contains("fits to resampled rows", File.ReadAllText(Path.Combine(Output, "report.html")));
        Assert.InRange(Train(file, "cost", "--additive", "--pairs", "0").Metrics["RSquared"].Model, 0, 0.8);
    }

    [Fact]
    public void Straight_lines_get_no_advice() =>
        Assert.Empty(Train(Save(Lines("a,b,y", 2000, i => $"{i % 31},{i % 17},{(i % 31) + (i % 17) + 10 + (9 * _random.NextDouble())}")), "y").Notes);

    [Fact]
    public void Being_missing_is_warned_of_and_then_has_an_effect()
    {
        string file = Save(Lines("score,bad", 400, i => $"{(i % 4 == 0 ? "" : 500 + _random.Next(300))},{(_random.NextDouble() < (i % 4 == 0 ? 0.8 : 0.05) ? "yes" : "no")}"));

        Assert.Contains("Being missing predicts the label in score", Train(file, "bad").Warnings);
        Train(file, "bad", "--additive");
        Assert.Equal(0.8, Predict("score\nNA\n").Predictions()[0], 0.15);
    }

    [Fact]
    public void A_date_gives_its_weekday_and_month_in_any_year()
    {
        static double Sales(DateTime day) => (day.DayOfWeek is DayOfWeek.Saturday or DayOfWeek.Sunday ? 60 : 0) + (day.Month == 3 ? 25 : 0);
        var first = new DateTime(2021, 1, 1);
        Train(Save(Lines("day,sales", 1100, i => $"{first.AddDays(i):yyyy-MM-dd},{Sales(first.AddDays(i)) + _random.NextDouble()}")), "sales", "--additive");

        DateTime[] days = [new(2028, 2, 29), new(2028, 3, 1), new(2028, 3, 31), new(2028, 4, 1), new(2100, 3, 1), new(1969, 12, 28)];
        double[] predicted = Predict(Lines("day", days.Length, i => $"{days[i]:yyyy-MM-dd} 22:00")).Predictions();

        Assert.All(days.Zip(predicted), pair => Assert.Equal(Sales(pair.First), pair.Second, 1.5));
    }

    [Fact]
    public void Bands_are_constant_and_rules_hold()
    {
        string file = Save(Lines("age,dose,y", 900, i => $"{18 + (i % 50)},{i % 9},{(i % 50) + (10 * Math.Sin(i % 9)) + _random.NextDouble()}"));
        Train(file, "y", "--additive", "--bands", "Age=25,35,50", "--increasing", "dose", "--pairs", "0");

        double[] byAge = Predict(Lines("age,dose", 50, i => $"{18 + i},3")).Predictions();
        double[] byDose = Predict(Lines("age,dose", 9, i => $"30,{i}")).Predictions();

        Assert.Equal([8, 10, 15, 17], byAge.CountBy(value => value).Select(band => band.Value));
        Assert.Equal(byDose.Order(), byDose);
        Assert.True(byDose[^1] > byDose[0]);
        Assert.Contains("age,over 25 to 35,age,range,25,35,", File.ReadAllText(Path.Combine(Output, "coefficients.csv")));
    }
}
