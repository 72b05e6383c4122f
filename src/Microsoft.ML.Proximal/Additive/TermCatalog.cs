using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Atoms;
using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Additive;

/// <summary>The kinds of additive model that cross-validation chooses among, from the simplest on.</summary>
internal enum Family
{
    Lines,
    Curves,
    Pairs,
}

/// <summary>All terms that a table allows, and the penalties and signs of their atoms. All folds share it, as it knows no label.</summary>
internal sealed class TermCatalog
{
    /// <summary>
    /// A pair's atoms cost this much more. They are many, so that some always fit the noise, and a curve is easier to read.
    /// </summary>
    private const double PairFactor = 1.3;

    /// <summary>A ramp costs this much less than a step, as it does the work of several. Less would chase the ends of long tails.</summary>
    private const double RampFactor = 0.7;

    /// <summary>
    /// An atom costs as if this many more rows had its greatest value. Plain standardizing would let an atom of a few rows chase their
    /// noise, and a product of ramps grow without limit in a corner that has no rows. More would flatten real spikes and rare levels.
    /// </summary>
    private const double PriorRows = 50;

    private readonly BinnedTable _table;
    private readonly RowValues _weights;
    private readonly Term[] _lines;
    private readonly Term[] _curves;
    private readonly ConcurrentDictionary<(int, int), Term> _pairs = [];
    private readonly ConcurrentDictionary<Term, double[]> _scales = [];

    public TermCatalog(BinnedTable table, AdditiveProblem problem, bool weightsAreCounts)
    {
        _table = table;
        _weights = new RowValues(table.Rows.Weights(RowSubset.All));
        SampleSize = weightsAreCounts ? table.Tally.Census.TotalWeight : table.Tally.Census.Rows;
        Problem = problem;
        PairedColumns = Array.FindAll(Vectors.Range(table.Columns.Length), j => table.Columns[j].Coarse.Atoms.Length > 0);

        bool IsUsable((int First, int Second) pair) => PairedColumns.Contains(pair.First) && PairedColumns.Contains(pair.Second);
        Term[] given = [.. problem.GivenPairs.Where(IsUsable).Select(pair => Pair(pair.First, pair.Second)).Distinct()];
        Term[] WithGiven(Func<ColumnBins, Axis> axisOf)
        {
            // The optimizer needs a feature, even where no column varies.
            Term[] own = [.. table.Columns.Select(axisOf).Where(axis => axis.Atoms.Length > 0).Select(axis => new Term(axis))];
            return own.Length > 0 ? [.. own, .. given] : [new Term(Axis.Unit(0))];
        }

        _lines = WithGiven(column => column.Linear);
        _curves = WithGiven(column => column.Fine);
    }

    public AdditiveProblem Problem { get; }

    /// <summary>The number of rows that the table stands for.</summary>
    public double SampleSize { get; }

    public BinnedRows Rows => _table.Rows;

    /// <summary>The columns that vary, and so can be in a pair.</summary>
    public int[] PairedColumns { get; }

    /// <summary>The families that differ from each other, from the simplest on.</summary>
    public Family[] Families => Array.FindAll(Enum.GetValues<Family>(), family => family switch
    {
        Family.Curves => _curves.Sum(term => term.Atoms) > _lines.Sum(term => term.Atoms),
        Family.Pairs => Problem.MostPairs > 0 && PairedColumns.Length > 1,
        _ => true,
    });

    /// <summary>The terms that a family's models always have.</summary>
    public Term[] TermsOf(Family family) => family == Family.Lines ? _lines : _curves;

    public Term Pair(int one, int other) => _pairs.GetOrAdd(
        (Math.Min(one, other), Math.Max(one, other)),
        columns => new Term(_table.Columns[columns.Item1].Coarse, _table.Columns[columns.Item2].Coarse));

    /// <summary>Each cell's share of all rows' weight.</summary>
    public double[] SharesOf(Term term) => Vectors.Scaled(1 / _table.Tally.Census.TotalWeight, Rows.Histogram(term, _weights));

    /// <summary>The penalty on a unit of each of a term's weights, at strength 1.</summary>
    public double[] ScalesOf(Term term) => _scales.GetOrAdd(term, Standardize);

    /// <summary>The sign that the monotone rules leave to a weight: 1, −1, 0 for none but 0, or null for any.</summary>
    public int? SignOf(Term term, int atom)
    {
        (Atom first, Atom second) = term.Factors(atom);
        int one = first.Direction * Problem.Columns[term.First.Column].Direction;
        int other = second.Direction * Problem.Columns[term.Second.Column].Direction;
        return one == 0 && other == 0 ? null : Math.Sign(one + other);
    }

    public bool HasSigns(Term term) =>
        Problem.Columns[term.First.Column].Direction != 0 || Problem.Columns[term.Second.Column].Direction != 0;

    /// <summary>A solver for a risk, under the monotone rules.</summary>
    /// <param name="risk">The risk.</param>
    /// <param name="penalties">The penalties.</param>
    /// <param name="settings">The trainer's settings.</param>
    /// <param name="from">A point to start from, which then takes the null model's place.</param>
    public ProximalNewton Solver(AtomRisk risk, Penalties penalties, FitSettings settings, Point? from = null) => new(
        risk, [Regularizer(risk.Terms, penalties, risk.Loss.Scores)], feasible: [], settings.Accelerated, risk.Workers, from);

    /// <summary>The regularizer of some terms' weights, at strength 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Regularizer Regularizer(TermList terms, Penalties penalties, int scores)
    {
        double[] l1 = terms.Join(ScalesOf);
        l1 = scores == 1 ? l1 : Vectors.Repeat(l1, scores);
        double[] l2 = penalties.L2 == 0 ? new double[l1.Length] : Array.ConvertAll(l1, scale => penalties.L2 * scale * scale);

        var notNegative = new List<int>();
        var notPositive = new List<int>();
        foreach (Term term in terms.Terms.Where(HasSigns))
        {
            int first = terms.SlotOf(new AtomWeight(term, 0, 0));
            for (int atom = 0; atom < term.Atoms; atom++)
            {
                int? sign = SignOf(term, atom);
                for (int slot = first + atom; sign is not null && slot < l1.Length; slot += terms.Atoms)
                {
                    if (sign >= 0)
                    {
                        notNegative.Add(slot);
                    }

                    if (sign <= 0)
                    {
                        notPositive.Add(slot);
                    }
                }
            }
        }

        Bounds[] bounds = [new([.. notNegative], 0, double.PositiveInfinity), new([.. notPositive], double.NegativeInfinity, 0)];
        return new Regularizer(
            new ElasticNet(l1, l2), [], FeasibleSet.Of(l1.Length, Array.FindAll(bounds, own => own.Slots.Length > 0), []));
    }

    /// <summary>An atom's penalty is its standard deviation, as if <see cref="PriorRows"/> more rows had its greatest value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] Standardize(Term term)
    {
        double FactorOf(Atom atom) => atom.Slope == 0 ? 1 : RampFactor;

        double[] scales = term.MomentsUnder(SharesOf(term)).Variances;
        double ofTerm = term.IsPair ? PairFactor : 1;
        for (int atom = 0; atom < scales.Length; atom++)
        {
            (Atom first, Atom second) = term.Factors(atom);
            double greatest = term.First.GreatestOf(first) * term.Second.GreatestOf(second);
            double deviation = Math.Sqrt(scales[atom] + (PriorRows * greatest * greatest / SampleSize));
            scales[atom] = deviation > 0 ? ofTerm * FactorOf(first) * FactorOf(second) * deviation : 1;
        }

        return scales;
    }
}
