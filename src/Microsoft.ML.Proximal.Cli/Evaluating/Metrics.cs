namespace Microsoft.ML.Proximal.Cli;

/// <summary>The metrics. ML.NET's evaluators give those that they have, unless the rows have weights, which they cannot take.</summary>
internal sealed class Metrics(IReadOnlyList<Outcome> outcomes, ModelInfo info)
{
    private readonly double _total = outcomes.Sum(outcome => (double)outcome.Weight);

    private Dictionary<string, double> Stock => field ??=
        outcomes.All(outcome => outcome.Weight == 1) ? StockMetrics.Of(outcomes, info.Task.Link()).ToDictionary() : [];

    public double Of(string name) => name switch
    {
        _ when Stock.TryGetValue(name, out double value) => value,
        "RSquared" => 1 - (MeanSquaredError() / Variance()),
        "RootMeanSquaredError" => Math.Sqrt(MeanSquaredError()),
        "MeanAbsoluteError" => Mean(outcome => Math.Abs(outcome.Residual)),
        "MeanDeviance" or "PinballLoss" => MeanLoss(),
        "Balance" => Mean(outcome => outcome.Actual) / Mean(outcome => outcome.Predicted),
        "Coverage" => Share(outcome => outcome.Residual <= 0),
        "Concordance" => Concordance(),
        "AreaUnderRocCurve" => AreaUnderRocCurve(),
        "Accuracy" or "MicroAccuracy" => Share(outcome => outcome.IsRightClass),
        "MacroAccuracy" => ByClass().Average(own => own.Share(outcome => outcome.IsRightClass)),
        "F1Score" =>
            2 * Share(outcome => outcome is { Actual: 1, PredictedClass: 1 }) / Mean(outcome => outcome.Actual + outcome.PredictedClass),
        "LogLoss" => info.Task.Describe().Loss.Factor * MeanLoss(),
        "LogLossReduction" => 1 - (MeanLoss() / ByClass().Select(own => own._total / _total).Sum(share => -share * Math.Log(share))),
        _ => throw new ArgumentOutOfRangeException(nameof(name)),
    };

    /// <summary>The rates of false and true positives as the threshold falls. Rows that tie make one diagonal step.</summary>
    public static List<(double X, double Y)> RocCurve(IReadOnlyList<Outcome> outcomes)
    {
        Outcome[] ranked = [.. outcomes.OrderByDescending(Rank)];
        double positives = ranked.Sum(outcome => (double)outcome.Weight * outcome.Actual);
        double negatives = ranked.Sum(outcome => (double)outcome.Weight * (1 - outcome.Actual));
        (double alarms, double found) = (0, 0);
        List<(double X, double Y)> curve = [(0, 0)];
        for (int i = 0; i < ranked.Length; i++)
        {
            found += ranked[i].Weight * ranked[i].Actual;
            alarms += ranked[i].Weight * (1 - ranked[i].Actual);
            if (i == ranked.Length - 1 || Rank(ranked[i + 1]) != Rank(ranked[i]))
            {
                curve.Add((alarms / negatives, found / positives));
            }
        }

        return curve;
    }

    private static (float, float) Rank(Outcome outcome) => (outcome.Predicted, outcome.Margin);

    private double Mean(Func<Outcome, double> value) =>
        outcomes.Sum(outcome => outcome.Weight == 0 ? 0 : outcome.Weight * value(outcome)) / _total;

    private double Share(Func<Outcome, bool> holds) => Mean(outcome => holds(outcome) ? 1 : 0);

    private double MeanSquaredError() => Mean(outcome => outcome.Residual * outcome.Residual);

    private double MeanLoss()
    {
        Func<Outcome, ModelInfo, double> loss = info.Task.Describe().RowLoss!;
        return Mean(outcome => loss(outcome, info));
    }

    private double Variance()
    {
        double mean = Mean(outcome => outcome.Actual);
        return Mean(outcome => Math.Pow(outcome.Actual - mean, 2));
    }

    private IEnumerable<Metrics> ByClass() =>
        outcomes.Where(outcome => outcome.Weight > 0).GroupBy(outcome => outcome.Actual).Select(rows => new Metrics([.. rows], info));

    private double AreaUnderRocCurve()
    {
        List<(double X, double Y)> curve = RocCurve(outcomes);
        return curve.Zip(curve.Skip(1), (from, to) => (to.X - from.X) * (from.Y + to.Y) / 2).Sum();
    }

    private double Concordance()
    {
        Field<Outcome>[] fields =
        [
            Field<Outcome>.Number("Label", outcome => outcome.Actual),
            Field<Outcome>.Flag("Event", outcome => !outcome.IsCensored),
            Field<Outcome>.Number("Score", outcome => outcome.Predicted),
            Field<Outcome>.Number("Weight", outcome => outcome.Weight),
        ];
        return _total == 0
            ? double.NaN
            : new MLContext().Regression.EvaluateSurvival(
                new RowView<Outcome>(outcomes, fields), exampleWeightColumnName: "Weight").Concordance;
    }
}
