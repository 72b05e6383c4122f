namespace Microsoft.ML.Proximal.Cli;

/// <summary>Gathers the weights of a linear model by column.</summary>
internal sealed class LinearFormula(LinearParts parts)
{
    private readonly int _scores = parts.Report.Intercepts.Count;

    public Formula Of(IEnumerable<Column> columns)
    {
        ILookup<string, int> slots = Enumerable.Range(0, parts.Features.Count).ToLookup(slot => parts.Features[slot].Column);
        IEnumerable<Column> used = columns.Where(column => !column.IsOffset && slots[column.Name].Any(IsUsed));
        return new Formula(parts.Report.Intercepts, [.. used.Select(column => TermOf(column, [.. slots[column.Name]]))]);
    }

    private double Weight(int score, int slot) => parts.Report.Weights[(score * parts.Features.Count) + slot];

    private bool IsUsed(int slot) => Enumerable.Range(0, _scores).Any(k => Weight(k, slot) != 0);

    private double[] ForEachScore(Func<int, double> effect) => [.. Enumerable.Range(0, _scores).Select(effect)];

    private Term TermOf(Column column, int[] slots)
    {
        if (column.IsText)
        {
            bool isWords = column.Kind == ColumnKind.Text;
            var slotOf = slots.Where(slot => !isWords || IsUsed(slot))
                .ToDictionary(slot => parts.Features[slot].Name[(column.Name.Length + 1)..]);
            return Term.Tabulate(
                [Axis.OfLevels(column.Name, isWords ? Aspect.Words : Aspect.Level, slotOf.Keys)],
                _scores,
                values => ForEachScore(k => slotOf.TryGetValue(values[0].Text!, out int slot) ? Weight(k, slot) : 0));
        }

        // The feature of a segment is the number, clamped to the segment. A straight line is one segment without ends.
        IReadOnlyList<float>? knots = parts.Curves.GetValueOrDefault(column.Name)?.Knots;
        double Feature(int segment, float x) => float.IsNaN(x) ? parts.Statistics.Fillers[slots[segment]]
            : knots is null ? x
            : Math.Clamp(x, knots[segment], knots[Math.Min(segment + 1, knots.Count - 1)]);
        double[] Effects(Value[] values) =>
            ForEachScore(k => slots.Select((slot, segment) => Weight(k, slot) * Feature(segment, values[0].Number)).Sum());
        double Slope(int k, int bin) => knots is null ? Weight(k, slots[0]) : bin > 0 && bin < knots.Count ? Weight(k, slots[bin - 1]) : 0;
        return column.Kind == ColumnKind.YesNo
            ? Term.Tabulate([Axis.OfYesNo(column.Name)], _scores, Effects)
            : Term.Tabulate([Axis.OfCuts(column.Name, knots ?? [])], _scores, Effects, Slope);
    }
}
