using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>Finds weights that satisfy all conditions, or a smallest set of conditions that conflict.</summary>
internal static class Feasibility
{
    /// <exception cref="InfeasibleConstraintsException">None were found.</exception>
    public static double[] Find(int width, List<Condition> conditions, Workers workers)
    {
        if (Search(width, conditions, workers, out bool isProven) is { } weights)
        {
            return weights;
        }

        // Drop whatever the conflict does not need, in large runs first.
        List<Condition> conflict = conditions;
        for (int run = Math.Max(1, conditions.Count / 2); run > 0; run /= 2)
        {
            for (int first = 0; first < conflict.Count;)
            {
                List<Condition> rest = [.. conflict.Take(first), .. conflict.Skip(first + run)];
                (conflict, isProven, first) = Search(width, rest, workers, out bool proven) is null ? (rest, proven, first) : (conflict, isProven, first + run);
            }
        }

        string names = string.Join("; ", conflict.Select(condition => condition.Description));
        throw new InfeasibleConstraintsException(
            isProven
                ? $"These constraints cannot all hold: {names}."
                : $"No feasible point was found for these constraints, so they either conflict or barely touch: {names}.",
            [.. conflict.Select(condition => condition.Source).OfType<Constraint>()]);
    }

    private static double[]? Search(int width, List<Condition> conditions, Workers workers, out bool isProven)
    {
        var set = FeasibleSet.Of(width, [.. conditions.SelectMany(condition => condition.Parts)], []);
        double[] weights = new double[width];
        set.Clamp(weights);
        isProven = Enumerable.Range(0, width).Any(j => set.Lower[j] > set.Upper[j]);
        if (isProven || set.Contains(weights))
        {
            return isProven ? null : weights;
        }

        foreach (double[] metric in Metrics(set))
        {
            weights = ModelSolver.Prox(Regularizer.Of(set), metric, new double[width], workers, out bool isEmpty);
            if (set.Contains(weights))
            {
                return weights;
            }

            isProven |= isEmpty;
        }

        isProven |= Enumerable.Range(0, width).Any(j => set.ImpliedLower[j] - set.ImpliedUpper[j] > Margin.Tolerance * Math.Abs(set.ImpliedLower[j]));
        return null;
    }

    // The user's units suit most constraints. Coefficients of very different sizes suggest units of their own.
    private static IEnumerable<double[]> Metrics(FeasibleSet set)
    {
        IEnumerable<(int[] Slots, double[] Squares)> quadratics = set.SplitTerms.OfType<QuadraticTerm>().Select(term => (term.Slots, term.Matrix.Diagonal()));
        IEnumerable<(int[] Slots, double[] Squares)> rows = set.Couplings.OfType<LinearRow>().Select(row => (row.Slots, Array.ConvertAll(row.Coefficients, a => a * a)));
        double[] Suggested(IEnumerable<(int[] Slots, double[] Squares)> parts)
        {
            double[] sums = new double[set.Width];
            foreach ((int[] slots, double[] squares) in parts)
            {
                Vectors.AddAt(squares, slots, sums);
            }

            return Regularizer.Metric(sums, new double[set.Width]);
        }

        return new[] { quadratics, rows, quadratics.Concat(rows) }.Select(Suggested).Where(metric => metric.Max() > 1e4 * metric.Min()).Prepend(Vectors.Filled(set.Width, 1));
    }
}
