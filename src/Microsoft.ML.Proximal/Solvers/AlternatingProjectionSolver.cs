using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Solvers;

/// <summary>
/// <c>x₊ = projectᵢ(x)</c> for one set after another. It reaches a point of the intersection, in general not the nearest,
/// or stops with <see cref="StopReason.Infeasible"/>.
/// </summary>
/// <param name="order">The order of the sets.</param>
public sealed class AlternatingProjectionSolver(ProjectionOrder order = ProjectionOrder.Cyclic)
{
    private readonly ProjectionOrder _order = Ensure.Defined(order);

    /// <summary>Finds a point in all the sets. The objective and the residual are both its distance from the farthest one.</summary>
    /// <param name="sets">The sets.</param>
    /// <param name="start">The first point.</param>
    /// <param name="options">When to stop and what to report.</param>
    public SolverResult FindPoint(IEnumerable<IConvexSet> sets, ReadOnlySpan<double> start, SolverOptions? options = null) =>
        SolverRun.From(start, point => new Run(Ensure.Items(sets), point, _order), options);

    private sealed class Run(IConvexSet[] sets, double[] x, ProjectionOrder order) : SolverRun
    {
        // Sets count as disjoint once any common point is proven to be this many times farther away than they are.
        private const double Remoteness = 1e6;

        private readonly double[] _projection = new double[x.Length];
        private readonly double[] _checkpoint = [.. x];
        private double _path;
        private int _farthest = -1;
        private int _count;

        protected override ReadOnlySpan<double> Point => x;

        protected override Outcome Step()
        {
            if (order == ProjectionOrder.FarthestFirst && _farthest < 0)
            {
                FindFarthest();
            }

            foreach (IConvexSet set in order == ProjectionOrder.Cyclic ? sets.AsSpan() : sets.AsSpan(_farthest, 1))
            {
                _path = double.Hypot(_path, DistanceTo(set));
                _projection.CopyTo(x, 0);
            }

            double distance = FindFarthest();
            return new Outcome(distance, distance, IsCircling(distance) ? StopReason.Infeasible : null);
        }

        // A move of length d lowers the squared distance to every common point by d². So if the moves since a checkpoint
        // end only Δ from it, every common point is at least Σd²/2Δ from it. Ever rarer checkpoints catch any period.
        private bool IsCircling(double distance)
        {
            double drift = Euclidean.Distance(x, _checkpoint);
            bool isCircling = _path / distance * _path > 2 * Remoteness * drift && !Euclidean.IsNegligible(distance, Euclidean.Norm(x));
            if (int.IsPow2(++_count))
            {
                x.CopyTo(_checkpoint, 0);
                _path = 0;
            }

            return isCircling;
        }

        private double FindFarthest()
        {
            double largest = -1;
            for (int i = 0; i < sets.Length; i++)
            {
                double distance = DistanceTo(sets[i]);
                if (distance > largest || double.IsNaN(distance))
                {
                    (largest, _farthest) = (distance, i);
                }
            }

            return largest;
        }

        private double DistanceTo(IConvexSet set)
        {
            set.Project(x, _projection);
            return Euclidean.Distance(x, _projection);
        }
    }
}
