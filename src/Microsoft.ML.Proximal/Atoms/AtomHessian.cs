using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Quadratics;
using Microsoft.ML.Proximal.Risks;

namespace Microsoft.ML.Proximal.Atoms;

/// <summary>
/// The second derivatives in a working set of atoms, under the rows' curvatures at one point, with the intercepts eliminated. It gains
/// and loses members as the working set does, also while terms come and go. It keeps a matrix, unless the members are too many.
/// </summary>
internal sealed class AtomHessian : Hessian
{
    /// <summary>Added to the diagonal, relatively. It covers what elimination loses, as many atoms are sums of others.</summary>
    private const double Ridge = 1e-11;

    /// <summary>More members come from a category of many levels, whose well-conditioned steps are cheaper by the rows.</summary>
    private const int WidestMatrix = 4096;

    private readonly BinnedRows _rows;
    private readonly IScoreCurvatures _curvatures;
    private readonly Scales _scales;
    private readonly int _models;
    private readonly Workers _workers;
    private readonly double[][] _interceptInverse;
    private readonly List<Member> _members = [];
    private SquareMatrix? _matrix = new();
    private double[] _diagonal = [];

    /// <summary>Starts without members.</summary>
    /// <param name="rows">The rows.</param>
    /// <param name="curvatures">Their curvatures.</param>
    /// <param name="scales">The weight and the classes of the training rows.</param>
    /// <param name="models">The number of models that may each hold a matrix.</param>
    /// <param name="workers">The threads.</param>
    public AtomHessian(BinnedRows rows, IScoreCurvatures curvatures, Scales scales, int models, Workers workers)
    {
        _rows = rows;
        _curvatures = curvatures;
        _scales = scales;
        _models = models;
        _workers = workers;
        _interceptInverse = scales.ClassShares.Length == 0
            ? [[scales.Weight / Vectors.Sum(curvatures.Between(0, 0))]]
            : ClassIntercepts.Inverse(scales, (k, l) => -Vectors.Sum(curvatures.Between(k, l)), workers);
    }

    public IEnumerable<AtomWeight> Members => _members.Select(member => member.Weight);

    public override double ProductCost => _matrix is null
        ? Scores * Cost.RowProduct(new RowShape(0, 0, _rows.Count, (long)_rows.Count * Members.DistinctBy(weight => weight.Term).Count()))
        : Cost.MatrixProduct(_members.Count);

    public override double MatrixCost => _matrix is null ? double.PositiveInfinity : 0;

    private int Scores => _interceptInverse.Length;

    public override double[] Diagonal() => _diagonal;

    public override SquareMatrix Matrix() => _matrix ?? throw new InvalidOperationException("The working set is too large for a matrix.");

    /// <summary>Turns to a working set. The members that stay keep their order, and the new ones follow them.</summary>
    /// <param name="workingSet">The working set.</param>
    /// <param name="centreOf">The mean that the optimizer takes off each atom, or null for one that does not vary.</param>
    public SecondOrder Follow(AtomWeight[] workingSet, Func<AtomWeight, double?> centreOf)
    {
        HashSet<AtomWeight> wanted = [.. workingSet];
        _matrix?.Keep(Array.FindAll(Vectors.Range(_members.Count), place => wanted.Contains(_members[place].Weight)));
        _members.RemoveAll(member => !wanted.Contains(member.Weight));

        int known = _members.Count;
        foreach (IGrouping<int, AtomWeight> ofClass in workingSet.Except(Members).GroupBy(weight => weight.Class).ToArray())
        {
            AddMembers([.. ofClass], centreOf);
        }

        _diagonal = [.. _members.Select(member => member.Diagonal)];
        _matrix = _members.Count <= WidestMatrix && Route.AllowsGram(_members.Count, _models) ? _matrix : null;
        if (_matrix is not null && known < _members.Count)
        {
            Extend(_matrix, known);
        }

        double[] ShiftsOf(int k) => [.. _members.Select(member => member.Shifts[k] - (member.Weight.Class == k ? member.Centre : 0))];
        return new SecondOrder(this, Array.ConvertAll(Vectors.Range(Scores), ShiftsOf), _interceptInverse);
    }

    public override void Multiply(double[] x, double[] destination)
    {
        if (_matrix is null)
        {
            MultiplyByRows(x, destination);
        }
        else
        {
            _matrix.Multiply(x, destination, _workers);
        }
    }

    /// <summary>Adds members of one class, term by term, with their derivatives in themselves and in the intercepts.</summary>
    private void AddMembers(AtomWeight[] weights, Func<AtomWeight, double?> centreOf)
    {
        int own = weights[0].Class;
        RowValues[] curvatures = Array.ConvertAll(Vectors.Range(Scores), k => new RowValues(_curvatures.Between(own, k)));
        foreach (IGrouping<Term, AtomWeight> ofTerm in weights.GroupBy(weight => weight.Term))
        {
            _workers.ThrowIfCancelled();
            Term term = ofTerm.Key;
            double[][] histograms = Array.ConvertAll(curvatures, byRow => _rows.Histogram(term, byRow));
            foreach (AtomWeight weight in ofTerm)
            {
                double? centre = centreOf(weight);
                double share = centre is null ? 0 : 1 / _scales.Weight;
                double[] mixed = Array.ConvertAll(histograms, histogram => share * term.SumUnder(weight.Atom, histogram).Values);
                double[] shifts = Array.ConvertAll(_interceptInverse, row => Vectors.Dot(row, mixed));
                double whole = share * term.SumUnder(weight.Atom, histograms[own]).Squares;
                double diagonal = Math.Max(0, whole - Vectors.Dot(mixed, shifts)) + (Ridge * whole);
                _members.Add(new Member(weight, centre ?? 0, mixed, shifts, diagonal));
            }
        }
    }

    /// <summary>Forms the rows of the new members, up to the diagonal.</summary>
    private void Extend(SquareMatrix matrix, int known)
    {
        matrix.Resize(_members.Count);
        ILookup<int, int> placesOfClass = Vectors.Range(_members.Count).ToLookup(place => _members[place].Weight.Class);
        foreach (IGrouping<int, int> newcomers in placesOfClass)
        {
            int[][] batches = [.. newcomers.Where(place => place >= known).Chunk(AtomProducts.BatchSize)];
            foreach (IGrouping<int, int> others in placesOfClass.Where(others => batches.Length > 0 && others.First() <= batches[^1][^1]))
            {
                double[] curvatures = _curvatures.Between(newcomers.Key, others.Key);
                IGrouping<Term, int>[] groups = [.. others.GroupBy(place => _members[place].Weight.Term)];
                (Term Term, int[] Places)[] byTerm = Array.ConvertAll(groups, group => (group.Key, group.ToArray()));
                double cost = (double)batches.Length * byTerm.Length * _rows.Count;
                _workers.ForEach(batches, cost, batch => WriteRows(matrix, batch, byTerm, curvatures));
            }
        }

        matrix.Mirror(known);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WriteRows(SquareMatrix matrix, int[] batch, (Term Term, int[] Places)[] byTerm, double[] curvatures)
    {
        (Term Term, int[] Places)[] earlier = Array.FindAll(byTerm, others => others.Places[0] <= batch[^1]);
        int[] AtomsAt(int[] places) => Array.ConvertAll(places, place => _members[place].Weight.Atom);

        using var products = new AtomProducts(_rows, _workers);
        Vector512<double>[][] sums = products.Of(
            Array.ConvertAll(batch, place => _members[place].Weight),
            curvatures,
            Array.ConvertAll(earlier, others => (others.Term, AtomsAt(others.Places))));

        for (int lane = 0; lane < batch.Length; lane++)
        {
            Member member = _members[batch[lane]];
            Span<double> row = matrix.Row(batch[lane]);
            for (int t = 0; t < earlier.Length; t++)
            {
                int[] places = earlier[t].Places;
                for (int i = 0; i < places.Length && places[i] < batch[lane]; i++)
                {
                    row[places[i]] = member.Entry(_members[places[i]], sums[t][i][lane] / _scales.Weight);
                }
            }

            row[batch[lane]] = member.Diagonal;
        }
    }

    private void MultiplyByRows(double[] x, double[] destination)
    {
        var byTable = Vectors.Range(x.Length).Where(place => _diagonal[place] > 0)
            .ToLookup(place => (_members[place].Weight.Term, _members[place].Weight.Class));
        double InterceptChange(int k) => -_members.Select((member, place) => member.Shifts[k] * x[place]).Sum();

        double[][] changes = Array.ConvertAll(Vectors.Range(Scores), k => Vectors.Filled(_rows.Count, InterceptChange(k)));
        foreach (IGrouping<(Term Term, int Class), int> places in byTable)
        {
            double[] table = new double[places.Key.Term.Cells];
            foreach (int place in places.Where(place => x[place] != 0))
            {
                places.Key.Term.AddAtom(_members[place].Weight.Atom, x[place], table);
            }

            _rows.AddTable(places.Key.Term, table, changes[places.Key.Class]);
        }

        _curvatures.Apply(changes);
        RowValues[] slopeChanges = Array.ConvertAll(changes, own => new RowValues(own));
        Array.Clear(destination);
        foreach (IGrouping<(Term Term, int Class), int> places in byTable)
        {
            double[] sums = places.Key.Term.Sum(_rows.Histogram(places.Key.Term, slopeChanges[places.Key.Class]));
            foreach (int place in places)
            {
                destination[place] = (sums[_members[place].Weight.Atom] / _scales.Weight) + (Ridge * _diagonal[place] * x[place]);
            }
        }
    }

    /// <summary>A weight in the working set.</summary>
    /// <param name="Weight">The weight.</param>
    /// <param name="Centre">What the optimizer takes off its atom.</param>
    /// <param name="Mixed">The derivatives in it and each intercept, for the atom as it is.</param>
    /// <param name="Shifts">How far each intercept has to fall for each unit of it.</param>
    /// <param name="Diagonal">Its own second derivative when they do. It is 0 for an atom that does not vary.</param>
    private sealed record Member(AtomWeight Weight, double Centre, double[] Mixed, double[] Shifts, double Diagonal)
    {
        /// <summary>Eliminates the intercepts from the mean product with another member.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public double Entry(Member other, double product)
        {
            for (int k = 0; k < Mixed.Length; k++)
            {
                product -= Mixed[k] * other.Shifts[k];
            }

            return Diagonal > 0 && other.Diagonal > 0 ? product : 0;
        }
    }
}
