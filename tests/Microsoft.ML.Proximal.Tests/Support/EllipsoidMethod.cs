namespace Microsoft.ML.Proximal.Tests;

/// <summary>
/// A slow twin of the trainers for up to some twenty features. The ellipsoid method needs nothing but subgradients, does not
/// mind kinks or scaling, and brackets the optimum from both sides.
/// </summary>
public sealed class EllipsoidMethod
{
    private readonly Setup _setup;
    private readonly Objective _objective;
    private readonly Func<double[], (double Value, double[] Slope)> _evaluate;

    /// <summary>The search covers the weights and intercepts <c>start + Σ uₖ axisₖ</c> with <c>‖u‖ ≤ 1</c>.</summary>
    private readonly double[] _start;

    /// <summary>Directions that keep all equations.</summary>
    private readonly List<double[]> _axes = [];

    private EllipsoidMethod(Setup setup, Func<double[], (double, double[])> evaluate, double[] start, double radius)
    {
        (_setup, _objective, _evaluate, _start) = (setup, new Objective(setup), evaluate, start);
        int width = setup.Data.Width, scores = start.Length / (width + 1);

        // The radius may be in the label's units. As a multiple of the weights, a huge one would find only the scores' rounding error.
        const double LargestStretch = 1000;
        double stretch = Math.Min(radius, LargestStretch);
        for (int score = 0; score < scores; score++)
        {
            int first = score * width, intercept = (scores * width) + score;
            for (int j = 0; j <= width; j++)
            {
                double[] axis = new double[start.Length];
                if (j < width && double.IsFinite(_objective.Factors[j]))
                {
                    axis[first + j] = (stretch * Math.Abs(start[first + j])) + (radius / Spread(j));
                    axis[intercept] = setup.FitIntercept ? -axis[first + j] * _objective.Means[j] : 0;
                    _axes.Add(axis);
                }
                else if (j == width && setup.FitIntercept)
                {
                    axis[intercept] = radius + (stretch * start.Skip(first).Take(width).Select((w, k) => Math.Abs(w) * Spread(k)).Sum());
                    _axes.Add(axis);
                }
            }
        }

        foreach (Rule rule in setup.Rules)
        {
            Array.ForEach(rule.Equations, equation => Eliminate(rule.Slots, equation.Row));
        }
    }

    /// <summary>Brackets the optimal objective, searching around a point that satisfies the equations.</summary>
    /// <param name="setup">The problem.</param>
    /// <param name="report">The point.</param>
    /// <param name="accuracy">The width of bracket at which to stop.</param>
    /// <param name="radius">How far to search, in units of score.</param>
    public static (double Lower, double Upper) Bracket(Setup setup, FitReport report, double accuracy, double radius)
    {
        var objective = new Objective(setup);
        double[] start = [.. report.Weights.Take(setup.Data.Width), report.Intercept];
        return new EllipsoidMethod(setup, point => objective.Evaluate(point[..^1], point[^1]), start, radius).Run(accuracy);
    }

    /// <summary>The same for several classes.</summary>
    public static (double Lower, double Upper) Bracket(ClassSetup setup, FitReport report, double accuracy) =>
        new EllipsoidMethod(setup.Common with { Rules = setup.Rules }, setup.Objective(report.L1Regularization), setup.PointOf(report), radius: 5).Run(accuracy);

    private double Spread(int j) => Math.Sqrt(Math.Pow(_objective.Deviations[j], 2) + (_setup.FitIntercept && _objective.Deviations[j] > 0 ? 0 : Math.Pow(_objective.Means[j], 2))) is > 0 and var spread ? spread : 1;

    // Gaussian elimination: the axis that breaks the equation most is used up to mend the others.
    private void Eliminate(int[] slots, double[] row)
    {
        double Breach(double[] axis)
        {
            double[] terms = [.. slots.Select((slot, i) => row[i] * axis[slot])];
            return Math.Abs(terms.Sum()) > 1e-10 * terms.Sum(Math.Abs) ? terms.Sum() : 0;
        }

        if (_axes.MaxBy(axis => Math.Abs(Breach(axis))) is { } pivot && Breach(pivot) != 0)
        {
            _axes.Remove(pivot);
            foreach (double[] axis in _axes)
            {
                double factor = Breach(axis) / Breach(pivot);
                for (int j = 0; j < axis.Length; j++)
                {
                    axis[j] = Math.Abs(axis[j] - (factor * pivot[j])) > 1e-10 * Math.Abs(axis[j]) ? axis[j] - (factor * pivot[j]) : 0;
                }
            }
        }
    }

    private (double Lower, double Upper) Run(double accuracy)
    {
        int n = _axes.Count;
        double lower = double.NegativeInfinity, upper = double.PositiveInfinity;
        double[] centre = new double[n];
        double[][] shape = [.. centre.Select((_, k) => centre.Select((_, j) => j == k ? 1.0 : 0).ToArray())];
        for (int cuts = 0; cuts < 400 + (300 * n * n) && !(upper - lower <= accuracy); cuts++)
        {
            if (Rule.Dot(centre, centre) > 1)
            {
                Cut(centre, shape, Times(shape, centre));
                continue;
            }

            double[] point = Combine(_axes, centre, [.. _start]);
            (double value, double[] slope) = _evaluate(point);
            double[] along = Times(shape, Times(_axes, slope));
            double[]? normal = BrokenRule(point);
            upper = normal is null ? Math.Min(upper, value) : upper;
            lower = Math.Max(lower, Math.Min(upper, value - Length(along)));
            Cut(centre, shape, normal is null ? along : Times(shape, normal));
        }

        return (lower, upper);
    }

    private double[]? BrokenRule(double[] point)
    {
        foreach (Rule rule in _setup.Rules)
        {
            double[] w = Array.ConvertAll(rule.Slots, slot => point[slot]);
            foreach (Inequality inequality in rule.Inequalities)
            {
                if (inequality(w) is var (excess, size, slope) && excess > 1e-14 * size)
                {
                    double[] normal = [.. _axes.Select(axis => Rule.Dot(slope, Array.ConvertAll(rule.Slots, slot => axis[slot])))];

                    // What no axis can change is as the equations have it, and broken by their rounding alone.
                    if (Length(normal) > 0)
                    {
                        return normal;
                    }
                }
            }
        }

        return null;
    }

    /// <summary>Keeps the half that a slope, given along the ellipsoid's own axes, points away from.</summary>
    private static void Cut(double[] centre, double[][] shape, double[] along)
    {
        int n = centre.Length;
        double length = Length(along), across = n == 1 ? 1 : n / Math.Sqrt((n * n) - 1.0);
        double[] unit = [.. along.Select(value => value / length)], farthest = Combine(shape, unit, new double[n]);
        for (int j = 0; j < n && length > 0; j++)
        {
            centre[j] -= farthest[j] / (n + 1);
            for (int k = 0; k < n; k++)
            {
                shape[k][j] = (across * shape[k][j]) + (((n / (n + 1.0)) - across) * farthest[j] * unit[k]);
            }
        }
    }

    private static double[] Times(IEnumerable<double[]> rows, double[] x) => [.. rows.Select(row => Rule.Dot(row, x))];

    private static double[] Combine(IReadOnlyList<double[]> vectors, double[] factors, double[] sum)
    {
        for (int k = 0; k < factors.Length; k++)
        {
            for (int j = 0; j < sum.Length; j++)
            {
                sum[j] += factors[k] * vectors[k][j];
            }
        }

        return sum;
    }

    private static double Length(double[] x) => x.Aggregate(0.0, double.Hypot);
}
