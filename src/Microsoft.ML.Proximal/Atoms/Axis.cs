using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Atoms;

/// <summary>A column's bins and its atoms, which are a linear map of them. Cumulative sums apply that map to a histogram.</summary>
/// <param name="Column">The column.</param>
/// <param name="Field">Where the rows' codes keep the bin.</param>
/// <param name="Centres">The mean centred value in each bin. It is 0 for levels and for missing values.</param>
/// <param name="Atoms">The atoms. Those of one kind follow each other in the order of their knots.</param>
internal sealed record Axis(int Column, BinField Field, double[] Centres, Atom[] Atoms)
{
    public int Bins => Centres.Length;

    /// <summary>An axis of one bin and one atom that is always 1. With it, a column's own term is a pair like any other.</summary>
    public static Axis Unit(int column) => new(column, default, [0], [Atom.Indicator(0)]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double ValueOf(in Atom atom, int bin) =>
        bin >= atom.From && bin < atom.To ? atom.Level + (atom.Slope * Centres[bin]) : bin == Centres.Length - 1 ? atom.Missing : 0;

    /// <summary>An atom's greatest value in any bin.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double GreatestOf(in Atom atom) => atom.Level + (atom.Slope * Centres[atom.Slope > 0 ? atom.To - 1 : atom.From]);

    /// <summary>The atom before one, if that is of the same kind, or else the atom itself.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int FirstNear(int atom) => atom > 0 && Atoms[atom - 1].IsOfKind(Atoms[atom]) ? atom - 1 : atom;

    /// <summary>Likewise the atom after it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int LastNear(int atom) => atom + 1 < Atoms.Length && Atoms[atom + 1].IsOfKind(Atoms[atom]) ? atom + 1 : atom;

    /// <summary>An atom's value in each bin.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void GetValues(in Atom atom, Span<double> destination)
    {
        for (int bin = 0; bin < Bins; bin++)
        {
            destination[bin] = ValueOf(atom, bin);
        }
    }

    /// <summary>For each of several histograms of the bins, writes its sum under each atom, or under each atom's square.</summary>
    /// <param name="histograms">A row for each histogram.</param>
    /// <param name="squares">Whether to take the atoms' squares.</param>
    /// <param name="sums">Receives a row for each atom, with an entry for each histogram.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sum(ReadOnlySpan<double> histograms, bool squares, Span<double> sums)
    {
        double[] centres = Centres;
        Atom[] atoms = Atoms;
        int count = histograms.Length / centres.Length;
        var below = new (double Ones, double Values, double Squares)[centres.Length + 1];
        for (int h = 0; h < count; h++)
        {
            ReadOnlySpan<double> histogram = histograms.Slice(h * centres.Length, centres.Length);
            (double Ones, double Values, double Squares) running = default;
            for (int bin = 0; bin < histogram.Length; bin++)
            {
                double weighted = histogram[bin] * centres[bin];
                running.Ones += histogram[bin];
                running.Values += weighted;
                running.Squares += weighted * centres[bin];
                below[bin + 1] = running;
            }

            double missing = histogram[^1];
            for (int a = 0; a < atoms.Length; a++)
            {
                ref Atom atom = ref atoms[a];
                double ones = below[atom.To].Ones - below[atom.From].Ones;
                double values = below[atom.To].Values - below[atom.From].Values;
                double sum = (atom.Level * ones) + (atom.Slope * values);
                if (squares)
                {
                    double ofValues = (atom.Level * values) + (atom.Slope * (below[atom.To].Squares - below[atom.From].Squares));
                    sums[(a * count) + h] = (atom.Level * sum) + (atom.Slope * ofValues) + (atom.Missing * atom.Missing * missing);
                }
                else
                {
                    sums[(a * count) + h] = sum + (atom.Missing * missing);
                }
            }
        }
    }
}
