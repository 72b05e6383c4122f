using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary><c>λ₁ Σ L1ⱼ|wⱼ| + Σ L2ⱼ wⱼ²/2</c>: the term that has every weight, each by itself.</summary>
internal sealed record ElasticNet(double[] L1, double[] L2) : PenaltyTerm
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double Change(double strength, ReadOnlySpan<double> from, ReadOnlySpan<double> to)
    {
        double l1 = 0;
        double l2 = 0;
        for (int j = 0; j < to.Length; j++)
        {
            double before = from.IsEmpty ? 0 : from[j];
            double after = to[j];
            if (after != before)
            {
                l1 += L1[j] * (Math.Abs(after) - Math.Abs(before));
                l2 += L2[j] * (after - before) * (after + before) / 2;
            }
        }

        return (strength * l1) + l2;
    }

    /// <summary>The scalar problems hold this term already. This is <see cref="ScalarProblem.Minimizer"/> for several at once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Prox(double strength, ScalarProblems problems, double[] x)
    {
        for (int j = 0; j < x.Length; j += Vector<double>.Count)
        {
            Vector<double> pull = Lanes.Load(problems.Pull, j);
            Vector<double> excess = Vector.Abs(pull) - Lanes.Load(problems.Threshold, j);
            Vector<long> isZero = Vector.LessThanOrEqual(excess, ScalarProblem.Cancelled * Lanes.Load(problems.Magnitude, j));
            Vector<double> free = Vector.CopySign(excess, pull) / Lanes.Load(problems.Curvature, j, padding: 1);
            free = Vector.ConditionalSelect(isZero, Vector<double>.Zero, free);

            Vector<double> least = Lanes.Load(problems.Lower, j);
            Vector<double> most = Lanes.Load(problems.Upper, j);
            Vector<double> capped = Vector.ConditionalSelect(Vector.GreaterThan(free, most), most, free);
            Lanes.Store(Vector.ConditionalSelect(Vector.LessThan(free, least), least, capped), x, j);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddGradient(double strength, ReadOnlySpan<double> point, double[] gradient)
    {
        for (int j = 0; j < point.Length; j++)
        {
            gradient[j] += point[j] == 0 ? 0 : (L2[j] * point[j]) + Math.CopySign(strength * L1[j], point[j]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Score(double strength, ScalarProblems problems, double[] metric, double[] urgencies)
    {
        for (int j = 0; j < urgencies.Length; j++)
        {
            double excess = Math.Abs(problems.FreePull(j)) - (Regularizer.Nearness * problems.Threshold[j]);
            urgencies[j] = excess / Math.Sqrt(metric[j]);
        }
    }

    /// <summary>Of a weight's bounds, its L1 and its L2, the one that confines it most tightly pays.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Charge(double strength, GapCharges charges)
    {
        for (int j = 0; j < L1.Length; j++)
        {
            double error = charges.Error(j);
            if (error == 0)
            {
                continue;
            }

            (double byBounds, double byL1, double byL2) = charges.Reaches(j);
            if (byBounds <= byL1 && byBounds <= byL2)
            {
                charges.PayByBounds(j);
            }
            else if (byL1 <= byL2)
            {
                charges.PayByNorm(error / (strength * L1[j]), error * Math.Abs(charges.Weights[j]));
            }
            else
            {
                charges.PayBySquare(error * error / (2 * L2[j]), error * Math.Abs(charges.Weights[j]));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void KeepFreePart(double strength, double[] direction)
    {
        for (int j = 0; j < direction.Length; j++)
        {
            direction[j] = (strength * L1[j]) + L2[j] > 0 ? 0 : direction[j];
        }
    }

    public override void AddUnitPenalties(double[] units) => Vectors.AddScaled(L1, 1, units);
}
