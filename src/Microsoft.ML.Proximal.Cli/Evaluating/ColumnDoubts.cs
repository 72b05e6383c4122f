using System.Text.RegularExpressions;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>The doubts that a sample of the training rows raises about a model's columns.</summary>
internal sealed partial class ColumnDoubts(TrainedModel trained)
{
    /// <summary>Fewer rows than this show nothing of the kind.</summary>
    private const int FewestRows = 50;

    /// <summary>Two numbers are nearly copies from this correlation on. So many of the most important are compared.</summary>
    private const double NearCopy = 0.9;
    private const int MostCompared = 30;

    /// <summary>The mean residual of so many rows with a missing number must be so many standard errors from 0.</summary>
    private const int FewestMissing = 10;
    private const double StandardErrors = 4;

    /// <summary>The additive model is clearly better if tables take this share off the squared residuals.</summary>
    private const double ClearGain = 0.1;

    /// <summary>An offset is taken for an exposure if its logarithm leaves less than this share of the deviance.</summary>
    private const double BetterAsLogarithm = 0.8;

    /// <summary>Under a log link, an offset with this range would make predictions differ by a factor of 10¹⁰.</summary>
    private const double WideOffset = 23;

    private readonly RowSample _sample = trained.Sample;
    private readonly ModelInfo _info = trained.Model.Info;
    private readonly Formula _formula = trained.Formula;

    /// <summary>The sample as a linear model of means predicts it. It is empty for other models.</summary>
    private readonly Outcome[] _predicted = trained.Model.Info is { IsAdditive: false } info && info.Task.Describe().PredictsMean
        && trained.Sample.Count >= FewestRows
        ? trained.Formula.Predict(trained.Sample, info.Task.Link())
        : [];

    public IEnumerable<string?> Warnings =>
        [OffsetWithoutLogarithm(), Identifiers(), InformativeGaps(), NegativePredictions(), .. NearCopies()];

    /// <summary>A note, if the additive model would be clearly better.</summary>
    public string? AdditiveAdvice()
    {
        Dictionary<string, double> importance = _formula.Terms.ToDictionary(term => term.Name, term => term.Importance);
        IEnumerable<Column> columns = _info.Columns.OrderByDescending(column => importance.GetValueOrDefault(column.Name));
        return _predicted.Length > 0 && ResidualProbe.Run(_sample, _predicted, columns) is ( >= ClearGain and var gain, var terms)
            ? $"Straight lines miss something in {Wording.List(terms, most: 3)}: "
                + $"a quick trial took {Wording.Share(gain)} off the squared error. "
                + "--additive fits such curves and pairs."
            : null;
    }

    private static double Correlation(IEnumerable<(double X, double Y)> pairs)
    {
        (double X, double Y)[] known = [.. pairs.Where(pair => double.IsFinite(pair.X + pair.Y))];
        (double x, double y) = (known.Sum(pair => pair.X) / known.Length, known.Sum(pair => pair.Y) / known.Length);
        return known.Sum(pair => (pair.X - x) * (pair.Y - y))
            / Math.Sqrt(known.Sum(pair => (pair.X - x) * (pair.X - x)) * known.Sum(pair => (pair.Y - y) * (pair.Y - y)));
    }

    [GeneratedRegex(@"(sur|first|last|full|given|family|user|customer|client)[\W_]?name|^name$|e-?mail|phone|address", RegexOptions.IgnoreCase)]
    private static partial Regex PersonalName();

    [GeneratedRegex(@"(num|number|[\W_]n[or]\.?|key|code|ref|id|serial|index)$", RegexOptions.IgnoreCase)]
    private static partial Regex NumberName();

    private string? OffsetWithoutLogarithm()
    {
        if (_info is not { Offset: { } column, HasExposure: false } || !_info.Task.HasLogLink())
        {
            return null;
        }

        Outcome[] rows = _sample.Outcomes;
        double Misfit(Func<float, double> exposure)
        {
            double rate = _sample.Mean(row => rows[row].Actual) / _sample.Mean(row => exposure(rows[row].Offset));
            return _sample.Mean(row => Deviance.Of(rows[row].Actual, rate * exposure(rows[row].Offset), Deviance.PoissonPower));
        }

        (float least, float most) = (rows.Min(row => row.Offset), rows.Max(row => row.Offset));
        return most - least > WideOffset || (least > 0 && Misfit(offset => offset) < BetterAsLogarithm * Misfit(offset => Math.Exp(offset)))
            ? $"The offset {column.Name} is added to the logarithm of the prediction, but does not look like a logarithm. "
                + "If it is an exposure, pass it to --exposure instead, or give its logarithm."
            : null;
    }

    private string? Identifiers()
    {
        bool IsIdentifier(Column column)
        {
            Value[] values = _sample[column.Name];
            if (column.Kind == ColumnKind.Category)
            {
                return PersonalName().IsMatch(column.Name) && column.Categories!.Count >= Math.Min(FewestRows, values.Length / 2);
            }

            bool Rises() =>
                column.Name != trained.Table.Time?.Column.Name
                    && values.Zip(values.Skip(1)).All(pair => pair.First.Number < pair.Second.Number);
            return column is { Kind: ColumnKind.Number, Unit: null, IsOffset: false }
                && Array.TrueForAll(values, value => float.IsInteger(value.Number))
                && values[^1].Number >= values.Length
                && (NumberName().IsMatch(column.Name) ? values.Distinct().Count() == values.Length : values[^1].Number >= 10 * values.Length && Rises());
        }

        string[] names =
            [.. _info.Columns.Where(column => _sample.Count >= FewestRows && IsIdentifier(column)).Select(column => column.Name)];
        return names.Length == 0 ? null
            : $"These columns look like identifiers, which say nothing of a new row: {Wording.List(names)}. If they are, "
                + "pass them to --ignore.";
    }

    private string? InformativeGaps()
    {
        double mean = _predicted.Sum(outcome => outcome.Residual) / _predicted.Length;
        double variance = _predicted.Sum(outcome => Math.Pow(outcome.Residual - mean, 2)) / _predicted.Length;
        bool IsInformative(Column column)
        {
            Value[] values = _sample[column.Name];
            double[] residuals =
                [.. _predicted.Where((_, row) => float.IsNaN(values[row].Number)).Select(outcome => outcome.Residual - mean)];
            double noise = Math.Max(variance * residuals.Length, residuals.Sum(residual => residual * residual));
            return residuals.Length >= FewestMissing && Math.Abs(residuals.Sum()) > StandardErrors * Math.Sqrt(noise);
        }

        string[] names = [.. _info.Columns.Where(column => !column.IsText && IsInformative(column)).Select(column => column.Name)];
        return names.Length == 0 ? null
            : $"Being missing predicts the label in {Wording.List(names)}, but this model gives a missing number the mean. "
                + "--additive gives it an effect of its own.";
    }

    private string? NegativePredictions()
    {
        int negative = _predicted.Count(outcome => outcome.Predicted < 0);
        return negative > 0 && Array.TrueForAll(_predicted, outcome => outcome.Actual >= 0)
            ? $"The label {_info.Label.Name} is never negative, "
                + $"but the model predicts below 0 for {Wording.Share((double)negative / _predicted.Length)} "
                + "of the training rows. --task poisson (for counts) and --task tweedie (for amounts) never do."
            : null;
    }

    // Copies mislead where the model plays one off against the other.
    private IEnumerable<string> NearCopies()
    {
        const int MostRows = 2_000, MostNamed = 3;
        int stride = Math.Max(1, _sample.Count / MostRows);
        double[] Thinned(IEnumerable<double> values) => [.. values.Where((_, row) => row % stride == 0)];
        (string Name, double[] Values, double[] Effects)[] numbers =
        [
            .. from term in _formula.Terms.Where(term => term.Axes is [{ Aspect: Aspect.Number }] && _sample.Count >= FewestRows)
            .Take(MostCompared)
               select (term.Name, Thinned(_sample[term.Name].Select(value => (double)value.Number)), Thinned(term.EffectsOn(_sample, 0))),
        ];
        string[] pairs =
        [
            .. from first in numbers.Index()
               from second in numbers.Skip(first.Index + 1)
               let correlation = Correlation(first.Item.Values.Zip(second.Values))
               where Math.Abs(correlation) >= NearCopy && Correlation(first.Item.Effects.Zip(second.Effects)) < 0
               select $"{first.Item.Name} and {second.Name} (correlation {correlation:0.00})",
        ];
        return pairs.Length == 0 ? [] :
        [
            $"These columns are nearly copies, and their effects work against each other: {Wording.List(pairs, MostNamed)}. "
                + "The sign of one alone misleads, so read them together, or pass one to --ignore.",
        ];
    }
}
