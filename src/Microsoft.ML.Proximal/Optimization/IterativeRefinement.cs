using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Quadratics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>
/// The last resort of a descent that stalls. Where large terms cancel in the scores, their rounding error swamps the penalty's
/// slope, and the correction is too small to add to the weights. So it is added to the gradient instead. A step with that refined
/// gradient then trades weights that give the same scores for a lower penalty, or shows that there is nothing to gain.
/// </summary>
/// <remarks>
/// A quadratic model with the Hessian <c>H/t</c> has <c>t</c> times the Newton step, which is long enough to outlast rounding.
/// Its slope at its minimizer is the refined gradient. docs/certificate.md has the derivation.
/// </remarks>
internal sealed class IterativeRefinement(ModelState model, Regularizer regularizer, Risk risk, StepBudget budget)
{
    /// <summary>A rounded gradient cannot rule out any feature, so the Hessian is taken in all. With more, that takes too long.</summary>
    private const int MostFeatures = 1000;

    /// <summary>The limits of <c>t</c>. A larger one sees slighter slopes, but makes the subproblem harder to solve.</summary>
    private const double LeastStretch = 1e8, MostStretch = 1e14;

    /// <summary>The curvature may fall by this factor on the way to the optimum, and the estimate still holds.</summary>
    private const double CurvatureFall = 1e4;

    /// <summary>The share of a negligible gain that the rounding of the subproblem itself may hide.</summary>
    private const double HiddenShare = 0.1;

    /// <summary>A subproblem that takes more steps than this is given up.</summary>
    private const int MostSteps = 2000;

    /// <summary>A move must gain this many rounding errors, as the line searches after it may give some back.</summary>
    private const double NoiseMargin = 10;

    /// <summary>Refines the gradient at the model's point, and takes the step from there.</summary>
    /// <param name="noise">The rounding error of the objective.</param>
    /// <param name="negligible">A gain that is of no interest.</param>
    public Refinement Run(double noise, double negligible)
    {
        int[] features = FeaturesThatMatter();
        if (features.Length > MostFeatures)
        {
            return Refinement.Inconclusive;
        }

        // A stream takes its Hessian in the pass of an evaluation.
        risk.Expect(features);
        Evaluation here = risk.Evaluate(model.Current.Point);
        Subspace subspace = risk.Restrict(features, [new HessianRequest(here, Precision.Exact, LastError: 1)]);
        SecondOrder secondOrder = subspace.SecondOrder[0];
        Evaluation at = here.Gather(subspace.Columns);
        Regularizer local = regularizer.Restrict(subspace.Columns);
        if (RefinedStep(subspace.Columns, secondOrder, local, at, negligible) is not (double[] weights, double gain))
        {
            return Refinement.Inconclusive;
        }

        var step = new NewtonStep(subspace.Columns, secondOrder, local, at, predicted: null, weights, noise);
        NewtonStep.Backtrack([step], risk.Evaluate, isLocal: false, pointsPerPass: 1);
        if (step.ReachedInAllFeatures is { } there && model.TryJumpTo(there, regularizer, NoiseMargin * noise))
        {
            return Refinement.Moved;
        }

        return gain + noise <= negligible ? Refinement.NothingToGain : Refinement.Inconclusive;
    }

    /// <summary>The working set, and then every other feature that is in the rows or in a constraint.</summary>
    private int[] FeaturesThatMatter()
    {
        IEnumerable<int> varying = Vectors.Support(model.Scales.Spreads);
        return [.. model.WorkingSet.Columns.Union(varying).Union(regularizer.CoupledSlots())];
    }

    /// <summary>Returns where the step leads and the most that is left to gain, or null if its subproblem was not solved.</summary>
    private (double[] Weights, double Gain)? RefinedStep(int[] columns, SecondOrder secondOrder, Regularizer local, Evaluation at, double negligible)
    {
        // The weights' rounding hides a slope of ε‖w‖/t, which may go on for about ‖w‖.
        double length = Vectors.Norm(at.Weights, secondOrder.Hessian.Diagonal());
        double hiddenWithoutStretch = RoundingError.PerOperation * length * length;
        double stretch = Math.Clamp(hiddenWithoutStretch / (HiddenShare * negligible), LeastStretch, MostStretch);
        var hessian = new ScaledHessian(secondOrder.Hessian, 1 / stretch);
        var memory = new SolverMemory(regularizer.Set, model.Memory.Accelerated, model.Memory.Workers);

        var unrefined = new QuadraticModel(columns, at.Weights, secondOrder.ReducedGradient(at), hessian);
        (double[] gradient, double decrement) = RefineGradient(unrefined, stretch, local, memory);
        var refined = new QuadraticModel(columns, at.Weights, gradient, hessian);
        (double[] weights, bool isMinimizer) = Minimize(refined, local, memory);
        if (!isMinimizer)
        {
            return null;
        }

        double lossChange = refined.Evaluate(weights, new double[columns.Length]);
        double stepGain = Math.Abs(lossChange + local.Change(at.Weights, weights));
        double correctionGain = CurvatureFall * (decrement + secondOrder.InterceptDecrement(at)) / 2;
        double hiddenGain = hiddenWithoutStretch / stretch;
        return (weights, stepGain + correctionGain + hiddenGain);
    }

    /// <summary>Returns <c>g + Hz</c> and the Newton decrement <c>zᵀHz</c>, where the correction <c>z</c> is the model's step over <c>t</c>.</summary>
    private (double[] Gradient, double Decrement) RefineGradient(QuadraticModel quadratic, double stretch, Regularizer local, SolverMemory memory)
    {
        double[] minimizer = Minimize(quadratic, local, memory).Weights;
        double[] gradient = new double[minimizer.Length];
        quadratic.Evaluate(minimizer, gradient);

        double[] step = Vectors.Minus(minimizer, quadratic.Origin);
        double[] gradientChange = Vectors.Minus(gradient, quadratic.Slope);
        return (gradient, Math.Abs(Vectors.Dot(gradientChange, step) / stretch));
    }

    private (double[] Weights, bool IsMinimizer) Minimize(QuadraticModel quadratic, Regularizer local, SolverMemory memory)
    {
        StepBudget steps = budget.Part(MostSteps);
        var problem = new Subproblem(quadratic, local, Target: 0, steps) { FinishAllowance = Subproblem.AmpleAllowance };
        double[] weights = SubproblemSolver.Solve(problem, memory);
        return (weights, !steps.IsSpent && local.Set.Contains(weights));
    }
}

/// <summary>What came of an <see cref="IterativeRefinement"/>.</summary>
internal enum Refinement
{
    /// <summary>It found no lower point, and could not rule one out.</summary>
    Inconclusive,

    /// <summary>The model is at a lower point now.</summary>
    Moved,

    /// <summary>The point is optimal but for a negligible gain.</summary>
    NothingToGain,
}
