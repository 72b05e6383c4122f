using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Quadratics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Inputs;

/// <summary>Finds weights that satisfy all conditions, or a smallest set of conditions that conflict.</summary>
internal static class Feasibility
{
    /// <summary>Coefficients whose squares differ by more than this suggest units of their own.</summary>
    private const double UnevenMetric = 1e4;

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
                if (Search(width, rest, workers, out bool isRestProven) is null)
                {
                    conflict = rest;
                    isProven = isRestProven;
                }
                else
                {
                    first += run;
                }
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
            var indicator = Regularizer.Of(RedundantEquations.Drop(set, () => metric, workers));
            weights = WholeProx.Of(indicator, metric, new double[width], workers, out bool isEmpty);
            if (!isEmpty && !set.Contains(weights))
            {
                // A projection errs in proportion to its length, and a second one is very short.
                weights = WholeProx.Of(indicator, metric, weights, workers, out _);
            }

            if (set.Contains(weights))
            {
                return weights;
            }

            isProven |= isEmpty;
        }

        bool HasNoRoom(int j) => set.ImpliedLower[j] - set.ImpliedUpper[j] > Margin.Tolerance * Math.Abs(set.ImpliedLower[j]);
        isProven |= Enumerable.Range(0, width).Any(HasNoRoom);
        return null;
    }

    // The user's units suit most constraints, so they come first.
    private static IEnumerable<double[]> Metrics(FeasibleSet set)
    {
        yield return Vectors.Filled(set.Width, 1);

        double[] ofQuadratics = new double[set.Width];
        foreach (QuadraticTerm term in set.SplitTerms.OfType<QuadraticTerm>())
        {
            Vectors.AddAt(term.Matrix.Diagonal(), term.Slots, ofQuadratics);
        }

        double[] ofRows = new double[set.Width];
        foreach (LinearRow row in set.Couplings.OfType<LinearRow>())
        {
            Vectors.AddAt(Array.ConvertAll(row.Coefficients, a => a * a), row.Slots, ofRows);
        }

        foreach (double[] squares in new[] { ofQuadratics, ofRows, Vectors.Plus(ofQuadratics, 1, ofRows) })
        {
            double[] metric = Regularizer.Metric(squares);
            if (metric.Max() > UnevenMetric * metric.Min())
            {
                yield return metric;
            }
        }
    }
}
