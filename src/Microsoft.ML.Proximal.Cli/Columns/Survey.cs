namespace Microsoft.ML.Proximal.Cli;

/// <summary>The pass over a file that fills in its column surveys.</summary>
internal static class Survey
{
    /// <summary>Returns the number of rows.</summary>
    public static long Run(IEnumerable<CsvRow> rows, ColumnSurvey[] columns, MissingValues missing)
    {
        long count = 0;
        foreach (CsvRow row in rows)
        {
            foreach (ColumnSurvey column in columns)
            {
                Cell cell = row[column.Index];
                if (missing.Contains(cell))
                {
                    column.AddMissing();
                    continue;
                }

                column.Add(cell);
                if (column.PresentAtOverflow == column.Present && KindInference.NeedsCategories(column))
                {
                    throw new InputException(cell.Text.Length > Limits.CategoryLength
                        ? $"Column {Wording.Quote(column.Name)} has a category longer than the limit of {Limits.CategoryLength:N0} characters on line {row.Line}. Pass it to --text or --ignore."
                        : $"Column {Wording.Quote(column.Name)} has more than the limit of {Limits.CategoriesPerColumn:N0} categories by line {row.Line}. Pass it to --text or --ignore.");
                }
            }

            if (++count % 16 == 0 && columns.Sum(column => column.Values.SpellingCount) > Limits.CategoriesPerFile)
            {
                throw new InputException($"The columns have more than the limit of {Limits.CategoriesPerFile:N0} categories in all by line {row.Line}. Pass some to --ignore.");
            }
        }

        return count;
    }
}
