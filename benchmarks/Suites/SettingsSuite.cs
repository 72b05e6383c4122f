namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>Our own times under other settings, beside the floor: the time just to read the data view.</summary>
internal static class SettingsSuite
{
    public static void Run(Selection selection)
    {
        Measure.Table("Settings, in seconds", "Work", "Tolerance 1e-6", "Default tolerance", "One thread", "Reading alone", "Checks", "Steps", "Non-zeros");
        foreach (Work work in Work.All(selection).SelectMany(works => works))
        {
            IDataView view = work.Problem.View;
            FitReport[] reports = work.Run(view);
            Measure.Row(
                work.Name,
                work.Time(),
                work.Time(options => options.Tolerance = new ProximalRegressionTrainer.Options().Tolerance),
                work.Time(options => options.NumberOfThreads = 1),
                Measure.Median(() => Measure.Read(view)),
                reports.Sum(report => report.History.Count),
                reports.Sum(report => report.Iterations),
                reports[^1].NonZeroCoefficients.Count);
        }
    }
}
