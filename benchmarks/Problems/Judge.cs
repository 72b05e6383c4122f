namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>Recomputes the objective of anyone's models, and compares it with our fit at a tolerance of 1e-10.</summary>
internal sealed class Judge
{
    private readonly Problem _problem;
    private readonly double _nullLoss;
    private readonly double[] _optima;

    public Judge(Problem problem, double[] grid)
    {
        (_problem, Grid) = (problem, grid);
        (Means, Deviations) = (new double[problem.Width], new double[problem.Width]);
        foreach ((int j, float value) in problem.Rows.SelectMany(row => row.Features.Items()))
        {
            Means[j] += (double)value / problem.Rows.Length;
            Deviations[j] += (double)value * value / problem.Rows.Length;
        }

        Deviations = [.. Deviations.Zip(Means, (square, mean) => square > mean * mean ? Math.Sqrt(square - (mean * mean)) : 1)];
        double average = problem.Rows.Average(row => (double)row.Number);
        double constant = problem.OnSimplex ? 0 : problem.Loss switch { LossKind.Squared => average, LossKind.Logistic => Math.Log(average / (1 - average)), _ => Math.Log(average) };
        _nullLoss = Objective(new Model(new double[problem.Width], constant), 0);
        _optima = [.. problem.Trainer(null, options => options.Tolerance = 1e-10).PathAt(problem.View, grid).AsParallel().AsOrdered().Select(report => Objective(Model.Of(report), report.L1Regularization))];
    }

    public double[] Grid { get; }

    public double[] Means { get; }

    public double[] Deviations { get; }

    /// <summary>The largest distance from the optimum, either way, as a share of the null model's loss.</summary>
    public double Error(IReadOnlyList<Model> models) => models.Count < Grid.Length
        ? double.PositiveInfinity
        : Enumerable.Range(0, Grid.Length).AsParallel().Max(point => Error(models[point], point));

    public double Error(Model model, int point) => Math.Abs(Objective(model, Grid[point]) - _optima[point]) / _nullLoss;

    private double Objective(Model model, double l1) =>
        _problem.MeanLoss(model.Scores(_problem)) + (l1 * model.Weights.Zip(Deviations, (weight, deviation) => Math.Abs(weight) * deviation).Sum());
}
