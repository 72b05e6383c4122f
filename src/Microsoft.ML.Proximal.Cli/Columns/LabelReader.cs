namespace Microsoft.ML.Proximal.Cli;

/// <summary>Reads the label as its task takes it, and refuses a value that the task cannot.</summary>
/// <param name="cells">The label's column.</param>
/// <param name="task">The task.</param>
/// <param name="power">The Tweedie power, if the task has one.</param>
internal sealed class LabelReader(ColumnReader cells, TaskKind task, double? power)
{
    public ColumnReader Cells => cells;

    /// <summary>A Boolean for two classes, text for several, and otherwise a float.</summary>
    public Field<TRow> Field<TRow>(string name, Func<TRow, CsvRow> rowOf) => task switch
    {
        TaskKind.Classification => Cli.Field<TRow>.Flag(name, row => IsPositive(rowOf(row))),
        TaskKind.Multiclass => Cli.Field<TRow>.Text(name, row => cells.Text(rowOf(row))),
        _ => Cli.Field<TRow>.Number(name, row => Number(rowOf(row))),
    };

    /// <summary>Refuses a label that the task cannot take.</summary>
    public void Check(CsvRow row)
    {
        if (task == TaskKind.Classification)
        {
            _ = IsPositive(row);
        }
        else if (task != TaskKind.Multiclass)
        {
            _ = Number(row);
        }
    }

    private bool IsPositive(CsvRow row)
    {
        IReadOnlyList<string> classes = cells.Column.Categories!;
        string text = cells.Text(row);
        return text.Length > 0
            ? text == classes[1]
            : throw cells.Misfit(row, $"the model's classes are {Wording.Quote(classes[0])} and {Wording.Quote(classes[1])}");
    }

    public float Number(CsvRow row)
    {
        float value = cells.Number(row);
        if (power == Deviance.GammaPower && value <= 0)
        {
            throw cells.Misfit(row, "a Gamma model needs labels above 0. --task tweedie with a --power below 2 allows 0");
        }

        return value < 0 && task.Describe().NonNegativeLabel is { } noun
            ? throw cells.Misfit(row, $"{noun} for --task {Flags.NameOf(task)} must be a number of at least 0")
            : value;
    }
}
