using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Quadratics;

/// <summary>The proximal operator of a whole regularizer, split terms included, in a diagonal metric.</summary>
internal static class WholeProx
{
    private const int MostSteps = 20_000;

    /// <summary>A dual that exceeds the squared distance moved by this factor shows that no feasible point is near.</summary>
    private const double DivergentDual = 1e8;

    /// <summary>A relative violation that is too large to blame on rounding.</summary>
    private const double PlainViolation = 1e-3;

    /// <summary>Returns the result, which is infeasible if the set is empty.</summary>
    /// <param name="regularizer">The regularizer.</param>
    /// <param name="metric">The weights of the squared distance.</param>
    /// <param name="z">The point to stay near.</param>
    /// <param name="workers">The threads.</param>
    /// <param name="isEmpty">Whether the multipliers grew so far as to prove the set empty.</param>
    public static double[] Of(Regularizer regularizer, double[] metric, double[] z, Workers workers, out bool isEmpty)
    {
        var memory = new SolverMemory(regularizer.Set, accelerated: true, workers);
        Regularizer joint = regularizer.WithoutSplitTerms();
        var prox = new JointProx(joint, metric, memory.Multipliers, workers);
        double[] x = new double[z.Length];
        prox.Prox(z, 1, x);

        double distance = Vectors.Norm(Vectors.Minus(x, z), metric);
        isEmpty = prox.IsUnbounded || -prox.Complementarity > DivergentDual * distance * distance;
        bool isDone = regularizer.Set.Contains(x) && Array.TrueForAll(regularizer.Set.SplitTerms, term => term.IsSet);
        bool isHopeless = isEmpty && joint.Set.Violation(x) > PlainViolation;
        if (isDone || isHopeless || regularizer.CoupledSlots() is not { Length: > 0 } slots)
        {
            return x;
        }

        // The other weights are final, and leaving them out keeps a small term on wide data small.
        double[] slope = Array.ConvertAll(slots, j => metric[j] * (x[j] - z[j]));
        var model = new QuadraticModel(slots, Vectors.Gather(x, slots), slope, new HessianSum(null, Vectors.Gather(metric, slots), []));
        double[] coupled = SubproblemSolver.Solve(new Subproblem(model, regularizer.Restrict(slots), 0, new StepBudget(MostSteps)), memory);
        for (int i = 0; i < slots.Length; i++)
        {
            x[slots[i]] = coupled[i];
        }

        return x;
    }
}
