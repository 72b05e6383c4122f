using System.Numerics.Tensors;

namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// <c>C₁ ∩ … ∩ Cₘ</c>, projected onto by Dykstra's method until a sweep changes almost nothing in 13 digits. It is far
/// slower than a set with a formula of its own.
/// </summary>
/// <param name="sets">The sets, which must have a point in common.</param>
public sealed class SetIntersection(params IEnumerable<IConvexSet> sets) : IConvexSet
{
    private const int SweepsPerTarget = 200;
    private const int Approaches = 4;
    private const double Growth = 1.5;

    private readonly IProximalOperator[] _sets = [.. Ensure.Items(sets)];

    /// <summary>The sweeps after which a projection gives up; 200,000 by default.</summary>
    public int MaximumNumberOfSweeps
    {
        get;
        init => field = (int)Ensure.Positive(value, nameof(MaximumNumberOfSweeps));
    } = 200_000;

    /// <inheritdoc/>
    /// <exception cref="InvalidOperationException">The sweeps ran out: the sets do not meet, or barely touch.</exception>
    public void Project(ReadOnlySpan<double> z, Span<double> destination)
    {
        Ensure.Spans(z, destination);
        Reprojection.Run(this, z, destination, static (intersection, x) => intersection.MoveOnto(x));
    }

    double IProximalOperator.Value(ReadOnlySpan<double> x)
    {
        double sum = 0;
        foreach (IProximalOperator set in _sets)
        {
            sum += set.Value(x);
        }

        return sum;
    }

    private void MoveOnto(Span<double> x)
    {
        using PooledSpan buffer = new(_sets.Length * x.Length), original = new(x.Length);
        Span<double> corrections = buffer.Span;
        x.CopyTo(original.Span);
        corrections.Clear();
        double rounding = 4 * _sets.Length * Euclidean.Precision * Euclidean.Norm(x);
        int budget = MaximumNumberOfSweeps;
        for (int round = 0; !Settle(x, corrections, rounding, round < Approaches ? SweepsPerTarget : int.MaxValue, ref budget, out double gap); round++)
        {
            // Sweeps grow in proportion to the distance of z. Every point between z and its projection has the same
            // projection, with corrections in proportion, so aim at a near one first and then at ever farther ones.
            double fraction = 1, next = Math.Min(1, gap / Euclidean.Distance(original.Span, x));
            while (next < 1)
            {
                Aim(original.Span, next, next / fraction, x, corrections);
                Settle(x, corrections, rounding * next, SweepsPerTarget, ref budget, out _);
                (fraction, next) = (next, next * Growth);
            }

            Aim(original.Span, 1, 1 / fraction, x, corrections);
        }
    }

    // Makes x + Σp the point at the given fraction of the way from x to z.
    private void Aim(ReadOnlySpan<double> z, double fraction, double factor, Span<double> x, Span<double> corrections)
    {
        TensorPrimitives.Multiply(corrections, factor, corrections);
        TensorPrimitives.Lerp(x, z, fraction, x);
        for (int i = 0; i < _sets.Length; i++)
        {
            TensorPrimitives.Subtract(x, corrections.Slice(i * x.Length, x.Length), x);
        }
    }

    // A NaN counts as settled, so that it reaches the caller.
    private bool Settle(Span<double> x, Span<double> corrections, double tolerance, int sweeps, ref int budget, out double change)
    {
        do
        {
            if (budget-- == 0)
            {
                throw new InvalidOperationException(
                    $"The projection did not settle in {MaximumNumberOfSweeps} sweeps. The sets do not meet, or they barely touch.");
            }

            change = DykstraSweep.Run(_sets, 1, x, corrections, out _);
            if (!(change > tolerance + (1e-13 * Euclidean.Norm(x)) + Euclidean.Underflow))
            {
                return true;
            }
        }
        while (--sweeps > 0);
        return false;
    }
}
