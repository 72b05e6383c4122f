namespace Microsoft.ML.Proximal.Cli;

/// <summary>Where the training rows lie in a column. It is saved with the model.</summary>
/// <param name="Axis">Deciles, or the commonest levels.</param>
/// <param name="Rows">The number of sampled rows at each of its places.</param>
/// <param name="Least">The lowest number, if the column holds numbers.</param>
/// <param name="Most">The highest.</param>
internal sealed record ColumnProfile(Axis Axis, IReadOnlyList<int> Rows, float? Least = null, float? Most = null)
{
    private const int Bins = 10;

    /// <summary>A number is far outside the range if the gap is this share of the range.</summary>
    private const double FarGap = 0.5;

    /// <summary>Or if it is this many times below a lowest one that is not small itself, as after a change of units.</summary>
    private const double FarFactor = 10, SmallShare = 0.01;

    /// <summary>Those of the columns that a model uses, but for free text.</summary>
    public static ColumnProfile[] Of(ModelInfo info, Formula formula, RowSample sample)
    {
        HashSet<string> used = [.. formula.Terms.SelectMany(term => term.Axes).Select(axis => axis.Column)];
        ColumnProfile Measure(Column column)
        {
            Aspect aspect =
                column.Kind switch { ColumnKind.Category => Aspect.Level, ColumnKind.YesNo => Aspect.YesNo, _ => Aspect.Number };
            Axis axis = sample.Summarize(column.Name, aspect, Bins);
            IEnumerable<float?> numbers = sample[column.Name]
                .Where(value => aspect == Aspect.Number && float.IsFinite(value.Number))
                .Select(value => (float?)value.Number);
            return new ColumnProfile(axis, Count(axis, sample), numbers.Min(), numbers.Max());
        }

        return [.. info.Columns.Where(column => column.Kind != ColumnKind.Text && (column.IsOffset || used.Contains(column.Name)))
            .Select(Measure)];
    }

    public static int[] Count(Axis axis, RowSample sample)
    {
        int[] rows = new int[axis.Places];
        Array.ForEach(sample[axis.Column], value => rows[axis.PlaceOf(value)]++);
        return rows;
    }

    public bool IsFarOutside(float value)
    {
        if (Least is not { } least || Most is not { } most)
        {
            return false;
        }

        double range = (double)most - least;
        return value > most + (FarGap * range) || value < least - (FarGap * range)
            || (least > SmallShare * range && value < least / FarFactor);
    }
}
