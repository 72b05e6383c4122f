using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary><c>lower ≤ a·w ≤ upper</c>.</summary>
internal sealed record LinearRow(int[] Slots, double[] Coefficients, double Lower, double Upper) : Coupling(Slots, Lower, Upper)
{
    /// <summary>A row without the slots whose coefficient is 0.</summary>
    public static LinearRow Of(int[] slots, double[] coefficients, double lower, double upper)
    {
        int[] used = Vectors.Support(coefficients);
        return new LinearRow(Array.ConvertAll(used, index => slots[index]), Vectors.Gather(coefficients, used), lower, upper);
    }

    /// <summary>The row as a link, if all it says is that one weight is at most another.</summary>
    /// <param name="place">Its place among the couplings.</param>
    public OrderLink? AsLink(int place)
    {
        int side = (Lower, Upper) switch
        {
            (double.NegativeInfinity, 0) => 1,
            (0, double.PositiveInfinity) => -1,
            _ => 0,
        };
        if (side == 0 || Coefficients is not [double first, double second] || first != -second)
        {
            return null;
        }

        int low = side * first > 0 ? 0 : 1;
        return new OrderLink(Slots[low], Slots[1 - low], place, side / Math.Abs(first));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override (double Value, double Size) Evaluate(ReadOnlySpan<double> weights)
    {
        int[] slots = Slots;
        double[] coefficients = Coefficients;
        double value = 0;
        double size = 0;
        for (int i = 0; i < slots.Length; i++)
        {
            double term = coefficients[i] * weights[slots[i]];
            value += term;
            size += Math.Abs(term);
        }

        return (value, size);
    }

    public override double Slope(int index, double weight) => Coefficients[index];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddTo(ScalarProblems problems, double multiplier, double change)
    {
        for (int i = 0; change != 0 && i < Slots.Length; i++)
        {
            problems.AddPull(Slots[i], -change * Coefficients[i]);
        }
    }

    public override double Room(double[] weights, double[] direction)
    {
        double rate = Evaluate(direction).Value;
        return rate == 0 ? 1 : Math.Clamp(((rate > 0 ? Upper : Lower) - Evaluate(weights).Value) / rate, 0, 1);
    }

    public override void Imply(double[] lower, double[] upper)
    {
        ImplyFromSide(1, Upper, lower, upper);
        ImplyFromSide(-1, -Lower, lower, upper);
    }

    private protected override Coupling Keep(int[] indices) => this with { Coefficients = Vectors.Gather(Coefficients, indices) };

    // In (sign × a)·w ≤ limit, no term can exceed the limit minus the least that the others can be.
    private void ImplyFromSide(int sign, double limit, double[] lower, double[] upper)
    {
        double Least(int i) => sign * Coefficients[i] * (sign * Coefficients[i] > 0 ? lower[Slots[i]] : upper[Slots[i]]);
        double sum = 0;
        double size = Math.Abs(limit);
        int unbounded = 0;
        for (int i = 0; i < Slots.Length && unbounded < 2; i++)
        {
            double least = Least(i);
            if (double.IsFinite(least))
            {
                sum += least;
                size += Math.Abs(least);
            }
            else
            {
                unbounded++;
            }
        }

        for (int i = 0; i < Slots.Length && unbounded < 2 && double.IsFinite(limit); i++)
        {
            double least = Least(i);
            double coefficient = sign * Coefficients[i];
            if (unbounded == 0 || !double.IsFinite(least))
            {
                double bound = (limit - sum + (unbounded == 0 ? least : 0) + (Margin.Tolerance * size)) / coefficient;
                Narrow(lower, upper, Slots[i], coefficient < 0 ? bound : double.NegativeInfinity, coefficient > 0 ? bound : double.PositiveInfinity);
            }
        }
    }
}
