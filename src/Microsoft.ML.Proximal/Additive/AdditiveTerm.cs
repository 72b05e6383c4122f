using System.Globalization;
using Microsoft.ML.Proximal.Additive;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Reports;
using Microsoft.ML.Proximal.Rows;
using static System.FormattableString;

namespace Microsoft.ML.Proximal;

/// <summary>
/// One term of an additive model: a curve, a table of levels, or a table of two columns. Its mean over the training rows is 0.
/// A value that none of its bands holds, such as a new level, has no effect.
/// </summary>
public sealed class AdditiveTerm
{
    private const int MostPrintedRows = 50;

    private readonly Lazy<Dictionary<string, int>[]> _bandOfLevel;

    internal AdditiveTerm(TermTable table, string[] classes)
    {
        Data = table;
        Columns = Array.AsReadOnly(table.Columns);
        Bands = Array.ConvertAll(table.Bands, IReadOnlyList<Band> (bands) => Array.AsReadOnly(bands)).AsReadOnly();
        _bandOfLevel = new(() => Array.ConvertAll(table.Bands, PlacesOfLevels));

        int cells = table.Effects[0].Length;
        TermRow Row(int k, int cell) => new(table.BandsOf(cell), classes.ElementAtOrDefault(k), table.Effects[k][cell], table.Slopes[k][cell])
        {
            Share = table.Shares?[cell],
        };
        Table = new ComputedList<TermRow>(cells * table.Effects.Length, row => Row(row / cells, row % cells));
    }

    /// <summary>The name of its column, or those of a pair with <c> × </c> between them.</summary>
    public string Name => string.Join(" × ", Columns);

    /// <summary>Its column or two. A slot of a vector is named as a feature is: <c>Features.age</c>, or <c>Features[3]</c>.</summary>
    public IReadOnlyList<string> Columns { get; }

    /// <summary>The mean absolute effect on the training rows' scores. With several classes, it is the mean over those too.</summary>
    public double Importance => Data.Importance;

    /// <summary>The bands of each column. Those of a number are in increasing order, and then comes that of the missing values.</summary>
    public IReadOnlyList<IReadOnlyList<Band>> Bands { get; }

    /// <summary>
    /// A row for each band, or for each two bands of a pair, the second changing fastest. Those of several classes follow each
    /// other.
    /// </summary>
    public IReadOnlyList<TermRow> Table { get; }

    /// <summary>
    /// For the curve of a number, where the training rows lie: the percentiles from 0 to 100, without stray values. It is empty for
    /// other terms.
    /// </summary>
    public IReadOnlyList<float> Percentiles => Array.AsReadOnly(Data.Percentiles);

    internal TermTable Data { get; }

    /// <summary>Returns what the term adds to a row's score, or with several classes to the score of each.</summary>
    /// <param name="values">
    /// The row's value in each of the <see cref="Columns"/>: a number, a Boolean or a level's name. Null is a missing value.
    /// </param>
    public IReadOnlyList<double> GetEffects(params object?[] values)
    {
        values ??= [null];
        Ensure.That(
            values.Length == Columns.Count, $"must hold one value for each of the {Columns.Count} columns of '{Name}'", nameof(values));
        int[] bands = [.. values.Select(BandOf)];
        if (bands.Contains(-1))
        {
            return new double[Data.Effects.Length];
        }

        int cell = bands is [int first, int second] ? (first * Data.Bands[1].Length) + second : bands[0];
        double Rise(double slope) => slope == 0 ? 0 : slope * ((double)NumberOf(values[0]) - Data.Bands[0][cell].From);
        return [.. Data.Effects.Zip(Data.Slopes, (effects, slopes) => effects[cell] + Rise(slopes[cell]))];
    }

    /// <summary>The name, the importance and the first rows of the table.</summary>
    public override string ToString()
    {
        IEnumerable<string> rows = Table.Take(MostPrintedRows).Select(row => $"  {row}");
        string[] more = Table.Count > MostPrintedRows ? [Invariant($"  ... and {Table.Count - MostPrintedRows} more")] : [];
        return string.Join(Environment.NewLine, [Invariant($"{Name} (importance {Importance:G4})"), .. rows, .. more]);
    }

    private static float NumberOf(object? value) => value is null ? float.NaN : Convert.ToSingle(value, CultureInfo.InvariantCulture);

    private static Dictionary<string, int> PlacesOfLevels(Band[] bands) =>
        bands.SelectMany((band, place) => band.Levels.Select(level => (level, place))).DistinctBy(entry => entry.level).ToDictionary();

    private int BandOf(object? value, int column) => Data.Bands[column][0].Levels.Count > 0
        ? _bandOfLevel.Value[column].GetValueOrDefault(Convert.ToString(value, CultureInfo.InvariantCulture) ?? "", -1)
        : Array.FindIndex(Data.Bands[column], band => band.Contains(NumberOf(value)));
}
