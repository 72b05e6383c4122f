using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Optimization;

namespace Microsoft.ML.Proximal.Atoms;

/// <summary>One weight of an additive model. It stays the same while terms come and go, which a slot does not.</summary>
/// <param name="Term">Its term.</param>
/// <param name="Atom">Its atom in that term.</param>
/// <param name="Class">The score that it adds to.</param>
internal readonly record struct AtomWeight(Term Term, int Atom, int Class);

/// <summary>
/// The terms that a model may use, side by side: their atoms are its features, and their cells are the one-hot columns that the rows
/// are read as. It is the map <c>D</c> from weights of atoms to values of cells. With several scores, both go class after class.
/// </summary>
internal sealed class TermList
{
    private readonly Dictionary<Term, int> _places;
    private readonly int[] _firstAtoms;
    private readonly int[] _firstCells;

    public TermList(Term[] terms)
    {
        Terms = terms;
        _places = terms.Index().ToDictionary(term => term.Item, term => term.Index);
        _firstAtoms = new int[terms.Length + 1];
        _firstCells = new int[terms.Length + 1];
        for (int t = 0; t < terms.Length; t++)
        {
            _firstAtoms[t + 1] = _firstAtoms[t] + terms[t].Atoms;
            _firstCells[t + 1] = _firstCells[t] + terms[t].Cells;
        }
    }

    /// <summary>The terms, each of which has at least one atom.</summary>
    public Term[] Terms { get; }

    public int Atoms => _firstAtoms[^1];

    public int Cells => _firstCells[^1];

    public int FirstCellOf(Term term) => _firstCells[_places[term]];

    public AtomWeight WeightAt(int slot)
    {
        (int k, int atom) = Math.DivRem(slot, Atoms);
        int found = Array.BinarySearch(_firstAtoms, atom);
        int t = found >= 0 ? found : ~found - 1;
        return new AtomWeight(Terms[t], atom - _firstAtoms[t], k);
    }

    public int SlotOf(AtomWeight weight) => (weight.Class * Atoms) + _firstAtoms[_places[weight.Term]] + weight.Atom;

    /// <summary>The same model as a point in other terms, which must include those that it uses.</summary>
    public Point Translate(Point point, TermList from) =>
        point with { Slots = Array.ConvertAll(point.Slots, slot => SlotOf(from.WeightAt(slot))) };

    /// <summary>The values of all cells, <c>Dw</c>.</summary>
    public double[] CellValues(int[] slots, double[] weights, int scores)
    {
        double[] cells = new double[scores * Cells];
        for (int i = 0; i < slots.Length; i++)
        {
            (Term term, int atom, int k) = WeightAt(slots[i]);
            term.AddAtom(atom, weights[i], cells.AsSpan((k * Cells) + FirstCellOf(term), term.Cells));
        }

        return cells;
    }

    /// <summary>The sums of some values of all cells under each atom, <c>Dᵀg</c>.</summary>
    public double[] AtomSums(double[] cells)
    {
        int scores = cells.Length / Cells;
        double[] sums = GC.AllocateUninitializedArray<double>(scores * Atoms);
        for (int k = 0; k < scores; k++)
        {
            for (int t = 0; t < Terms.Length; t++)
            {
                Terms[t].Sum(cells.AsSpan((k * Cells) + _firstCells[t]), squares: false, sums.AsSpan((k * Atoms) + _firstAtoms[t]));
            }
        }

        return sums;
    }

    /// <summary>Lays the terms' own arrays end to end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] Join(Func<Term, double[]> ofTerm)
    {
        double[][] parts = Array.ConvertAll(Terms, term => ofTerm(term));
        double[] joined = GC.AllocateUninitializedArray<double>(parts.Sum(part => part.Length));
        int first = 0;
        foreach (double[] part in parts)
        {
            part.CopyTo(joined, first);
            first += part.Length;
        }

        return joined;
    }
}
