using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Quadratics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Inputs;

/// <summary>
/// Drops the equations that follow from others. The rounding of their limits makes them conflict, and their multipliers would then
/// grow without end.
/// </summary>
internal static class RedundantEquations
{
    /// <summary>Returns the same set to within rounding, with each coupling in its old place.</summary>
    /// <param name="set">The set.</param>
    /// <param name="metricOf">Gives the squared size of each weight's feature.</param>
    /// <param name="workers">The threads.</param>
    public static FeasibleSet Drop(FeasibleSet set, Func<double[]> metricOf, Workers workers)
    {
        // An equation with a weight of its own is independent, so only the shared weights need comparing.
        int[] FreeSlots(int place) => Array.FindAll(set.Couplings[place].Slots, slot => set.Lower[slot] < set.Upper[slot]);
        int[] all =
            Array.FindAll(Vectors.Range(set.Couplings.Length), place => set.Couplings[place] is LinearRow row && row.Lower == row.Upper);
        int[] shared = [.. all.SelectMany(FreeSlots).CountBy(slot => slot).Where(count => count.Value > 1).Select(count => count.Key)];
        int[] places = Array.FindAll(all, place => !FreeSlots(place).Except(shared).Any());
        if (places.Length < 2)
        {
            return set;
        }

        double[] metric = metricOf();
        Equation EquationOf(int place, int index)
        {
            var row = (LinearRow)set.Couplings[place];
            double[] bySlot = Vectors.Scatter(row.Coefficients, row.Slots, set.Width);
            double[] terms = Array.ConvertAll(shared, slot => bySlot[slot] / Math.Sqrt(metric[slot]));
            return new Equation(index, places.Length, terms, row.Lower, Vectors.Epsilon * Vectors.Norm(terms));
        }

        Coupling[] couplings = [.. set.Couplings];
        foreach (Equation redundant in Equation.Reduce(places.Select(EquationOf), workers: workers).Where(equation => equation.IsDependent))
        {
            couplings[places[redundant.Index]] = new LinearRow([], [], double.NegativeInfinity, double.PositiveInfinity);
        }

        // Equations that plainly conflict look redundant too, and must stay to show the conflict.
        FeasibleSet reduced = set with { Couplings = couplings };
        bool isSame = couplings.SequenceEqual(set.Couplings)
            || set.Contains(WholeProx.Of(Regularizer.Of(reduced), metric, new double[set.Width], workers, out _));
        return isSame ? reduced : set;
    }
}
