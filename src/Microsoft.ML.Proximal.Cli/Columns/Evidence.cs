namespace Microsoft.ML.Proximal.Cli;

/// <summary>What a column's cells show about being numbers, or about being dates, and about the convention that wrote them.</summary>
internal sealed class Evidence
{
    /// <summary>The number of cells that could be read.</summary>
    public long Count { get; private set; }

    /// <summary>The first cell that could not.</summary>
    public Cell? Stray { get; private set; }

    /// <summary>Whether that was the column's first cell and the only one, as it is under a row of units.</summary>
    public bool OnlyFirstCellStrays { get; private set; }

    /// <summary>The first cell that only the first convention can read.</summary>
    public Cell? OnlyFirst { get; private set; }

    /// <summary>The first cell that only the second convention can read.</summary>
    public Cell? OnlySecond { get; private set; }

    /// <summary>The first cell that the two conventions read differently.</summary>
    public Cell? Ambiguous { get; private set; }

    public void Add(Cell cell, Reading? reading)
    {
        if (reading is not var (first, second, _))
        {
            OnlyFirstCellStrays = Stray is null && Count == 0;
            Stray ??= cell;
            return;
        }

        Count++;
        if (double.IsNaN(second))
        {
            OnlyFirst ??= cell;
        }
        else if (double.IsNaN(first))
        {
            OnlySecond ??= cell;
        }
        else if (first != second)
        {
            Ambiguous ??= cell;
        }
    }
}
