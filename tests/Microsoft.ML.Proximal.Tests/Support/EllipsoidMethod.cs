namespace Microsoft.ML.Proximal.Tests;

/// <summary>
/// A slow twin of the trainers for up to some twenty features. The ellipsoid method needs nothing but subgradients, does not
/// mind kinks or scaling, and brackets the optimum from both sides.
/// </summary>
public sealed class EllipsoidMethod
{
    private readonly Setup _setup;
    private readonly Objective _objective;

    /// <summary>The weights and intercept at the centre.</summary>
    private readonly double[] _centre;

    /// <summary>The ellipsoid's axes. They lie within all equations.</summary>
    private readonly List<double[]> _axes = [];

    private EllipsoidMethod(Setup setup, double[] start, double radius)
    {
        (_setup, _objective, _centre) = (setup, new Objective(setup), start);
        int width = setup.Data.Width;
        for (int j = 0; j <= width; j++)
        {
            double[] axis = new double[width + 1];
            if (j < width && double.IsFinite(_objective.Factors[j]))
            {
                axis[j] = radius * (Math.Abs(start[j]) + (1 / Spread(j)));
                axis[width] = setup.FitIntercept ? -axis[j] * _objective.Means[j] : 0;
                _axes.Add(axis);
            }
            else if (j == width && setup.FitIntercept)
            {
                axis[j] = radius * (1 + start.Take(width).Select((w, k) => Math.Abs(w) * Spread(k)).Sum());
                _axes.Add(axis);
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
    public static (double Lower, double Upper) Bracket(Setup setup, FitReport report, double accuracy, double radius) =>
        new EllipsoidMethod(setup, [.. report.Weights, report.Intercept], radius).Run(accuracy);

    private double Spread(int j) => Math.Sqrt(Math.Pow(_objective.Deviations[j], 2) + (_setup.FitIntercept ? 0 : Math.Pow(_objective.Means[j], 2))) is > 0 and var spread ? spread : 1;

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
        double lower = double.NegativeInfinity, upper = double.PositiveInfinity;
        for (int cuts = 0; cuts < 400 + (300 * _axes.Count * _axes.Count) && !(upper - lower <= accuracy); cuts++)
        {
            if (BrokenRule() is { } normal)
            {
                Cut(normal);
                continue;
            }

            (double value, double[] slope) = _objective.Evaluate(_centre[..^1], _centre[^1]);
            upper = Math.Min(upper, value);
            lower = Math.Max(lower, Math.Min(upper, value - Cut(slope)));
        }

        return (lower, upper);
    }

    private double[]? BrokenRule()
    {
        foreach (Rule rule in _setup.Rules)
        {
            double[] w = Array.ConvertAll(rule.Slots, slot => _centre[slot]);
            foreach (Inequality inequality in rule.Inequalities)
            {
                if (inequality(w) is var (excess, size, slope) && excess > 1e-14 * size)
                {
                    double[] normal = new double[_centre.Length];
                    for (int i = 0; i < slope.Length; i++)
                    {
                        normal[rule.Slots[i]] = slope[i];
                    }

                    // What no axis can change is as the equations have it, and broken by their rounding alone.
                    if (_axes.Exists(axis => Rule.Dot(axis, normal) != 0))
                    {
                        return normal;
                    }
                }
            }
        }

        return null;
    }

    /// <summary>Keeps the half that a slope points away from. Returns the most that it can fall within the ellipsoid.</summary>
    private double Cut(double[] slope)
    {
        int n = _axes.Count;
        double[] along = [.. _axes.Select(axis => Rule.Dot(axis, slope))], farthest = new double[_centre.Length];
        double largest = along.Select(Math.Abs).DefaultIfEmpty().Max();
        if (largest == 0)
        {
            return 0;
        }

        double reach = largest * Math.Sqrt(along.Sum(value => (value / largest) * (value / largest))), across = n == 1 ? 1 : n / Math.Sqrt((n * n) - 1.0);
        for (int k = 0; k < n; k++)
        {
            for (int j = 0; j < farthest.Length; j++)
            {
                farthest[j] += _axes[k][j] * along[k] / reach;
            }
        }

        for (int j = 0; j < farthest.Length; j++)
        {
            _centre[j] -= farthest[j] / (n + 1);
            for (int k = 0; k < n; k++)
            {
                _axes[k][j] = (across * _axes[k][j]) + (((n / (n + 1.0)) - across) * farthest[j] * along[k] / reach);
            }
        }

        return reach;
    }
}
