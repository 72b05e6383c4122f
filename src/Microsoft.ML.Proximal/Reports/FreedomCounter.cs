using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Quadratics;
using Microsoft.ML.Proximal.Risks;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Reports;

/// <summary>A fit's degrees of freedom, or why it has none.</summary>
/// <param name="Count">Works them out. It holds a matrix, but no rows.</param>
/// <param name="WhyNone">The reason, as a sentence.</param>
internal readonly record struct Freedom(Func<double>? Count, string? WhyNone = null);

/// <summary>
/// Takes from the data what the <see cref="DegreesOfFreedom"/> of one call's fits need, and leaves the factoring to whoever
/// reads them. A rank does not depend on the rows' curvatures, nor does the Hessian of least squares, so those fits share
/// one <see cref="FeatureGram"/>, which is formed after the last. Any other fit needs a Hessian of its own.
/// </summary>
/// <param name="data">The data.</param>
/// <param name="risk">The risk of all its rows.</param>
/// <param name="nullModel">The null model.</param>
internal sealed class FreedomCounter(TrainingSet data, Risk risk, Evaluation nullModel)
{
    /// <summary>The matrix of so many weights takes 64 MB until it is read, and its factor seconds.</summary>
    private const int MostWeights = 4000;

    /// <summary>
    /// A Hessian of so many weights takes about 40 passes, and is formed even at each point of a long path.
    /// </summary>
    private const int MostWeightsAtEachPoint = 500;

    /// <summary>
    /// A shared matrix also has the features that have left the path. More would make it slower than a second one.
    /// </summary>
    private const int MostSharedFeatures = MostWeights * 3 / 2;

    private readonly HashSet<int> _sharedFeatures = [];
    private StrongBox<LowerTriangle> _shared = new();
    private bool _sharesRankAlone = true;

    /// <summary>
    /// The entries that fits may still keep of their own Hessians. Beyond them, fits are counted at once.
    /// </summary>
    private double _entriesLeft = (double)MostWeights * MostWeights;

    /// <summary>Returns a solution's degrees of freedom, which must not be read before <see cref="Finish"/>.</summary>
    /// <param name="solution">The solution.</param>
    /// <param name="solver">The solver that is at it.</param>
    /// <param name="fits">The number of fits that the call may make.</param>
    public Freedom Of(Solution solution, ProximalNewton solver, int fits)
    {
        if (!solution.Converged)
        {
            return None("The fit has not converged.");
        }

        if (risk.Loss.IsSmoothed)
        {
            return None("The pinball loss has no second derivative, and is no likelihood.");
        }

        if (SolutionFace.IsHidden(solution))
        {
            return None("A Penalty, From or Quadratic acts on the weights, and does not show how many it leaves free.");
        }

        int[] slots = SolutionFace.SlotsOf(solution);
        if (slots.Length > MostWeights)
        {
            return None($"Degrees of freedom are worked out for up to {MostWeights} weights that are ordered, fused or not 0.");
        }

        if (!Route.AllowsGram(slots.Length, 1))
        {
            return None(
                $"Too little memory was free for the matrix of {slots.Length} weights that degrees of freedom need.");
        }

        var face = new DegreesOfFreedom(solution, slots, risk, data.Workers.Threads);
        if (face.IsPoint)
        {
            return Known(face.OfIndependent);
        }

        bool canShare = data.Rows is MemoryRows && (risk.Loss.IsSquared || !face.IsCurved);
        return canShare ? Share(face) : WithOwnHessian(face, slots, solver, fits);
    }

    /// <summary>Forms the matrix that the fits so far share.</summary>
    public void Finish()
    {
        if (_sharedFeatures.Count == 0)
        {
            return;
        }

        int[] features = [.. _sharedFeatures.Order()];
        if (data.Rows is MemoryRows { BlockCount: > 0 } rows)
        {
            var gram = new FeatureGram(rows, risk.Scales[0].OfFeatures, data.Workers);
            _shared.Value = _sharesRankAlone ? gram.OfSameRank(features) : gram.Exact(features);
        }
        else
        {
            // Cross products have replaced the rows, and have every feature.
            _shared.Value = HessianAt(nullModel, features, features)!;
        }

        _sharedFeatures.Clear();
        _shared = new();
        _sharesRankAlone = true;
    }

    private static Freedom None(string reason) => new(null, reason);

    // Closures are made in static methods, so that none can hold on to the data.
    private static Freedom Known(double count) => new(() => count);

    private static Freedom Later(DegreesOfFreedom face, StrongBox<LowerTriangle> gram) =>
        new(() => face.FromGram(gram.Value!));

    private static Freedom Later(DegreesOfFreedom face, LowerTriangle hessian) => new(() => face.FromHessian(hessian));

    private Freedom Share(DegreesOfFreedom face)
    {
        int together =
            _sharedFeatures.Count + face.Features.Distinct().Count(feature => !_sharedFeatures.Contains(feature));
        if (together > MostSharedFeatures || !Route.AllowsGram(together, 1))
        {
            Finish();
        }

        _sharedFeatures.UnionWith(face.Features);
        _sharesRankAlone &= !face.IsCurved;
        return Later(face, _shared);
    }

    private Freedom WithOwnHessian(DegreesOfFreedom face, int[] slots, ProximalNewton solver, int fits)
    {
        // A stream has its Hessian at hand. Otherwise, the Hessians of a path together may cost what the largest alone may.
        int most = Math.Max(MostWeightsAtEachPoint, (int)(MostWeights / Math.Sqrt(fits)));
        if (face.IsCurved && slots.Length > most)
        {
            return None($"On a path of {fits} points, degrees of freedom are worked out for up to {most} shrunk weights. "
                + "Fit fewer penalties at a time.");
        }

        // Asking for the whole working set leaves the risk's copies and sums as the next penalty will want them.
        int[] whole = [.. solver.WorkingSet.Union(slots)];
        bool asksForWhole = data.SharesPasses || (fits > 1 && whole.Length <= MostWeightsAtEachPoint);
        if (HessianAt(solver.Models[0].Current, asksForWhole ? whole : slots, slots) is not { } hessian)
        {
            return None(
                "The Hessian that degrees of freedom need was out of reach, for want of memory or of another pass.");
        }

        _entriesLeft -= (double)slots.Length * slots.Length;
        return _entriesLeft >= 0 ? Later(face, hessian) : Known(face.FromHessian(hessian));
    }

    /// <summary>The Hessian in some slots of a working set, with the intercepts eliminated.</summary>
    private LowerTriangle? HessianAt(Evaluation at, int[] workingSet, int[] slots)
    {
        Subspace subspace = risk.Restrict(workingSet, [new HessianRequest(at, Precision.Exact, LastError: 1)]);
        Hessian hessian = subspace.SecondOrder[0].Hessian;
        return double.IsFinite(hessian.MatrixCost) && !subspace.SecondOrder[0].IsSampled
            ? LowerTriangle.Of(hessian.Matrix(), subspace.Columns, slots, data.Workers.Threads)
            : null;
    }
}
