using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Quadratics;

/// <summary>What carries over from one subproblem of a model to its next, which is much like it.</summary>
/// <param name="set">The model's feasible set.</param>
/// <param name="accelerated">Whether steps have momentum.</param>
/// <param name="workers">The threads for this model's own work.</param>
internal sealed class SolverMemory(FeasibleSet set, bool accelerated, Workers workers)
{
    public bool Accelerated => accelerated;

    public Workers Workers => workers;

    /// <summary>The multiplier of each coupling.</summary>
    public double[] Multipliers { get; } = new double[set.Couplings.Length];

    /// <summary>The multiplier and stiffness of each split term.</summary>
    public Envelope[] Envelopes { get; } = Array.ConvertAll(set.SplitTerms, term => term.CreateEnvelope());

    public bool HasSplitTerms => Envelopes.Length > 0;

    /// <summary>The factor of the last face.</summary>
    public FaceFactor Factor { get; } = new(workers);

    public double StepSize { get; set; } = 1;

    /// <summary>The cost that steps have earned for exact finishes, and that those have not yet spent.</summary>
    public double FinishCredit { get; set; }
}
