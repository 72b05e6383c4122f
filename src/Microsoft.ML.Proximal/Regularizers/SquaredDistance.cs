using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary><c>‖w − centre‖₂² ≤ upper</c>. Its multiplier adds curvature to each weight.</summary>
internal sealed record SquaredDistance(int[] Slots, double[] Centre, double Upper) : Coupling(Slots, double.NegativeInfinity, Upper)
{
    public override double Curvature => 2;

    /// <summary>The part of the squared distance that is due to weights held at 0.</summary>
    private double Constant { get; init; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override (double Value, double Size) Evaluate(ReadOnlySpan<double> weights)
    {
        double sum = Constant;
        double rounding = 0;
        for (int i = 0; i < Slots.Length; i++)
        {
            double offset = weights[Slots[i]] - Centre[i];
            sum += offset * offset;
            rounding += Math.Abs(offset * Centre[i]);
        }

        return (sum, sum + rounding);
    }

    public override double Slope(int index, double weight) => 2 * (weight - Centre[index]);

    public override void AddTo(ScalarProblems problems, double multiplier, double change)
    {
        for (int i = 0; i < Slots.Length; i++)
        {
            problems.Curvature[Slots[i]] += 2 * multiplier;
            problems.AddPull(Slots[i], 2 * change * Centre[i]);
        }
    }

    /// <summary>The room in units of distance, not of its square.</summary>
    public override Margin Measure(ReadOnlySpan<double> weights)
    {
        (double value, double size) = Evaluate(weights);
        return new Margin(Math.Sqrt(Upper) - Math.Sqrt(value), value == 0 ? 0 : size / Math.Sqrt(value));
    }

    public override void Imply(double[] lower, double[] upper) =>
        new Bounds(Slots, -Math.Sqrt(Upper), Math.Sqrt(Upper), Centre).Imply(lower, upper);

    private protected override Coupling Keep(int[] indices)
    {
        double[] dropped = [.. Centre];
        Array.ForEach(indices, index => dropped[index] = 0);
        return this with { Centre = Vectors.Gather(Centre, indices), Constant = Constant + Vectors.Dot(dropped, dropped) };
    }
}
