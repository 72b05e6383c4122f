using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>One equation <c>a·x = b</c> of a system, to which Gaussian elimination adds multiples of the others.</summary>
/// <param name="index">Its place in the system.</param>
/// <param name="count">The number of equations there.</param>
/// <param name="coefficients">The vector <c>a</c>, which is changed in place. Its entries should be in comparable units.</param>
/// <param name="value">The value <c>b</c>.</param>
/// <param name="noise">The rounding error of its terms.</param>
internal sealed class Equation(int index, int count, double[] coefficients, double value, double noise)
{
    private int _pivot = Dominant(coefficients);

    public int Index => index;

    public double[] Coefficients => coefficients;

    public double Value { get; set; } = value;

    public double Noise { get; private set; } = noise;

    /// <summary>The multiple of each original equation that it is made of.</summary>
    public double[] Shares { get; } = Vectors.Scatter([1], [index], count);

    /// <summary>Whether nothing is left of its coefficients, as they follow from those of others.</summary>
    public bool IsDependent => _pivot < 0;

    /// <summary>How finely it pins its largest term.</summary>
    private double Precision => IsDependent ? 0 : Math.Abs(coefficients[_pivot]) / (Noise + (Vectors.Epsilon * Math.Abs(Value)));

    /// <summary>
    /// Gaussian elimination with complete pivoting. It yields each equation when its turn comes, the most precise first, and then
    /// eliminates its largest term from the rest.
    /// </summary>
    /// <param name="equations">The system.</param>
    /// <param name="comesLast">Flags the equations that wait for all others.</param>
    /// <param name="workers">For cancellation.</param>
    public static IEnumerable<Equation> Reduce(
        IEnumerable<Equation> equations, Func<Equation, bool>? comesLast = null, Workers? workers = null)
    {
        List<Equation> waiting = [.. equations];
        while (waiting.MaxBy(equation => (comesLast?.Invoke(equation) != true, equation.Precision)) is { } next)
        {
            workers?.ThrowIfCancelled();
            waiting.Remove(next);
            yield return next;
            waiting.ForEach(later => later.Eliminate(next));
        }
    }

    private void Eliminate(Equation earlier)
    {
        double factor = earlier.IsDependent ? 0 : coefficients[earlier._pivot] / earlier.Coefficients[earlier._pivot];
        if (factor != 0)
        {
            Vectors.Eliminate(earlier.Coefficients, factor, coefficients);
            Vectors.Eliminate(earlier.Shares, factor, Shares);
            Value -= factor * earlier.Value;
            Noise += Math.Abs(factor) * earlier.Noise;
            _pivot = Dominant(coefficients);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Dominant(double[] values)
    {
        double largest = 0;
        int index = -1;
        for (int j = 0; j < values.Length; j++)
        {
            if (Math.Abs(values[j]) > largest)
            {
                largest = Math.Abs(values[j]);
                index = j;
            }
        }

        return index;
    }
}
