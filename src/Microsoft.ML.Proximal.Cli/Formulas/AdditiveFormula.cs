namespace Microsoft.ML.Proximal.Cli;

/// <summary>Restates the library's terms in the file's own columns.</summary>
internal static class AdditiveFormula
{
    public static Formula Of(AdditiveTerms terms, IEnumerable<Column> columns)
    {
        var inputs = InputsOf(columns).ToDictionary(input => Calendar.NameOf(input.Column.Name, input.Aspect));
        Term Restate(AdditiveTerm term)
        {
            Axis[] axes = [.. term.Columns.Zip(term.Bands, (name, bands) => AxisOf(inputs[name].Column, inputs[name].Aspect, bands))];
            return Term.Tabulate(
                axes,
                terms.Intercepts.Count,
                values => term.GetEffects([.. values.Select(value => value.Text ?? (object)value.Number)]),
                axes is [{ Aspect: Aspect.Number }] ? (k, bin) => term.Table[(k * term.Bands[0].Count) + bin].Slope : null);
        }

        return new Formula(terms.Intercepts, [.. terms.Select(Restate)]);
    }

    /// <summary>What the model is given: each column but the offset, and the weekday and month of each date.</summary>
    public static IEnumerable<(Column Column, Aspect Aspect)> InputsOf(IEnumerable<Column> columns) =>
        from column in columns
        where !column.IsOffset
        from aspect in AspectsOf(column.Kind)
        select (column, aspect);

    private static Aspect[] AspectsOf(ColumnKind kind) => kind switch
    {
        ColumnKind.Date => [Aspect.Number, .. Calendar.Aspects],
        ColumnKind.Category => [Aspect.Level],
        ColumnKind.YesNo => [Aspect.YesNo],
        ColumnKind.Text => [],
        _ => [Aspect.Number],
    };

    private static Axis AxisOf(Column column, Aspect aspect, IReadOnlyList<Band> bands)
    {
        if (aspect is Aspect.Number or Aspect.YesNo)
        {
            return aspect == Aspect.YesNo
                ? Axis.OfYesNo(column.Name)
                : Axis.OfCuts(column.Name, [.. bands.Select(band => band.To).Where(float.IsFinite)]);
        }

        // A level that stands only in held-out rows is in no band, and has no effect.
        string[][] banded = [.. bands.Select(band => band.Levels.Where(level => level != "").ToArray())];
        IEnumerable<string> known = aspect == Aspect.Level ? column.Categories! : Calendar.Levels(aspect);
        string[][] all = [.. banded, [.. known.Except(banded.SelectMany(levels => levels))]];
        return new Axis(column.Name, aspect, [.. all.Where(levels => levels.Length > 0).Select(levels => new Bin(Levels: levels))]);
    }
}
