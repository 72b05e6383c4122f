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
internal sealed class DegreesOfFreedom
{
    /// <summary>A row of a factor, or a normal, of which less than this share is new depends on those before it.</summary>
    private const double LeastIndependence = 1e-8;

    /// <summary>Without a Hessian there is no answer for a curved face, so it may take this many times the allowance.</summary>
    private const double CurvedAllowance = 30;

    private readonly int[] _slots;
    private readonly double[] _point;
    private readonly JointProx _prox;
    private readonly Face _face;
    private readonly double[]? _bending;
    private readonly double[][] _normals;
    private readonly Workers _workers;

    private DegreesOfFreedom(Solution solution, Workers workers)
    {
        Regularizer whole = solution.Regularizer.WithoutSplitTerms();
        _workers = workers;
        _slots = [.. solution.Evaluation.Point.Slots.Union(whole.Set.Chains.SelectMany(chain => chain.Slots))];
        _point = Vectors.Gather(solution.Evaluation.Weights, _slots);

        Regularizer regularizer = whole.Restrict(_slots);
        _prox = new JointProx(regularizer, new double[_slots.Length], solution.Multipliers, workers);
        _face = new Face(regularizer, _point, Vectors.Scaled(regularizer.Strength, regularizer.L1));
        _bending = FaceFactor.Bending(_prox);
        _normals = [.. regularizer.Set.Couplings
            .Where((coupling, k) => solution.Multipliers[k] != 0 || coupling.Lower == coupling.Upper)
            .Select(coupling => _face.Normal(coupling, _point))];
    }

    private bool IsCurved =>
        _bending is not null || _face.CurvedGroups.Count > 0 || _face.Leaders.Exists(slot => _prox.Regularizer.L2[slot] > 0);

    /// <summary>Returns them, or null where they have no meaning or would take too long.</summary>
    /// <param name="solution">The solution.</param>
    /// <param name="solver">The solver that is at it.</param>
    /// <param name="allowance">The <see cref="Cost"/> that finding collinear features may take. Beyond it, they count each.</param>
    /// <param name="workers">The threads.</param>
    public static double? Of(Solution solution, ProximalNewton solver, double allowance, Workers workers)
    {
        // A projection or a proximal operator does not show its face.
        SplitTerm[] splitTerms = solution.Regularizer.Set.SplitTerms;
        if (!solution.Converged || solution.ActiveSplitTerms.Contains(true) || !Array.TrueForAll(splitTerms, term => term.IsSet))
        {
            return null;
        }

        Scales scales = solver.Models[0].Scales;
        int intercepts = scales.HasIntercept ? Math.Max(1, scales.PresentClasses.Length - 1) : 0;
        return intercepts + new DegreesOfFreedom(solution, workers).OfWeights(solver, allowance);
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

    private double? OfWeights(ProximalNewton solver, double allowance)
    {
        int size = _face.Count;
        double cost = Cost.FactorGrowth(0, size) + (IsCurved ? 2 * size * Cost.TriangularSolve(size) : 0);
        double left = (IsCurved ? CurvedAllowance * allowance : allowance) - cost;
        if (size > 0 && left > 0 && solver.TryExactHessian(_slots, left) is { } hessian)
        {
            return Trace(hessian);
        }

        return size > 0 && IsCurved ? null : size - Basis(_normals).Count;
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
        double trace = kept.Length - held.Count;
        SquareMatrix penalty = IsCurved ? OnFace(new SquareMatrix(hessian.Size)) : new SquareMatrix();
        for (int row = 0; row < kept.Length && penalty.Size > 0; row++)
        {
            double[] column = Whitened(Vectors.Gather(penalty.Row(kept[row]), kept));
            held.ForEach(unit => Vectors.AddScaled(unit, -Vectors.Dot(unit, column), column));
            factor.SolveUpper(column);
            trace -= column[row];
        }

        return Math.Max(0, trace);
    }

    /// <summary>A Hessian in the weights, plus <c>R</c>, in the face's variables.</summary>
    private SquareMatrix OnFace(SquareMatrix hessian)
    {
        var writer = new FaceHessian(hessian, _prox, _face, _point, _bending, Vectors.Range(_face.Count));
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
