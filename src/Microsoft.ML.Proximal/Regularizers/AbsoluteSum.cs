using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary><c>‖w‖₁ ≤ upper</c>. Its multiplier raises the threshold of each weight.</summary>
internal sealed record AbsoluteSum(int[] Slots, double Upper) : Coupling(Slots, double.NegativeInfinity, Upper)
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override (double Value, double Size) Evaluate(ReadOnlySpan<double> weights)
    {
        double sum = 0;
        foreach (int slot in Slots)
        {
            sum += Math.Abs(weights[slot]);
        }

        return (sum, sum);
    }

    public override double Slope(int index, double weight) => weight > 0 ? 1 : weight < 0 ? -1 : 0;

    public override void AddTo(ScalarProblems problems, double multiplier, double change)
    {
        foreach (int slot in Slots)
        {
            problems.Threshold[slot] += multiplier;
        }
    }

    public override void Imply(double[] lower, double[] upper) => new Bounds(Slots, -Upper, Upper).Imply(lower, upper);

    private protected override Coupling Keep(int[] indices) => this;
}
