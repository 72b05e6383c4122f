namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>Raw tables with curves and interactions, from fixed seeds.</summary>
internal static class MadeUpTables
{
    public static RawTable[] All => [Houses(20_000), Subscribers(5_000), Wide(5_000, 60)];

    /// <summary>Prices that depend on the place, and on the size by a factor that the grade sets.</summary>
    public static RawTable Houses(int rows) => Draw("houses", rows, ["east", "north", "size", "age", "grade"], random =>
    {
        double east = random.NextDouble();
        double north = random.NextDouble();
        double size = 100 * Math.Exp(0.4 * Problems.Gaussian(random));
        int age = random.Next(100);
        int grade = random.Next(5);
        double place = Math.Exp(-20 * (Math.Pow(east - 0.3, 2) + Math.Pow(north - 0.6, 2)));
        double price = (200 * place) + (size * (1 + (0.3 * grade))) + (60 * Math.Exp(-age / 15.0)) + (25 * Problems.Gaussian(random));
        return [east, north, size, age, (char)('A' + grade), price];
    });

    /// <summary>Customers who leave past thresholds that depend on their plan. Some of their incomes are missing.</summary>
    public static RawTable Subscribers(int rows) => Draw("subscribers", rows, ["minutes", "calls", "plan", "income", "region"], random =>
    {
        double minutes = 180 + (55 * Problems.Gaussian(random));
        int calls = random.Next(3) + random.Next(4);
        bool hasPlan = random.Next(4) == 0;
        double income = random.Next(10) == 0 ? double.NaN : Math.Exp(3 + (0.5 * Problems.Gaussian(random)));
        double score = -3 + (minutes > 250 && !hasPlan ? 4 : 0) + (calls > 3 && minutes < 170 ? 4 : 0) + (double.IsNaN(income) ? 1 : 10 / income);
        return [minutes, calls, hasPlan ? "yes" : "no", income, $"r{random.Next(50)}", Problems.Label(random, LossKind.Logistic, score / 3)];
    });

    /// <summary>Five columns that matter, among many of pure noise.</summary>
    public static RawTable Wide(int rows, int columns) => Draw("wide", rows, [.. Enumerable.Range(0, columns).Select(j => $"x{j}")], random =>
    {
        float[] x = [.. Enumerable.Range(0, columns).Select(_ => random.NextSingle())];
        return [.. x.Cast<object>(), Friedman(x, random)];
    });

    /// <summary>Friedman's first test function of five uniform numbers, with its noise.</summary>
    public static double Friedman(float[] x, Random random) =>
        (10 * Math.Sin(Math.PI * x[0] * x[1])) + (20 * Math.Pow(x[2] - 0.5, 2)) + (10 * x[3]) + (5 * x[4]) + Problems.Gaussian(random);

    private static RawTable Draw(string name, int rows, string[] columns, Func<Random, object[]> row) => new(name, "y", () =>
    {
        var random = new Random(21);
        return [[.. columns, "y"], .. Enumerable.Range(0, rows).Select(_ => Array.ConvertAll(row(random), cell => $"{cell}"))];
    });
}
