using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary><c>q(w) = wᵀAw + b·w − upper ≤ 0</c>, inside the given box if the set is bounded.</summary>
internal sealed record QuadraticTerm(
    int[] Slots, SquareMatrix Matrix, double[] Vector, double Upper, (double[] Centre, double[] Reach)? Box) : SplitTerm(Slots)
{
    public override Margin Measure(ReadOnlySpan<double> weights)
    {
        (double excess, double size) = Evaluate(Vectors.Gather(weights, Slots), new double[Slots.Length]);
        return new Margin(-excess, size);
    }

    public override void Imply(double[] lower, double[] upper)
    {
        for (int i = 0; Box is var (centre, reach) && i < Slots.Length; i++)
        {
            Narrow(lower, upper, Slots[i], centre[i] - reach[i], centre[i] + reach[i]);
        }
    }

    public override Envelope CreateEnvelope() => new SquaredExcess(this);

    /// <summary>Returns <c>q(x)</c> and the size of its terms, and computes <c>∇q(x)</c>.</summary>
    private (double Excess, double Size) Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        double excess = -Upper;
        double size = Math.Abs(Upper);
        for (int i = 0; i < x.Length; i++)
        {
            double product = Vectors.Dot(Matrix.Row(i), x);
            gradient[i] = (2 * product) + Vector[i];
            excess += x[i] * (product + Vector[i]);
            size += Math.Abs(x[i] * product) + Math.Abs(x[i] * Vector[i]);
        }

        return (excess, size);
    }

    /// <summary><c>(y + ρq)₊² / 2ρ</c>.</summary>
    private sealed class SquaredExcess(QuadraticTerm term) : Envelope
    {
        private double _multiplier;

        public override bool IsActive => _multiplier > 0;

        public override double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
        {
            double force = Force(term.Evaluate(x, gradient).Excess);
            Vectors.Scaled(force, gradient).CopyTo(gradient);
            return force * force / (2 * Stiffness);
        }

        public override SquareMatrix Hessian(ReadOnlySpan<double> x)
        {
            double[] normal = new double[x.Length];
            double force = Force(term.Evaluate(x, normal).Excess);
            var hessian = new SquareMatrix(x.Length);
            for (int i = 0; force > 0 && i < x.Length; i++)
            {
                Vectors.AddScaled(term.Matrix.Row(i), 2 * force, hessian.Row(i));
                Vectors.AddScaled(normal, Stiffness * normal[i], hessian.Row(i));
            }

            return hessian;
        }

        public override double Minorant(ReadOnlySpan<double> x, Span<double> gradient)
        {
            double excess = term.Evaluate(x, gradient).Excess;
            Vectors.Scaled(_multiplier, gradient).CopyTo(gradient);
            return _multiplier * excess;
        }

        // Soft enough that missing the set by the size of its terms costs about as much as the objective can gain.
        protected override double NaturalStiffness(double[] reach, double[] curvature, double energy)
        {
            double[] normal = new double[reach.Length];
            (double excess, double size) = term.Evaluate(reach, normal);

            // Where nothing pulls on the weights, the way to the set is the only scale there is.
            double scale = energy > 0 ? energy : excess * excess / normal.Select((slope, i) => slope * slope / curvature[i]).Sum();
            return Factor * scale / (size * size);
        }

        protected override double MoveMultiplier(ReadOnlySpan<double> x)
        {
            (double excess, double size) = term.Evaluate(x, new double[x.Length]);
            double violation = Math.Abs(Math.Max(excess, -_multiplier / Stiffness));
            _multiplier = Force(excess);
            return violation == 0 ? 0 : violation / size;
        }

        private double Force(double excess) => Math.Max(0, _multiplier + (Stiffness * excess));
    }
}
