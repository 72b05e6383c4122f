using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Quadratics;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>
/// Second derivatives where a pass is dear. Each evaluation also sums them in the working set last asked for, so a Newton step
/// takes one pass, and a weight joins the working set one step late.
/// </summary>
/// <param name="all">All weights, if they are so few that they are always in the working set, or else null.</param>
/// <param name="measure">Makes a pass for some points and a working set.</param>
internal sealed class StreamedHessians(int[]? all, Func<Point[], int[], Measurement[]> measure)
{
    /// <summary>Each model's measurements from the last pass that it was in.</summary>
    private readonly List<Measurement> _latest = [];

    /// <summary>The working set of the next pass.</summary>
    private int[] _columns = all ?? [];

    /// <inheritdoc cref="Risk.Expect"/>
    public void Expect(IEnumerable<int> slots)
    {
        int[] missing = [.. slots.Except(_columns)];
        _columns = missing.Length == 0 ? _columns : [.. _columns, .. missing];
    }

    public Evaluation[] Evaluate(Point[] points)
    {
        Expect(points.SelectMany(point => point.Slots));
        _latest.RemoveAll(old => Array.Exists(points, point => point.Model == old.Evaluation.Point.Model));
        Measurement[] measurements = measure(points, _columns);
        _latest.AddRange(measurements);
        return Array.ConvertAll(measurements, measurement => measurement.Evaluation);
    }

    /// <summary>The held-out losses, from a pass without second derivatives, which leaves those at hand for the next step.</summary>
    public HeldOutLoss[] HeldOut(Point[] points) => Array.ConvertAll(measure(points, []), measurement => measurement.Evaluation.HeldOut);

    /// <inheritdoc cref="Risk.Restrict"/>
    public Subspace Restrict(int[] columns, HessianRequest[] requests)
    {
        Point[] points = Array.ConvertAll(requests, request => request.At.Point);
        int[]? measured = At(points[0])?.Columns;
        _columns = all ?? columns;
        if (measured is null or []
            || !Array.TrueForAll(points, point => At(point) is { } own && own.Columns.AsSpan().SequenceEqual(measured)))
        {
            Evaluate(points);
            measured = _columns;
        }

        // A further Newton step costs a pass, so any exact finish that may save one is worth it.
        return new Subspace(
            measured, Array.ConvertAll(points, point => At(point)!.SecondOrder.Value))
        { StepCost = Subproblem.AmpleAllowance };
    }

    private Measurement? At(Point point) => _latest.Find(measurement => ReferenceEquals(measurement.Evaluation.Point, point));
}

/// <summary>What one pass has found at a point.</summary>
/// <param name="Evaluation">The loss and its gradient.</param>
/// <param name="Columns">The working set.</param>
/// <param name="SecondOrder">The second derivatives in it, which are worked out from their sums only if a step is taken from there.</param>
internal sealed record Measurement(Evaluation Evaluation, int[] Columns, Lazy<SecondOrder> SecondOrder);
