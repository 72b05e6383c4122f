using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Quadratics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Reports;

/// <summary>The ways in which a solution's weights can move: its face, less the directions across the constraints that bind.</summary>
/// <remarks>It holds nothing of the data or the solver, so a report can keep it.</remarks>
internal sealed class SolutionFace
{
    private readonly JointProx _prox;
    private readonly double[]? _bending;

    /// <summary>Finds the face in some slots, which must include <see cref="SlotsOf"/>.</summary>
    public SolutionFace(Solution solution, int[] slots, Workers workers)
    {
        double[] point = Vectors.Gather(solution.Evaluation.Weights, slots);
        Regularizer regularizer = solution.Regularizer.WithoutSplitTerms().Restrict(slots);
        _prox = new JointProx(regularizer, new double[slots.Length], solution.Multipliers, workers);
        _bending = FaceFactor.Bending(_prox);
        Face = new Face(regularizer, point, Vectors.Scaled(regularizer.Strength, regularizer.L1));
        Normals = [.. regularizer.Set.Couplings
            .Where((coupling, k) => solution.Multipliers[k] != 0 || coupling.Lower == coupling.Upper)
            .Select(coupling => Face.Normal(coupling, point))];
    }

    public Face Face { get; }

    /// <summary>The gradients of the constraints that bind, in the face's variables.</summary>
    public double[][] Normals { get; }

    /// <summary>Whether the penalties or the constraints have a second derivative on it.</summary>
    public bool IsCurved =>
        _bending is not null || Face.Curvatures.Count > 0 || Face.Leaders.Exists(slot => _prox.Regularizer.L2[slot] > 0);

    /// <summary>The weights that may be free to move: those that are not 0, and those that are ordered or fused.</summary>
    public static int[] SlotsOf(Solution solution) =>
        [.. solution.Evaluation.Point.Slots.Union(solution.Regularizer.WithoutSplitTerms().InseparableSlots())];

    /// <summary>Whether something acts on a solution that is known only by its proximal operator, which shows no face.</summary>
    public static bool IsHidden(Solution solution) =>
        solution.ActiveSplitTerms.Contains(true) || !Array.TrueForAll(solution.Regularizer.Set.SplitTerms, term => term.IsSet);

    /// <summary>A Hessian in the weights, plus that of the penalties and the constraints, in the face's variables.</summary>
    public SquareMatrix WithCurvature(SquareMatrix hessian)
    {
        var writer = new FaceHessian(hessian, _prox, Face, _bending, Vectors.Range(Face.Count));
        var matrix = new SquareMatrix(Face.Count);
        for (int row = 0; row < matrix.Size; row++)
        {
            writer.Write(row, matrix.Row(row)[..(row + 1)]);
        }

        matrix.Mirror(0);
        return matrix;
    }
}
