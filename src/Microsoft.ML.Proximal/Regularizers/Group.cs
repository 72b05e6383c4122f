using System.Buffers;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>One term <c>λ₁ × Factor × ‖(Scalesᵢ wᵢ)‖₂</c> of the group lasso.</summary>
internal sealed record Group(int[] Slots, double[] Scales, double Factor) : JointTerm(Slots)
{
    public override bool IsCurved => true;

    public override double Change(double strength, ReadOnlySpan<double> from, ReadOnlySpan<double> to) =>
        strength * Factor * (Norm(to) - (from.IsEmpty ? 0 : Norm(from)));

    public override void Prox(double strength, ScalarProblems problems, double[] x)
    {
        double threshold = strength * Factor;
        double pull = Pull(problems);
        double unshrunk = Norm(x);
        double magnitude = 0;
        for (int i = 0; i < Slots.Length; i++)
        {
            magnitude += problems.Magnitude[Slots[i]] / Scales[i];
        }

        if (pull - threshold <= ScalarProblem.Cancelled * magnitude || unshrunk == 0)
        {
            Clear(x);
        }
        else
        {
            FindNorm(problems, x, threshold, 1 - (threshold / pull), unshrunk);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override bool IsAtRest(double strength, double[] weights, double[] gradient, double doubt, double[] spreads)
    {
        double squared = 0;
        for (int i = 0; i < Slots.Length; i++)
        {
            int slot = Slots[i];
            double pull = (Math.Abs(gradient[slot]) + (doubt * spreads[slot])) / Scales[i];
            squared += weights[slot] == 0 ? pull * pull : double.PositiveInfinity;
        }

        return Math.Sqrt(squared) <= strength * Factor;
    }

    public override void Shape(double strength, Face face, ReadOnlySpan<double> point)
    {
        double norm = Norm(point);
        if (norm == 0)
        {
            face.Hold(Slots);
            return;
        }

        double[] direction = new double[Slots.Length];
        for (int i = 0; i < Slots.Length; i++)
        {
            direction[i] = Scales[i] * point[Slots[i]] / norm;
        }

        face.Curvatures.Add(new NormCurvature(Slots, Scales, direction, strength * Factor / norm));
    }

    public override void AddGradient(double strength, ReadOnlySpan<double> point, double[] gradient)
    {
        double norm = Norm(point);
        for (int i = 0; norm > 0 && i < Slots.Length; i++)
        {
            gradient[Slots[i]] += strength * Factor / norm * Scales[i] * Scales[i] * point[Slots[i]];
        }
    }

    /// <summary>A step that takes the group past the origin has left the part of its norm that was described.</summary>
    public override double Room(double[] point, double[] direction)
    {
        double inward = 0;
        for (int i = 0; i < Slots.Length; i++)
        {
            inward -= Scales[i] * Scales[i] * point[Slots[i]] * direction[Slots[i]];
        }

        return inward > 0 ? Math.Min(1, Math.Pow(Norm(point), 2) / inward) : 1;
    }

    public override void Score(double strength, ScalarProblems problems, double[] metric, double[] urgencies)
    {
        double pull = Pull(problems);
        double share = pull > 0 ? 1 - (Regularizer.Nearness * strength * Factor / pull) : 0;
        double largest = 0;
        foreach (int slot in Slots)
        {
            largest = Math.Max(largest, urgencies[slot]);
        }

        foreach (int slot in Slots)
        {
            urgencies[slot] = share * largest;
        }
    }

    public override void Charge(double strength, GapCharges charges)
    {
        // An L1 norm is at least the L2 norm, so in a sparse group the least L1 term helps to pay.
        double squared = 0;
        double linear = 0;
        double leastL1 = double.PositiveInfinity;
        for (int i = 0; i < Slots.Length; i++)
        {
            int j = Slots[i];
            double error = charges.Settle(j);
            squared += error * error / (Scales[i] * Scales[i]);
            linear += error * Math.Abs(charges.Weights[j]);
            leastL1 = Math.Min(leastL1, charges.Regularizer.L1[j] / Scales[i]);
        }

        charges.PayByNorm(Math.Sqrt(squared) / (strength * (Factor + leastL1)), linear);
    }

    public override void KeepFreePart(double strength, double[] direction) => Clear(direction);

    public override void AddUnitPenalties(double[] units)
    {
        for (int i = 0; i < Slots.Length; i++)
        {
            units[Slots[i]] += Factor * Scales[i];
        }
    }

    public override JointTerm Scaled(Func<int, double> scaleOf) => this with { Scales = [.. Slots.Select(scaleOf)] };

    public override JointTerm? Restrict(int[] positions)
    {
        int count = 0;
        foreach (int slot in Slots)
        {
            count += positions[slot] >= 0 ? 1 : 0;
        }

        return count == 0 ? null : count == Slots.Length ? this with { Slots = Vectors.Gather(positions, Slots) } : PartIn(positions);
    }

    private Group PartIn(int[] positions)
    {
        int[] kept = Array.FindAll(Vectors.Range(Slots.Length), i => positions[Slots[i]] >= 0);
        return new Group(Array.ConvertAll(kept, i => positions[Slots[i]]), Vectors.Gather(Scales, kept), Factor);
    }

    private double Norm(ReadOnlySpan<double> weights)
    {
        double sum = 0;
        for (int i = 0; i < Slots.Length; i++)
        {
            double scaled = Scales[i] * weights[Slots[i]];
            sum += scaled * scaled;
        }

        return Math.Sqrt(sum);
    }

    /// <summary>How hard the group is pulled away from 0. It stays there unless this exceeds <c>λ₁</c> times its factor.</summary>
    private double Pull(ScalarProblems problems)
    {
        double sum = 0;
        for (int i = 0; i < Slots.Length; i++)
        {
            int slot = Slots[i];
            double scaled = Shrinkage.SoftThreshold(problems.FreePull(slot), problems.Threshold[slot]) / Scales[i];
            sum += problems.Lower[slot] > 0 || problems.Upper[slot] < 0 ? double.PositiveInfinity : scaled * scaled;
        }

        return Math.Sqrt(sum);
    }

    // At norm n, the term acts as extra curvature λs²/n on each weight. The n that reproduces itself is the answer.
    private void FindNorm(ScalarProblems problems, double[] x, double threshold, double atZero, double unshrunk)
    {
        // The slots may lie far apart, so each is looked up once.
        ScalarProblem[] own = ArrayPool<ScalarProblem>.Shared.Rent(Slots.Length);
        for (int i = 0; i < Slots.Length; i++)
        {
            own[i] = problems[Slots[i]];
        }

        double Shortfall(double norm)
        {
            double tension = threshold / norm;
            for (int i = 0; i < Slots.Length; i++)
            {
                x[Slots[i]] = (own[i] with { Curvature = own[i].Curvature + (tension * Scales[i] * Scales[i]) }).Minimizer;
            }

            return 1 - (norm / Norm(x));
        }

        Roots.OfDecreasing(Shortfall, atZero, atZero * unshrunk, unshrunk, 2 * Vectors.Epsilon, 2 * Vectors.Epsilon);
        ArrayPool<ScalarProblem>.Shared.Return(own);
    }

    private void Clear(double[] vector)
    {
        foreach (int slot in Slots)
        {
            vector[slot] = 0;
        }
    }
}
