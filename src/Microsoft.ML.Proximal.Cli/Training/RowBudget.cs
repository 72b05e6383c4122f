namespace Microsoft.ML.Proximal.Cli;

/// <summary>How many rows of a large file go to evaluation and to choosing the penalty. The model itself always gets all the others.</summary>
internal static class RowBudget
{
    private const double MostHeldOut = 1_000_000;

    /// <summary>Up to this width, least squares cross-validates any number of rows in one pass.</summary>
    private const int OnePassWidth = 256;

    private const double MostTuningRows = 100_000;
    private const double FewestTuningRows = 2_000;
    private const double MostTuningValues = 10_000_000;
    private const double FewestOfRarerClass = 1_000;

    /// <summary>ML.NET's evaluator keeps every score in memory.</summary>
    public static double HeldOutShare(double wanted, long rows) => Math.Min(wanted, MostHeldOut / rows);

    /// <summary>The share of the training rows on which to cross-validate and trace the path, which take thousands of passes.</summary>
    public static double TuningShare(TrainingTable table, RowStatistics training)
    {
        if (table.Target.Task == TaskKind.Regression && training.Deviations.Length <= OnePassWidth)
        {
            return 1;
        }

        double share = Math.Clamp(MostTuningValues / training.ValuesPerRow, FewestTuningRows, MostTuningRows) / training.Count;
        double rarerClass = Math.Min(table.PositiveCount, table.RowCount - table.PositiveCount) * (double)training.Count / table.RowCount;
        return Math.Min(1, rarerClass == 0 ? share : Math.Max(share, FewestOfRarerClass / rarerClass));
    }
}
