namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// A quick look at what a linear model leaves over: tables of single columns and of pairs are fitted to the residuals of half of
/// the rows, one after the other, and judged on the other half.
/// </summary>
internal sealed class ResidualProbe
{
    private const int MostRows = 10_000, MostColumns = 30, MostPaired = 8;
    private const int Bins = 12, BinsOfPair = 5;

    /// <summary>A cell's mean is shrunk as if it had so many more rows of 0.</summary>
    private const double PriorRows = 3;

    /// <summary>A table is kept if it takes this share off the squared residuals, by so many standard errors.</summary>
    private const double LeastGain = 0.01, StandardErrors = 3;

    private readonly double[] _residuals;
    private readonly int[] _rows;

    private ResidualProbe(Outcome[] predicted)
    {
        // The scattered order keeps a period in the rows from lining up with the halves.
        var numbers = new SplitNumbers(predicted.Length);
        _rows = [.. Enumerable.Range(0, predicted.Length)
            .Select(row => (row, numbers.Next()))
            .OrderBy(own => own.Item2)
            .Take(MostRows)
            .Select(own => own.row)];
        _residuals = [.. _rows.Select(row => predicted[row].Residual)];
    }

    private int Half => _rows.Length / 2;

    private double HeldOutSquares => _residuals.Skip(Half).Sum(residual => residual * residual);

    /// <summary>The share of the squared residuals that tables explain, and the names of those that do.</summary>
    public static (double Gain, List<string> Terms) Run(RowSample sample, Outcome[] predicted, IEnumerable<Column> columns)
    {
        var probe = new ResidualProbe(predicted);
        (Column Column, Aspect Aspect)[] inputs = [.. AdditiveFormula.InputsOf(columns).Take(MostColumns)];
        (string Name, int[] Cells) Binned((Column Column, Aspect Aspect) input, int bins)
        {
            Axis axis = sample.Summarize(input.Column.Name, input.Aspect, bins);
            Value[] values = sample[axis.Column];
            return (axis.Name, Array.ConvertAll(probe._rows, row => axis.PlaceOf(values[row])));
        }

        (string Name, int[] Cells)[] coarse = [.. inputs.Take(MostPaired).Select(input => Binned(input, BinsOfPair))];
        IEnumerable<(string, int[])> pairs =
            from first in coarse.Index()
            from second in coarse.Skip(first.Index + 1)
            select ($"{first.Item.Name} × {second.Name}", first.Item.Cells.Zip(second.Cells, (one, other) => (one * (Bins + 1)) + other).ToArray());

        double before = probe.HeldOutSquares;
        List<string> terms = [.. inputs.Select(input => Binned(input, Bins))
            .Concat(pairs)
            .Where(table => probe.TryTable(table.Item2))
            .Select(table => table.Item1)];
        return (1 - (probe.HeldOutSquares / before), terms);
    }

    private bool TryTable(int[] cells)
    {
        double[] sums = new double[(Bins + 1) * (Bins + 1)];
        int[] counts = new int[sums.Length];
        for (int i = 0; i < Half; i++)
        {
            sums[cells[i]] += _residuals[i];
            counts[cells[i]]++;
        }

        double Fitted(int i) => sums[cells[i]] / (counts[cells[i]] + PriorRows);
        (double gain, double squares) = (0, 0);
        for (int i = Half; i < cells.Length; i++)
        {
            double own = Fitted(i) * ((2 * _residuals[i]) - Fitted(i));
            gain += own;
            squares += own * own;
        }

        bool helps =
            gain > Math.Max(LeastGain * HeldOutSquares, StandardErrors * Math.Sqrt(squares - (gain * gain / (cells.Length - Half))));
        for (int i = 0; helps && i < cells.Length; i++)
        {
            _residuals[i] -= Fitted(i);
        }

        return helps;
    }
}
