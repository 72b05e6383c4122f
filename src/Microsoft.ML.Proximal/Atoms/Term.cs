using System.Buffers;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Passes;

namespace Microsoft.ML.Proximal.Atoms;

/// <summary>
/// A table over the bins of one column or two, and the atoms that can make it: the products of one atom of each axis. Both cells
/// and atoms count the second axis fastest.
/// </summary>
internal sealed class Term(Axis first, Axis second)
{
    public Term(Axis only)
        : this(only, Axis.Unit(only.Column))
    {
    }

    public Axis First => first;

    public Axis Second => second;

    public bool IsPair => first.Column != second.Column;

    public int Cells { get; } = first.Bins * second.Bins;

    public int Atoms { get; } = first.Atoms.Length * second.Atoms.Length;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (Atom First, Atom Second) Factors(int atom)
    {
        (int a, int b) = Math.DivRem(atom, second.Atoms.Length);
        return (first.Atoms[a], second.Atoms[b]);
    }

    /// <summary>Adds a multiple of an atom to a table.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddAtom(int atom, double weight, Span<double> table)
    {
        (Atom a, Atom b) = Factors(atom);
        Span<double> row = stackalloc double[second.Bins];
        second.GetValues(b, row);
        for (int bin = a.From; bin < a.To; bin++)
        {
            AddScaled(row, weight * first.ValueOf(a, bin), table.Slice(bin * row.Length, row.Length));
        }

        AddScaled(row, weight * a.Missing, table.Slice((first.Bins - 1) * row.Length, row.Length));
    }

    /// <summary>Writes the sum of a histogram of the cells under each atom, or under each atom's square.</summary>
    public void Sum(ReadOnlySpan<double> histogram, bool squares, Span<double> sums)
    {
        int length = first.Bins * second.Atoms.Length;
        double[] halfway = ArrayPool<double>.Shared.Rent(length);
        second.Sum(histogram[..Cells], squares, halfway);
        first.Sum(halfway.AsSpan(0, length), squares, sums);
        ArrayPool<double>.Shared.Return(halfway);
    }

    public double[] Sum(ReadOnlySpan<double> histogram, bool squares = false)
    {
        double[] sums = new double[Atoms];
        Sum(histogram, squares, sums);
        return sums;
    }

    /// <summary>The sums of a histogram of the cells under one atom, and under its square.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double Values, double Squares) SumUnder(int atom, double[] histogram)
    {
        (Atom a, Atom b) = Factors(atom);
        double values = a.Missing * histogram[^1];
        double squares = a.Missing * values;
        for (int i = a.From; i < a.To; i++)
        {
            double ofFirst = first.ValueOf(a, i);
            for (int j = b.From; j < b.To; j++)
            {
                double value = ofFirst * second.ValueOf(b, j);
                double weighted = value * histogram[(i * second.Bins) + j];
                values += weighted;
                squares += value * weighted;
            }
        }

        return (values, squares);
    }

    /// <summary>Each atom's mean and variance, given each cell's share of the rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double[] Means, double[] Variances) MomentsUnder(double[] shares)
    {
        double[] means = Sum(shares);
        double[] variances = Sum(shares, squares: true);
        for (int atom = 0; atom < variances.Length; atom++)
        {
            variances[atom] = Moments.Variance(variances[atom], means[atom]);
        }

        return (means, variances);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddScaled(ReadOnlySpan<double> row, double factor, Span<double> destination)
    {
        for (int j = 0; j < row.Length; j++)
        {
            destination[j] += factor * row[j];
        }
    }
}
