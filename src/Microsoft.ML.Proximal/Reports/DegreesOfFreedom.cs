using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Quadratics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Reports;

/// <summary>
/// How closely a fit follows its labels: the sum of each prediction's derivative in its own label. On the solution's face, let
/// <c>H</c> be the loss's Hessian and <c>R</c> that of the penalties and the round constraints. The sum is then
/// <c>tr((H + R)⁺H)</c> plus the intercepts. Where <c>R</c> is 0, that is the rank of the features on the face.
/// </summary>
/// <remarks>It holds nothing of the data or the solver, so a report can keep it.</remarks>
internal sealed class DegreesOfFreedom
{
    private const double LeastIndependence = LowerTriangle.LeastIndependence;

    private readonly int[] _slots;
    private readonly JointProx _prox;
    private readonly Face _face;
    private readonly double[]? _bending;
    private readonly double[][] _normals;
    private readonly Workers _workers;
    private readonly int _intercepts;

    /// <summary>The number of classes with rows, or 0 for a model of one score.</summary>
    private readonly int _classCount;

    /// <summary>Each slot's class, or null if it has no effect on the loss.</summary>
    private readonly int?[] _classes;

    /// <summary>Finds a solution's face.</summary>
    /// <param name="solution">The solution.</param>
    /// <param name="slots">Its <see cref="SlotsOf"/>.</param>
    /// <param name="scales">The scales of its rows.</param>
    /// <param name="threads">The threads for the trace, which may be taken long after the fit.</param>
    public DegreesOfFreedom(Solution solution, int[] slots, Scales scales, int threads)
    {
        int width = scales.OfFeatures.Width;
        _workers = new Workers(threads, CancellationToken.None);
        _slots = slots;
        double[] point = Vectors.Gather(solution.Evaluation.Weights, slots);
        _classCount = scales.PresentClasses.Length;
        _classes = Array.ConvertAll(slots, slot => scales.Spreads[slot] > 0 ? slot / width : (int?)null);
        _intercepts = scales.HasIntercept ? Math.Max(1, _classCount - 1) : 0;
        Features = Array.ConvertAll(slots, slot => slot % width);

        Regularizer regularizer = solution.Regularizer.WithoutSplitTerms().Restrict(slots);
        _prox = new JointProx(regularizer, new double[slots.Length], solution.Multipliers, _workers);
        _face = new Face(regularizer, point, Vectors.Scaled(regularizer.Strength, regularizer.L1));
        _bending = FaceFactor.Bending(_prox);
        _normals = [.. regularizer.Set.Couplings
            .Where((coupling, k) => solution.Multipliers[k] != 0 || coupling.Lower == coupling.Upper)
            .Select(coupling => _face.Normal(coupling, point))];
    }

    /// <summary>The feature of each slot.</summary>
    public int[] Features { get; }

    /// <summary>Whether no weight can move.</summary>
    public bool IsPoint => _face.Count == 0;

    /// <summary>Whether <c>R</c> is not 0.</summary>
    public bool IsCurved =>
        _bending is not null || _face.Curvatures.Count > 0 || _face.Leaders.Exists(slot => _prox.Regularizer.L2[slot] > 0);

    /// <summary>What they are if <c>R</c> is 0 and <c>H</c> has full rank.</summary>
    public double OfIndependent => _intercepts + _face.Count - Basis(_normals).Count;

    /// <summary>The weights that may be free to move: those that are not 0, and those that are ordered or fused.</summary>
    public static int[] SlotsOf(Solution solution) =>
        [.. solution.Evaluation.Point.Slots.Union(solution.Regularizer.WithoutSplitTerms().InseparableSlots())];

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

    /// <summary>An orthonormal basis of some vectors' span, by Gram–Schmidt.</summary>
    private static List<double[]> Basis(IEnumerable<double[]> vectors)
    {
        var basis = new List<double[]>();
        foreach (double[] vector in vectors)
        {
            double[] rest = [.. vector];
            basis.ForEach(unit => Vectors.AddScaled(unit, -Vectors.Dot(unit, rest), rest));
            if (Vectors.Norm(rest) > LeastIndependence * Vectors.Norm(vector))
            {
                basis.Add(Vectors.Scaled(1 / Vectors.Norm(rest), rest));
            }
        }

        return basis;
    }

    // With P the inverse of H + R along the binding constraints, the trace is the dimension of those directions less tr(PR).
    private double Trace(SquareMatrix hessian)
    {
        SquareMatrix total = OnFace(hessian);
        AddNormals(total);

        // A variable that depends on others moves no score that they cannot, and is left out.
        int[] all = Array.FindAll(Vectors.Range(total.Size), variable => total[variable, variable] > 0);
        Cholesky factor = Factor(total, all);
        int[] kept = [.. all.Where((_, row) => factor.Independence(row) > LeastIndependence)];
        factor = kept.Length == all.Length ? factor : Factor(total, kept);

        double[] Whitened(double[] vector)
        {
            factor.SolveLower(vector);
            return vector;
        }

        List<double[]> held = Basis(_normals.Select(normal => Whitened(Vectors.Gather(normal, kept))));
        SquareMatrix penalty = IsCurved ? OnFace(new SquareMatrix(hessian.Size)) : new SquareMatrix();
        double[] shrunk = new double[IsCurved ? kept.Length : 0];
        _workers.For(shrunk.Length, 2 * shrunk.Length * Cost.TriangularSolve(kept.Length), row =>
        {
            double[] column = Whitened(Vectors.Gather(penalty.Row(kept[row]), kept));
            held.ForEach(unit => Vectors.AddScaled(unit, -Vectors.Dot(unit, column), column));
            factor.SolveUpper(column);
            shrunk[row] = column[row];
        });
        return Math.Max(0, kept.Length - held.Count - shrunk.Sum());
    }

    /// <summary>A Hessian in the weights, plus <c>R</c>, in the face's variables.</summary>
    private SquareMatrix OnFace(SquareMatrix hessian)
    {
        var writer = new FaceHessian(hessian, _prox, _face, _bending, Vectors.Range(_face.Count));
        var matrix = new SquareMatrix(_face.Count);
        for (int row = 0; row < matrix.Size; row++)
        {
            writer.Write(row, matrix.Row(row)[..(row + 1)]);
        }

        matrix.Mirror(0);
        return matrix;
    }

    /// <summary>Adds curvature across the binding constraints. That changes nothing along them, and leaves flat only what they allow.</summary>
    private void AddNormals(SquareMatrix matrix)
    {
        double[] inverseDiagonal = Array.ConvertAll(matrix.Diagonal(), entry => entry > 0 ? 1 / entry : 0);
        foreach (double[] normal in _normals)
        {
            double length = Vectors.Norm(normal, inverseDiagonal);
            double factor = length > 0 ? 1 / (length * length) : 1;
            foreach (int row in Vectors.Support(normal))
            {
                Vectors.AddScaled(normal, factor * normal[row], matrix.Row(row));
            }
        }
    }

    private Cholesky Factor(SquareMatrix matrix, int[] variables)
    {
        var factor = new Cholesky();
        factor.Grow(variables.Length, (index, row) => Vectors.Gather(matrix.Row(variables[index]), variables.AsSpan(0, row.Length)).CopyTo(row), _workers);
        return factor;
    }
}
