using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>A user's convex set or penalty, known only through its proximal operator in the user's units.</summary>
internal sealed record OperatorTerm(int[] Slots, IProximalOperator Operator) : SplitTerm(Slots)
{
    private const double VanishingStep = 1e-100;

    public override bool IsSet => Operator is IConvexSet;

    private string Description => $"{Operator.GetType().Name}, given as a penalty or a constraint,";

    public override double Value(ReadOnlySpan<double> weights) =>
        IsSet ? 0 : Operator.Value(NearestInDomain(Vectors.Gather(weights, Slots)));

    /// <summary>A projection does not tell how deep inside a point is, so the slack is never positive.</summary>
    public override Margin Measure(ReadOnlySpan<double> weights)
    {
        double[] x = Vectors.Gather(weights, Slots);
        double[] nearest = NearestInDomain(x);
        double distance = double.IsFinite(IsSet ? 0 : Operator.Value(nearest))
            ? Vectors.Norm(Vectors.Plus(x, -1, nearest))
            : double.PositiveInfinity;
        return new Margin(-distance, Vectors.Norm(x) + Vectors.Norm(nearest));
    }

    public override Envelope CreateEnvelope() => new MoreauEnvelope(this);

    // As the step vanishes, a proximal operator becomes the projection onto the function's domain.
    private double[] NearestInDomain(double[] x)
    {
        try
        {
            return !IsSet && double.IsFinite(Operator.Value(x)) ? x : Prox(x, VanishingStep);
        }
        catch (ArgumentException refusal) when (refusal.GetType() == typeof(ArgumentException))
        {
            // An operator does not tell its dimension, so a wrong one shows here, at its first use.
            throw new ArgumentException($"{Description} refused the {x.Length} weights that it covers. {refusal.Message}", refusal);
        }
    }

    private double[] Prox(double[] z, double stepSize)
    {
        double[] x = new double[z.Length];
        Operator.Prox(z, stepSize, x);
        return Array.TrueForAll(x, double.IsFinite) || !Array.TrueForAll(z, double.IsFinite)
            ? x
            : throw new InvalidOperationException($"{Description} returned a value that is not finite.");
    }

    /// <summary><c>c(p) + ρ‖v − p‖²/2</c>, where <c>v = x + y/ρ</c> and <c>p = prox(v, 1/ρ)</c>.</summary>
    private sealed class MoreauEnvelope(OperatorTerm term) : Envelope
    {
        /// <summary>
        /// A difference is taken over this share of the distance to the set, but over enough of the point to show beside rounding.
        /// </summary>
        private const double NudgePerDistance = 1e-5, NudgePerSize = 1e-11;

        /// <summary>The first ridge that is tried on the Hessian, as a share of its rounding error.</summary>
        private const double FirstRidge = 1e-3;

        private double[] _multiplier = new double[term.Slots.Length];

        /// <summary>The point at which the multiplier is a subgradient.</summary>
        private double[]? _anchor;

        public override bool IsActive => Array.Exists(_multiplier, value => value != 0);

        public override double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
        {
            (_, double[] nearest, double[] offset) = Split(x);
            Vectors.Scaled(Stiffness, offset).CopyTo(gradient);
            return ValueAt(nearest) + (Stiffness * Vectors.Dot(offset, offset) / 2);
        }

        // ρ(I − J), with the Jacobian J of the operator by differences that are small beside the distance to its kinks.
        public override SquareMatrix Hessian(ReadOnlySpan<double> x)
        {
            (double[] shifted, double[] nearest, double[] offset) = Split(x);
            var hessian = new SquareMatrix(x.Length);
            if (Vectors.Norm(offset) == 0)
            {
                return hessian;
            }

            double size = Vectors.Norm(shifted) + Vectors.Norm(nearest);
            double step = Math.Max(NudgePerDistance * Vectors.Norm(offset), NudgePerSize * size);
            double noise = 4 * Vectors.Epsilon * size / step;
            for (int i = 0; i < x.Length; i++)
            {
                double[] nudged = [.. shifted];
                nudged[i] += Math.CopySign(step, offset[i]);
                double[] moved = term.Prox(nudged, 1 / Stiffness);
                for (int j = 0; j < x.Length; j++)
                {
                    double half = Stiffness * ((i == j ? 1 : 0) - ((moved[j] - nearest[j]) / (nudged[i] - shifted[i]))) / 2;
                    hessian[i, j] += half;
                    hessian[j, i] += half;
                }
            }

            // Differences across a kink can leave the estimate indefinite.
            for (double ridge = FirstRidge * noise * Stiffness; ridge < x.Length * Stiffness && !IsPositiveDefinite(hessian); ridge *= 10)
            {
                hessian.AddToDiagonal(Vectors.Filled(x.Length, ridge));
            }

            return hessian;
        }

        public override double Minorant(ReadOnlySpan<double> x, Span<double> gradient)
        {
            _multiplier.CopyTo(gradient);
            return _anchor is null ? 0 : ValueAt(_anchor) + Vectors.Dot(_multiplier, Vectors.Plus(x, -1, _anchor));
        }

        public override double[] Settle(double[] x) => _anchor ?? x;

        protected override double NaturalStiffness(double[] reach, double[] curvature, double energy) =>
            Factor * Math.Exp(curvature.Average(Math.Log));

        protected override double MoveMultiplier(ReadOnlySpan<double> x)
        {
            (double[] shifted, _anchor, double[] offset) = Split(x);
            _multiplier = Vectors.Scaled(Stiffness, offset);
            double distance = Vectors.Norm(Vectors.Plus(x, -1, _anchor));
            return distance == 0 ? 0 : distance / (Vectors.Norm(shifted) + Vectors.Norm(_anchor));
        }

        private static bool IsPositiveDefinite(SquareMatrix matrix)
        {
            var factor = new Cholesky();
            factor.Grow(matrix.Size, (i, row) => matrix.Row(i)[..row.Length].CopyTo(row), new Workers(1, default));
            return !factor.IsPerturbed;
        }

        private double ValueAt(double[] point) => term.IsSet ? 0 : term.Operator.Value(point);

        private (double[] Shifted, double[] Nearest, double[] Offset) Split(ReadOnlySpan<double> x)
        {
            double[] shifted = Vectors.Plus(x, 1 / Stiffness, _multiplier);
            double[] nearest = term.Prox(shifted, 1 / Stiffness);
            return (shifted, nearest, Vectors.Plus(shifted, -1, nearest));
        }
    }
}
