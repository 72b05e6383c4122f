using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;

namespace Microsoft.ML.Proximal.Reports;

/// <summary>
/// How closely a fit follows its labels: the sum of each prediction's derivative in its own label. On the solution's face, let
/// <c>H</c> be the loss's Hessian and <c>R</c> that of the penalties and the round constraints. The sum is then
/// <c>tr((H + R)⁺H)</c> plus the intercepts. Where <c>R</c> is 0, that is the rank of the features on the face.
/// </summary>
/// <remarks>It holds nothing of the data or the solver, so a report can keep it.</remarks>
internal sealed class DegreesOfFreedom
{
    private readonly int[] _slots;
    private readonly SolutionFace _face;
    private readonly Workers _workers;
    private readonly int _intercepts;

    /// <summary>The number of classes with rows, or 0 for a model of one score.</summary>
    private readonly int _classCount;

    /// <summary>Each slot's class, or null if it has no effect on the loss.</summary>
    private readonly int?[] _classes;

    /// <summary>Finds a solution's face.</summary>
    /// <param name="solution">The solution.</param>
    /// <param name="slots">Its <see cref="SolutionFace.SlotsOf"/>.</param>
    /// <param name="risk">The risk of its rows.</param>
    /// <param name="threads">The threads for the trace, which may be taken long after the fit.</param>
    public DegreesOfFreedom(Solution solution, int[] slots, Risk risk, int threads)
    {
        Scales scales = risk.Scales[0];
        int width = scales.OfFeatures.Width;
        _workers = new Workers(threads, CancellationToken.None);
        _slots = slots;
        _classCount = scales.PresentClasses.Length;
        _classes = Array.ConvertAll(slots, slot => scales.Spreads[slot] > 0 ? slot / width : (int?)null);
        _intercepts = scales.HasIntercept && risk.Loss.HasIntercept ? Math.Max(1, _classCount - 1) : 0;
        Features = Array.ConvertAll(slots, slot => slot % width);

        _face = new SolutionFace(solution, slots, _workers);
    }

    /// <summary>The feature of each slot.</summary>
    public int[] Features { get; }

    /// <summary>Whether no weight can move.</summary>
    public bool IsPoint => _face.Face.Count == 0;

    /// <summary>Whether <c>R</c> is not 0.</summary>
    public bool IsCurved => _face.IsCurved;

    /// <summary>What they are if <c>R</c> is 0 and <c>H</c> has full rank.</summary>
    public double OfIndependent => _intercepts + _face.Face.Count - ConfinedInverse.Basis(_face.Normals).Count;

    /// <summary>Works them out from <c>H</c>, by slot.</summary>
    public double FromHessian(LowerTriangle hessian) => _intercepts + Trace(hessian.Gather(_slots));

    /// <summary>Works them out from a <see cref="FeatureGram"/>, which takes least squares or an <c>R</c> of 0.</summary>
    public double FromGram(LowerTriangle gram)
    {
        if (!IsCurved && _classCount == 0 && gram.HasFullRank)
        {
            return OfIndependent;
        }

        // The Hessian of several classes has the same rank at any probabilities, so they are taken as equal.
        SquareMatrix hessian = gram.Gather(Features);
        for (int i = 0; _classCount > 0 && i < hessian.Size; i++)
        {
            for (int j = 0; j < hessian.Size; j++)
            {
                bool acts = _classes[i] is not null && _classes[j] is not null;
                hessian[i, j] *= acts ? (_classes[i] == _classes[j] ? 1 : 0) - (1.0 / _classCount) : 0;
            }
        }

        return _intercepts + Trace(hessian);
    }

    // With P the inverse of H + R along the binding constraints, the trace is the dimension of those directions less tr(PR).
    private double Trace(SquareMatrix hessian)
    {
        var inverse = new ConfinedInverse(_face.WithCurvature(hessian), _face.Normals, Vectors.Range(_face.Face.Count), _workers);
        SquareMatrix penalty = IsCurved ? _face.WithCurvature(new SquareMatrix(hessian.Size)) : new SquareMatrix();
        int[] kept = inverse.Kept;
        double[] shrunk = new double[IsCurved ? kept.Length : 0];
        _workers.For(shrunk.Length, 2 * shrunk.Length * Cost.TriangularSolve(kept.Length), i =>
            shrunk[i] = inverse.Solve(penalty.Row(kept[i]))[kept[i]]);
        return Math.Max(0, inverse.Rank - shrunk.Sum());
    }
}
