using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Quadratics;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>How good second derivatives must be. They only shape the steps, so the answer is as exact with any.</summary>
internal enum Precision
{
    /// <summary>The point is far from the optimum, and a sample of the rows will do.</summary>
    Rough,

    /// <summary>A few digits will do.</summary>
    Approximate,

    /// <summary>An approximation has misled, or the decision to stop rests on them.</summary>
    Exact,
}

/// <summary>Asks for the second derivatives of one model.</summary>
/// <param name="At">The model's current evaluation.</param>
/// <param name="Precision">How good they must be.</param>
/// <param name="LastError">
/// The share by which the last ones mispredicted the change in the gradient. If it is small, they may serve again.
/// </param>
internal sealed record HessianRequest(Evaluation At, Precision Precision, double LastError);

/// <summary>A risk seen in a working set.</summary>
/// <param name="Columns">The working set. It holds all non-zero weights, but may differ from what was asked for.</param>
/// <param name="SecondOrder">The answer to each request.</param>
internal sealed record Subspace(int[] Columns, SecondOrder[] SecondOrder)
{
    /// <summary>Evaluates the risk in the working set alone, if that is much cheaper than in all features.</summary>
    public Func<Point[], Evaluation[]>? EvaluateLocally { get; init; }

    /// <summary>
    /// Whether the Hessians make passes over rows that are not in memory, so that they must take turns on the calling thread.
    /// </summary>
    public bool ReadsSource { get; init; }

    /// <summary>The <see cref="Cost"/> of the data's part in one more Newton step of one model.</summary>
    public double StepCost { get; init; }
}

/// <summary>One model's second derivatives in a working set, with the intercepts eliminated.</summary>
/// <param name="Hessian">The second derivatives in the weights, when the intercepts follow them optimally.</param>
/// <param name="InterceptShifts">For each intercept, how far it has to fall for each unit that a weight rises.</param>
/// <param name="InterceptInverse">The inverse of the second derivatives in the intercepts.</param>
internal sealed record SecondOrder(Hessian Hessian, double[][] InterceptShifts, double[][] InterceptInverse)
{
    /// <summary>Whether they are good to a few digits only.</summary>
    public bool IsApproximate { get; init; }

    /// <summary>Whether they come from a sample of the rows, and so are good to about a tenth.</summary>
    public bool IsSampled { get; init; }

    /// <summary>Whether they may serve again at another point, so that their error is worth measuring.</summary>
    public bool IsReusable { get; init; }

    /// <summary>Whether they were taken at an earlier point.</summary>
    public bool IsStale { get; init; }

    /// <summary>The gradient in the weights, when the intercepts follow them optimally.</summary>
    public double[] ReducedGradient(Evaluation at)
    {
        double[] gradient = [.. at.Gradient];
        for (int k = 0; k < InterceptShifts.Length; k++)
        {
            Vectors.AddScaled(InterceptShifts[k], -at.InterceptSlopes[k], gradient);
        }

        return gradient;
    }

    /// <summary>The intercepts at which the quadratic model about an evaluation is lowest, for given weights.</summary>
    public double[] BestIntercepts(Evaluation about, double[] weights)
    {
        double[] move = Vectors.Minus(weights, about.Weights);
        double[] intercepts = [.. about.Intercepts];
        for (int k = 0; k < intercepts.Length; k++)
        {
            intercepts[k] -= Vectors.Dot(InterceptInverse[k], about.InterceptSlopes) + Vectors.Dot(InterceptShifts[k], move);
        }

        return intercepts;
    }

    /// <summary>The squared length of the intercepts' slopes, in the metric of a Newton step.</summary>
    public double InterceptDecrement(Evaluation at) =>
        Vectors.Dot(at.InterceptSlopes, Array.ConvertAll(InterceptInverse, row => Vectors.Dot(row, at.InterceptSlopes)));
}
