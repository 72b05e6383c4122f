namespace Microsoft.ML.Proximal.Cli;

/// <summary>The pass over a file that fills in its column surveys.</summary>
internal static class Survey
{
    private const int RowsBetweenChecks = 16;

    /// <summary>Returns the number of rows.</summary>
    public static long Run(IEnumerable<CsvRow> rows, ColumnSurvey[] columns, MissingValues missing)
    {
        long count = 0;
        foreach (CsvRow row in rows)
        {
            foreach (ColumnSurvey column in columns)
            {
                column.Add(row[column.Index], missing.In(column.Name));
                if (column.PresentAtOverflow == column.Present && KindInference.NeedsCategories(column))
                {
                    throw new InputException(
                        $"Column {Wording.Quote(column.Name)} {column.Values.BrokenLimit}. Pass it to --text or --ignore.");
                }
            }

            count++;
            if (count % RowsBetweenChecks == 0 && columns.Sum(column => column.Values.SpellingCount) > Limits.CategoriesPerFile)
            {
                throw new InputException(
                    $"The columns have more than the limit of {Limits.CategoriesPerFile:N0} categories in all by line {row.Line}. "
                    + "Pass some to --ignore.");
            }
        }

        return count;
    }
}
