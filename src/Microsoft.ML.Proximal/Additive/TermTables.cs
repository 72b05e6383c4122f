using Microsoft.ML.Proximal.Atoms;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Additive;

/// <summary>
/// Turns the weights of atoms into tables that people can read, with the same scores. Each pair hands what depends on one column alone
/// to that column's own term. Every term is centred, and bins that do not differ are one band.
/// </summary>
internal sealed class TermTables
{
    /// <summary>
    /// Moving a pair's row and column means out converges slowly only for columns that are near copies. Any round is exact.
    /// </summary>
    private const int MostPurifyingRounds = 500;

    /// <summary>What is below this share of the numbers that it came from is rounding error.</summary>
    private const double Rounding = 1e-10;

    private readonly TermCatalog _catalog;
    private readonly ColumnBins[] _columns;
    private readonly int _scores;

    /// <summary>For each column in use, for each score and fine bin, the line <c>Level + Slope × x</c> of its own term.</summary>
    private readonly SortedDictionary<int, (double Level, double Slope)[][]> _lines = [];

    private TermTables(TermCatalog catalog, ColumnBins[] columns, int scores)
    {
        _catalog = catalog;
        _columns = columns;
        _scores = scores;
    }

    /// <summary>Returns the tables, the most important first.</summary>
    public static TermTable[] Of(AdditivePoint model, TermCatalog catalog, ColumnBins[] columns)
    {
        var builder = new TermTables(catalog, columns, model.Point.Intercepts.Length);
        var tables = new List<TermTable>();
        IEnumerable<(AtomWeight Weight, double Value)> all = model.Point.Slots.Select(model.Terms.WeightAt).Zip(model.Point.Values);
        foreach (IGrouping<Term, (AtomWeight Weight, double Value)> weights in all.GroupBy(pair => pair.Weight.Term))
        {
            if (weights.Key.IsPair)
            {
                tables.Add(builder.Pair(weights.Key, [.. weights]));
            }
            else
            {
                builder.AddOwn(weights.Key.First, weights);
            }
        }

        tables.AddRange(builder._lines.Keys.Select(builder.Own));
        double largest = tables.Select(table => table.Importance).DefaultIfEmpty().Max();
        return [.. tables.Where(table => table.Importance > Rounding * largest).OrderByDescending(table => table.Importance)];
    }

    /// <summary>Tells apart the bins that differ in any of some numbers.</summary>
    private static EqualityComparer<int> Alike(Func<int, IEnumerable<double>> numbersOf) => EqualityComparer<int>.Create(
        (one, other) => numbersOf(one).SequenceEqual(numbersOf(other)),
        bin => numbersOf(bin).Aggregate(0, (hash, number) => HashCode.Combine(hash, number)));

    /// <summary>
    /// Takes the weighted means of a table's rows and columns out of it, in turns until none is left, and returns their sums.
    /// </summary>
    private static (double[] OfRows, double[] OfColumns) Purify(double[] table, double[] weights, int width)
    {
        double[] ofRows = new double[table.Length / width];
        double[] ofColumns = new double[width];
        double TakeMeans(double[] taken, Func<int, int> lineOf)
        {
            var sums = new (double Value, double Weight)[taken.Length];
            for (int cell = 0; cell < table.Length; cell++)
            {
                ref (double Value, double Weight) sum = ref sums[lineOf(cell)];
                sum = (sum.Value + (weights[cell] * table[cell]), sum.Weight + weights[cell]);
            }

            double[] means = Array.ConvertAll(sums, sum => sum.Weight > 0 ? sum.Value / sum.Weight : 0);
            for (int cell = 0; cell < table.Length; cell++)
            {
                table[cell] -= means[lineOf(cell)];
            }

            Vectors.AddScaled(means, 1, taken);
            return means.Max(Math.Abs);
        }

        double negligible = Rounding * table.Max(Math.Abs);
        for (int round = 0; round < MostPurifyingRounds; round++)
        {
            if (TakeMeans(ofRows, cell => cell / width) + TakeMeans(ofColumns, cell => cell % width) <= negligible)
            {
                break;
            }
        }

        return (ofRows, ofColumns);
    }

    /// <summary>The weights that the cells would have if the two columns were independent.</summary>
    private static double[] Independent(double[] shares, int width)
    {
        double[] ofRows = [.. shares.Chunk(width).Select(row => row.Sum())];
        double[] ofColumns = Array.ConvertAll(Vectors.Range(width), column => shares.Chunk(width).Sum(row => row[column]));
        return [.. ofRows.SelectMany(row => ofColumns.Select(column => row * column))];
    }

    private (double Level, double Slope)[][] LinesOf(int column)
    {
        _lines.TryAdd(column, Array.ConvertAll(Vectors.Range(_scores), _ => new (double, double)[_columns[column].Fine.Bins]));
        return _lines[column];
    }

    private void AddOwn(Axis axis, IEnumerable<(AtomWeight Weight, double Value)> weights)
    {
        (double Level, double Slope)[][] lines = LinesOf(axis.Column);
        foreach ((AtomWeight weight, double value) in weights)
        {
            Atom atom = axis.Atoms[weight.Atom];
            lines[weight.Class][^1].Level += value * atom.Missing;
            for (int bin = atom.From; bin < atom.To; bin++)
            {
                lines[weight.Class][bin].Level += value * atom.Level;
                lines[weight.Class][bin].Slope += value * atom.Slope;
            }
        }
    }

    private TermTable Own(int column)
    {
        (double Level, double Slope)[][] lines = _lines[column];
        Axis axis = _columns[column].Fine;
        double[] shares = _catalog.SharesOf(new Term(axis));
        double[][] values =
            Array.ConvertAll(lines, own => own.Zip(axis.Centres, (line, centre) => line.Level + (line.Slope * centre)).ToArray());
        double[] means = Array.ConvertAll(values, own => Vectors.Dot(own, shares));
        double importance = values.Zip(means)
            .Average(own => own.First.Zip(shares).Sum(bin => bin.Second * Math.Abs(bin.First - own.Second)));

        BinBand[] bands = [.. _columns[column].Bands(
            Alike(bin => lines.SelectMany(own => new[] { own[bin].Level, own[bin].Slope })),
            bin => Array.Exists(lines, own => own[bin].Slope != 0))];
        double Effect(int k, BinBand band) => lines[k][band.Bins[0]].Level + (lines[k][band.Bins[0]].Slope * band.Start) - means[k];
        double Slope(int k, BinBand band) => band.IsFlat ? 0 : lines[k][band.Bins[0]].Slope;
        return new TermTable(
            [_columns[column].Column.Name],
            [Array.ConvertAll(bands, band => band.Band)],
            Array.ConvertAll(Vectors.Range(_scores), k => Array.ConvertAll(bands, band => Effect(k, band))),
            Array.ConvertAll(Vectors.Range(_scores), k => Array.ConvertAll(bands, band => Slope(k, band))),
            importance)
        {
            Shares = Array.ConvertAll(bands, band => band.IsFlat ? 0 : band.Bins.Sum(bin => shares[bin])),
            Percentiles = (_columns[column] as NumberBins)?.Percentiles ?? [],
        };
    }

    private TermTable Pair(Term term, (AtomWeight Weight, double Value)[] weights)
    {
        BinBand[] rows = BandsOf(term.First, [.. weights.Select(pair => term.Factors(pair.Weight.Atom).First).Distinct()]);
        BinBand[] columns = BandsOf(term.Second, [.. weights.Select(pair => term.Factors(pair.Weight.Atom).Second).Distinct()]);
        int[][] CoarseBins(Axis axis, BinBand[] bands) =>
            Array.ConvertAll(bands, band => band.Bins.Select(_columns[axis.Column].CoarseBinOf).Distinct().ToArray());
        int[][] ofColumns = CoarseBins(term.Second, columns);
        int[] CellsOf(int[] firstBins, int[] secondBins) =>
            [.. firstBins.SelectMany(_ => secondBins, (i, j) => (i * term.Second.Bins) + j)];
        int[][] cells = [.. CoarseBins(term.First, rows).SelectMany(_ => ofColumns, CellsOf)];

        // Under a monotone rule, weights by row that are the same in every row keep the column's own curve monotone too.
        double[] cellShares = _catalog.SharesOf(term);
        double[] shares = Array.ConvertAll(cells, own => own.Sum(cell => cellShares[cell]));
        double[] purifying = _catalog.HasSigns(term) ? Independent(shares, columns.Length) : shares;
        double[] EffectsOf(int k)
        {
            double[] whole = new double[term.Cells];
            foreach ((AtomWeight weight, double value) in weights.Where(pair => pair.Weight.Class == k))
            {
                term.AddAtom(weight.Atom, value, whole);
            }

            double[] table = Array.ConvertAll(cells, own => whole[own[0]]);
            (double[] ofRows, double[] ofOthers) = Purify(table, purifying, columns.Length);
            HandOver(term.First.Column, k, rows, ofRows);
            HandOver(term.Second.Column, k, columns, ofOthers);
            return Vectors.Minus(table, Vectors.Filled(table.Length, Vectors.Dot(table, shares)));
        }

        double[][] effects = Array.ConvertAll(Vectors.Range(_scores), EffectsOf);
        return new TermTable(
            [_columns[term.First.Column].Column.Name, _columns[term.Second.Column].Column.Name],
            [Array.ConvertAll(rows, band => band.Band), Array.ConvertAll(columns, band => band.Band)],
            effects,
            Array.ConvertAll(effects, own => new double[own.Length]),
            effects.Average(own => Vectors.Dot(Array.ConvertAll(own, Math.Abs), shares)))
        {
            Shares = shares,
        };
    }

    /// <summary>The bands of one column of a pair: the bins on which all its atoms in use agree.</summary>
    private BinBand[] BandsOf(Axis axis, Atom[] atoms)
    {
        ColumnBins column = _columns[axis.Column];
        return [.. column.Bands(Alike(bin => atoms.Select(atom => axis.ValueOf(atom, column.CoarseBinOf(bin)))), _ => false)];
    }

    private void HandOver(int column, int k, BinBand[] bands, double[] effects)
    {
        (double Level, double Slope)[] lines = LinesOf(column)[k];
        foreach ((BinBand band, double effect) in bands.Zip(effects))
        {
            Array.ForEach(band.Bins, bin => lines[bin].Level += effect);
        }
    }
}
