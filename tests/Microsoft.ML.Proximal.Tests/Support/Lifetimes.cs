using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Tests;

/// <summary>Times with events, and Cox's partial likelihood written out the slow way. The labels of the data are the times.</summary>
public sealed record Lifetimes(Setup Common, bool[] Events)
{
    public string[]? Strata { get; init; }

    public TieMethod Ties { get; init; }

    public Table Data => Common.Data;

    public IDataView View
    {
        get
        {
            Table data = Data.Offsets is { } offsets ? Data.WithColumn("offset", row => offsets[row]) : Data;
            var schema = SchemaDefinition.Create(typeof(Life));
            schema["Features"].ColumnType = new VectorDataViewType(NumberDataViewType.Single, data.Width);
            var names = new VBuffer<ReadOnlyMemory<char>>(data.Width, [.. data.Names.Select(name => name.AsMemory())]);
            schema["Features"].AddAnnotation("SlotNames", names, new VectorDataViewType(TextDataViewType.Instance, data.Width));
            Life Row(float[] row, int i) => new(row, data.Labels[i], Events[i], Strata?[i] ?? "", (float)data.Weight(i), data.Keys?[i] ?? (i / 4));
            return Common.Context.Data.LoadFromEnumerable(data.Rows.Select(Row).ToArray(), schema);
        }
    }

    public static Lifetimes Veterans(params string[] features)
    {
        Table all = Table.Load("veteran");
        return new(new Setup(LossKind.Squared, all.Only(features)) { L1 = 0 }, [.. all.Column("event").Select(flag => flag == 1)]);
    }

    /// <summary>Exponential times whose log-hazard is <c>x0 − 0.7 x1 + 0.4 x2</c>. About a third are cut short. A step rounds them up.</summary>
    public static Lifetimes Draw(int rows = 200, int width = 8, int seed = 1, double step = 1e-6)
    {
        var random = new Random(seed + 1000);
        Table table = Table.Synthetic(LossKind.Squared, rows, width, seed);
        (double End, double Cut)[] times = [.. table.Rows.Select(row => (
            -Math.Log(random.NextDouble()) / Math.Exp(row.Zip([1.0, -0.7, 0.4], (x, w) => x * w).Sum()), -2 * Math.Log(random.NextDouble())))];
        table = table.WithLabels((_, row) => (float)(step * Math.Ceiling(Math.Min(times[row].End, times[row].Cut) / step)));
        return new(new Setup(LossKind.Squared, table), [.. times.Select(time => time.End <= time.Cut)]);
    }

    public Lifetimes With(Func<Setup, Setup> vary) => this with { Common = vary(Common) };

    public Lifetimes Set(Action<ProximalOptions> adjust) => With(common => common.With(adjust));

    public Lifetimes Take(IEnumerable<int> rows) =>
        this with { Common = Common.With(Data.Take(rows)), Events = [.. rows.Select(i => Events[i])], Strata = Strata is null ? null : [.. rows.Select(i => Strata[i])] };

    public ProximalCoxRegressionTrainer Trainer() => Common.Context.Regression.Trainers.ProximalCoxRegression(
        Common.Fill(new ProximalCoxRegressionTrainer.Options { Ties = Ties, StrataColumnName = Strata is null ? null : "Stratum" }));

    public FitReport Fit() => Trainer().Fit(View).GetFitReport();

    /// <summary>Minus the log partial likelihood, less its least value, and its gradient. Both are sums over the rows.</summary>
    public (double Value, double[] Slope) Deviance(IReadOnlyList<double> w)
    {
        int[] rows = [.. Enumerable.Range(0, Events.Length).Where(i => Data.Weight(i) > 0)];
        double[] scores = [.. Data.Rows.Select((row, i) => row.Select((x, j) => x * w[j]).Sum() + (Data.Offsets?[i] ?? 0))];
        double value = 0;
        double[] byRow = new double[scores.Length];
        foreach (int[] tied in rows.Where(i => Events[i]).GroupBy(i => (Strata?[i], Data.Labels[i]), (_, own) => own.ToArray()))
        {
            int[] atRisk = [.. rows.Where(i => Strata?[i] == Strata?[tied[0]] && Data.Labels[i] >= Data.Labels[tied[0]])];
            double top = atRisk.Max(i => scores[i]), events = tied.Sum(Data.Weight);
            for (int l = 0; l < tied.Length; l++)
            {
                double left = Ties == TieMethod.Efron ? 1 - ((double)l / tied.Length) : 1;
                double[] risks = [.. atRisk.Select(i => Data.Weight(i) * Math.Exp(scores[i] - top) * (tied.Contains(i) ? left : 1))];
                double total = risks.Sum();
                value += (events / tied.Length * Math.Log(total / (left * events))) + (Data.Weight(tied[l]) * (top - scores[tied[l]]));
                byRow[tied[l]] -= Data.Weight(tied[l]);
                Array.ForEach([.. atRisk.Zip(risks)], row => byRow[row.First] += events / tied.Length * row.Second / total);
            }
        }

        return (value, [.. Data.Names.Select((_, j) => rows.Sum(i => byRow[i] * Data.Rows[i][j]))]);
    }

    public sealed record Life(float[] Features, float Label, bool Event, string Stratum, float Weight, int Key);
}
