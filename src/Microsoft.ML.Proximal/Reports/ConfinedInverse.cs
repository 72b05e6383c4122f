using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Reports;

/// <summary>
/// The inverse of a positive semidefinite matrix along the directions that are orthogonal to some normals. A variable that depends
/// on those before it moves nothing that they cannot, and is left out.
/// </summary>
internal sealed class ConfinedInverse
{
    private const double LeastIndependence = LowerTriangle.LeastIndependence;

    private readonly SquareMatrix _matrix;
    private readonly Cholesky _factor;

    /// <summary>An orthonormal basis of the normals, where the matrix is the identity.</summary>
    private readonly List<double[]> _held;

    /// <summary>Factors a matrix, which it changes.</summary>
    /// <param name="matrix">The matrix.</param>
    /// <param name="normals">The normals.</param>
    /// <param name="order">All variables, in the order in which they are to be kept.</param>
    /// <param name="workers">The threads.</param>
    public ConfinedInverse(SquareMatrix matrix, double[][] normals, int[] order, Workers workers)
    {
        _matrix = matrix;
        AddNormals(matrix, normals);
        int[] all = Array.FindAll(order, variable => matrix[variable, variable] > 0);
        Cholesky factor = Factor(all, workers);
        Kept = [.. all.Where((_, row) => factor.Independence(row) > LeastIndependence)];
        _factor = Kept.Length == all.Length ? factor : Factor(Kept, workers);
        _held = Basis(normals.Select(Whitened));
    }

    /// <summary>The variables that are not left out.</summary>
    public int[] Kept { get; }

    /// <summary>The number of directions.</summary>
    public int Rank => Kept.Length - _held.Count;

    /// <summary>An orthonormal basis of some vectors' span, by Gram–Schmidt.</summary>
    public static List<double[]> Basis(IEnumerable<double[]> vectors)
    {
        var basis = new List<double[]>();
        foreach (double[] vector in vectors)
        {
            double[] rest = Outside(basis, vector);
            if (Vectors.Norm(rest) > 0)
            {
                basis.Add(Vectors.Scaled(1 / Vectors.Norm(rest), rest));
            }
        }

        return basis;
    }

    /// <summary>Multiplies by the inverse. A vector that the normals span gives exactly 0.</summary>
    public double[] Solve(ReadOnlySpan<double> vector)
    {
        double[] solution = Outside(_held, Whitened([.. vector]));
        _factor.SolveUpper(solution);
        return Vectors.Scatter(solution, Kept, _matrix.Size);
    }

    /// <summary>The direction along which the matrix is flat, and in which a variable that is left out rises by 1.</summary>
    public double[] FlatDirection(int variable)
    {
        double[] ofKept = Whitened([.. _matrix.Row(variable)]);
        _factor.SolveUpper(ofKept);
        double[] direction = Vectors.Scatter(Vectors.Scaled(-1, ofKept), Kept, _matrix.Size);
        direction[variable] = 1;
        return direction;
    }

    /// <summary>The part of a vector outside the span of an orthonormal basis, or zeros if that is only rounding.</summary>
    private static double[] Outside(List<double[]> basis, double[] vector)
    {
        double[] rest = [.. vector];
        basis.ForEach(unit => Vectors.AddScaled(unit, -Vectors.Dot(unit, rest), rest));
        return Vectors.Norm(rest) > LeastIndependence * Vectors.Norm(vector) ? rest : new double[rest.Length];
    }

    /// <summary>
    /// Adds curvature across the normals. That changes nothing along the directions, and leaves flat only what they allow.
    /// </summary>
    private static void AddNormals(SquareMatrix matrix, double[][] normals)
    {
        double[] inverseDiagonal = Array.ConvertAll(matrix.Diagonal(), entry => entry > 0 ? 1 / entry : 0);
        foreach (double[] normal in normals)
        {
            double length = Vectors.Norm(normal, inverseDiagonal);
            double factor = length > 0 ? 1 / (length * length) : 1;
            foreach (int row in Vectors.Support(normal))
            {
                Vectors.AddScaled(normal, factor * normal[row], matrix.Row(row));
            }
        }
    }

    private double[] Whitened(double[] vector)
    {
        double[] ofKept = Vectors.Gather(vector, Kept);
        _factor.SolveLower(ofKept);
        return ofKept;
    }

    private Cholesky Factor(int[] variables, Workers workers)
    {
        var factor = new Cholesky();
        factor.Grow(
            variables.Length,
            (index, row) => Vectors.Gather(_matrix.Row(variables[index]), variables.AsSpan(0, row.Length)).CopyTo(row),
            workers);
        return factor;
    }
}
