using System.Buffers;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>One term <c>λ₁ × Factor × Σ |wᵢ₊₁ − wᵢ|</c> of the fused lasso, over two slots or more in their order.</summary>
internal sealed record Fusion(int[] Slots, double Factor) : JointTerm(Slots)
{
    public override bool IsInseparable => true;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double Change(double strength, ReadOnlySpan<double> from, ReadOnlySpan<double> to)
    {
        double change = 0;
        for (int i = 1; i < Slots.Length; i++)
        {
            double before = from.IsEmpty ? 0 : Math.Abs(from[Slots[i]] - from[Slots[i - 1]]);
            change += Math.Abs(to[Slots[i]] - to[Slots[i - 1]]) - before;
        }

        return strength * Factor * change;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Prox(double strength, ScalarProblems problems, double[] x)
    {
        ScalarProblem[] own = ArrayPool<ScalarProblem>.Shared.Rent(Slots.Length);
        using var buffer = new PooledSpan(Slots.Length);
        Span<double> values = buffer.Span;
        for (int i = 0; i < Slots.Length; i++)
        {
            own[i] = problems[Slots[i]];
        }

        FusedRuns.Solve(own.AsSpan(0, Slots.Length), strength * Factor, values);
        for (int i = 0; i < Slots.Length; i++)
        {
            x[Slots[i]] = values[i];
            problems.Magnitude[Slots[i]] = own[i].Magnitude;
        }

        ArrayPool<ScalarProblem>.Shared.Return(own);
    }

    public override void Shape(double strength, Face face, ReadOnlySpan<double> point) => face.Tie(Slots, point);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddGradient(double strength, ReadOnlySpan<double> point, double[] gradient)
    {
        for (int i = 1; i < Slots.Length; i++)
        {
            double slope = strength * Factor * point[Slots[i]].CompareTo(point[Slots[i - 1]]);
            gradient[Slots[i]] += slope;
            gradient[Slots[i - 1]] -= slope;
        }
    }

    /// <summary>Its weights are always in the working set.</summary>
    public override void Score(double strength, ScalarProblems problems, double[] metric, double[] urgencies)
    {
    }

    /// <summary>
    /// It confines only differences. So a weight that nothing else confines pays for the difference to a neighbour, and passes its
    /// debt on to that one, towards the weight that is confined most tightly.
    /// </summary>
    public override void Charge(double strength, GapCharges charges)
    {
        void PassOn(int slot, int neighbour)
        {
            if (double.IsInfinity(charges.Reach(slot)))
            {
                double error = charges.PassOn(slot, neighbour);
                double difference = Math.Abs(charges.Weights[slot] - charges.Weights[neighbour]);
                charges.PayByNorm(error / (strength * Factor), error * difference);
            }
        }

        int anchor = Array.IndexOf(Slots, Slots.MinBy(charges.Reach));
        for (int i = 0; i < anchor; i++)
        {
            PassOn(Slots[i], Slots[i + 1]);
        }

        for (int i = Slots.Length - 1; i > anchor; i--)
        {
            PassOn(Slots[i], Slots[i - 1]);
        }
    }

    /// <summary>Only a move that all its weights make together is free.</summary>
    public override void KeepFreePart(double strength, double[] direction)
    {
        double[] own = Vectors.Gather(direction, Slots);
        double common = Math.Clamp(0, own.Min(), own.Max());
        Array.ForEach(Slots, slot => direction[slot] = common);
    }

    public override void AddUnitPenalties(double[] units)
    {
        for (int i = 1; i < Slots.Length; i++)
        {
            units[Slots[i]] += Factor;
            units[Slots[i - 1]] += Factor;
        }
    }

    public override JointTerm Scaled(Func<int, double> scaleOf) => this with { Factor = Factor * Slots.Average(scaleOf) };

    public override JointTerm Restrict(int[] positions) => this with { Slots = Vectors.Gather(positions, Slots) };
}
