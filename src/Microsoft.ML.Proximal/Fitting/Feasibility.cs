using Microsoft.ML.Proximal.Constraints;
using Microsoft.ML.Proximal.Numerics;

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
        yield return Vectors.Filled(set.Width, 1);
        double[] squares = new double[set.Width];
        foreach (LinearRow row in set.Couplings.OfType<LinearRow>())
        {
            for (int i = 0; i < row.Slots.Length; i++)
            {
                squares[row.Slots[i]] = Math.Max(squares[row.Slots[i]], row.Coefficients[i] * row.Coefficients[i]);
            }
        }

        foreach (QuadraticTerm term in set.SplitTerms.OfType<QuadraticTerm>())
        {
            Vectors.AddAt(term.Matrix.Diagonal(), term.Slots, squares);
        }

        double[] metric = Regularizer.Of(set).Metric(squares);
        if (metric.Max() > 1e4 * metric.Min())
        {
            yield return metric;
        }
    }
}
