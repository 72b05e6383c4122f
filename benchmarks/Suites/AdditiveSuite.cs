using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>The additive model with no options on raw tables, beside ML.NET's boosted trees, its <c>Gam</c>, and our linear default.</summary>
internal static class AdditiveSuite
{
    /// <summary>Each quarter of the rows is held out in turn, as the loss on one varies by several per cent.</summary>
    private const int Quarters = 4;

    public static void Run(Selection selection)
    {
        Measure.Table(
            "The additive model: held-out loss and time, as multiples of LightGbm's",
            "Table", "Rows x columns", "LightGbm's loss", "Ours", "FastTree", "Gam", "Linear", "LightGbm (s)", "Ours", "FastTree", "Gam", "Pairs", "Worst quarter");
        Result[][] all = [.. RawTable.All.Where(table => selection.Includes(table.Name)).Select(Compare)];
        Measure.Row(["Geometric mean", "", .. Ratios([.. Enumerable.Range(0, all[0].Length).Select(k => Mean(all.Select(row => row[k])))]), "", ""]);
    }

    /// <summary>Prints a row, and returns the results of LightGbm, the additive model, FastTree, Gam and the linear model.</summary>
    private static Result[] Compare(RawTable table)
    {
        var quarters = new List<Result[]>();
        var pairs = new List<int>();
        string shape = "";
        for (int quarter = 0; quarter < Quarters; quarter++)
        {
            (IDataView training, IDataView heldOut) = table.Split(quarter);
            Contenders contenders = Contenders.For(training.Schema["Label"].Type is BooleanDataViewType);
            Result Encoded(IEstimator<ITransformer> trainer, bool fillsMissing, int runs)
            {
                ITransformer featurizer = RawTable.Featurizer(training.Schema, fillsMissing).Fit(training);
                return Try(trainer, RawTable.Cached(featurizer.Transform(training)), featurizer.Transform(heldOut), runs).Result;
            }

            Result lightGbm = Encoded(contenders.LightGbm, fillsMissing: false, runs: 5);
            (Result ours, ITransformer model) = Try(contenders.Additive, training, heldOut, runs: 3);
            quarters.Add(
            [
                lightGbm,
                ours,
                Encoded(contenders.FastTree, fillsMissing: true, runs: 1),
                Encoded(contenders.Gam, fillsMissing: true, runs: 1),
                Encoded(contenders.Linear, fillsMissing: true, runs: 1),
            ]);
            pairs.Add(((AdditiveTransformer)model).Terms.Count(term => term.Columns.Count == 2));
            shape = $"{training.GetRowCount():N0} x {training.Schema.Count - 1}";
        }

        Result[] means = [.. Enumerable.Range(0, quarters[0].Length).Select(k => Mean(quarters.Select(results => results[k])))];
        double worst = quarters.Max(results => results[1].Loss / results[0].Loss);
        Measure.Row([table.Name, shape, .. Ratios(means), $"{pairs.Min()} to {pairs.Max()}", $"{worst:F3}"]);
        return means;
    }

    /// <summary>Times the trainer alone, as the median of some runs, which leaves out any that has to compile it.</summary>
    private static (Result Result, ITransformer Model) Try(IEstimator<ITransformer> trainer, IDataView training, IDataView heldOut, int runs)
    {
        ITransformer? model = null;
        double[] seconds = [.. Enumerable.Range(0, runs).Select(_ => Measure.Once(() => model = trainer.Fit(training))).Order()];
        return (new Result(RawTable.LossOf(model!.Transform(heldOut)), seconds[runs / 2]), model);
    }

    private static Result Mean(IEnumerable<Result> results) =>
        new(Math.Exp(results.Average(result => Math.Log(result.Loss))), Math.Exp(results.Average(result => Math.Log(result.Seconds))));

    private static object[] Ratios(Result[] results) =>
    [
        results[0].Loss,
        .. results[1..].Select(result => $"{result.Loss / results[0].Loss:F3}"),
        results[0].Seconds,
        .. results[1..^1].Select(result => $"{result.Seconds / results[0].Seconds:F1}"),
    ];

    private sealed record Result(double Loss, double Seconds);

    private sealed record Contenders(
        IEstimator<ITransformer> LightGbm,
        IEstimator<ITransformer> Additive,
        IEstimator<ITransformer> FastTree,
        IEstimator<ITransformer> Gam,
        IEstimator<ITransformer> Linear)
    {
        public static Contenders For(bool isClass)
        {
            var classes = Problem.Context.BinaryClassification.Trainers;
            var numbers = Problem.Context.Regression.Trainers;
            return isClass
                ? new(classes.LightGbm(), classes.ProximalLogisticRegression().Additive(), classes.FastTree(), classes.Gam(), classes.ProximalLogisticRegression())
                : new(numbers.LightGbm(), numbers.Proximal().Additive(), numbers.FastTree(), numbers.Gam(), numbers.Proximal());
        }
    }
}
