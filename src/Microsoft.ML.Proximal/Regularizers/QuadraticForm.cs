using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>Checks the set <c>wᵀAw + b·w ≤ upper</c>, and finds out whether it is bounded, flat or empty.</summary>
internal static class QuadraticForm
{
    /// <summary>An eigenvalue or a slope below this share of the largest is 0.</summary>
    private const double Rounding = 1e-10;

    /// <summary>A set whose room is within this share of the form's depth has no interior.</summary>
    private const double NoRoom = 1e-14;

    /// <summary>The box around the set is this much wider than it need be, for the errors of the eigenvalues.</summary>
    private const double BoxMargin = 1.001;

    /// <summary>Returns what the set consists of, on any slots.</summary>
    /// <exception cref="ArgumentException">The matrix is not positive semidefinite.</exception>
    public static Func<int[], ConstraintPart[]> Analyse(double[,] matrix, double[] vector, double upper)
    {
        // Only the symmetric part of A matters. It is scaled to a unit diagonal, so that no test below depends on units.
        int size = vector.Length;
        var symmetric = new SquareMatrix(size);
        double[] units = [.. Enumerable.Range(0, size).Select(i => matrix[i, i] == 0 ? 1 : 1 / Math.Sqrt(Math.Abs(matrix[i, i])))];
        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < size; j++)
            {
                symmetric[i, j] = (matrix[i, j] + matrix[j, i]) / 2;
            }
        }

        Matrix<double> scaled = Matrix<double>.Build.Dense(size, size, (i, j) => symmetric[i, j] * units[i] * units[j]);
        Evd<double> eigen = scaled.Evd(Symmetricity.Symmetric);
        double[] values = [.. eigen.EigenValues.Select(value => value.Real)];
        if (values.Min() < -Rounding * Math.Max(1, values.Max()))
        {
            throw new ArgumentException(
                "The matrix of a Quadratic constraint must be positive semidefinite, but it has a negative eigenvalue.", nameof(matrix));
        }

        // Along the eigenvectors the form is Σ (λu² + βu), whose least value is −Σ β²/4λ.
        Vector<double> slopes = eigen.EigenVectors.TransposeThisAndMultiply(Vector<double>.Build.Dense(size, i => vector[i] * units[i]));
        int[] curved = Array.FindAll(Vectors.Range(size), k => values[k] > Rounding * values.Max());
        bool hasLeast = Vectors.Range(size).Except(curved).All(k => Math.Abs(slopes[k]) <= Rounding * slopes.L2Norm());
        double depth = curved.Sum(k => slopes[k] * slopes[k] / (4 * values[k]));
        double room = upper + depth;

        if (hasLeast && room < -NoRoom * depth)
        {
            return _ => [new LinearRow([], [], double.NegativeInfinity, room)];
        }

        if (hasLeast && room <= NoRoom * depth)
        {
            // Only the minimizers are left. They have no multiplier as a quadratic set, but do as linear equations.
            return slots => [.. curved.Select(k =>
            {
                double level = -slopes[k] / (2 * values[k]);
                return LinearRow.Of(slots, [.. units.Select((unit, i) => eigen.EigenVectors[i, k] / unit)], level, level);
            })];
        }

        (double[], double[])? box = curved.Length < size ? null : (
            [.. units.Select((unit, i) => -unit * curved.Sum(k => eigen.EigenVectors[i, k] * slopes[k] / (2 * values[k])))],
            [.. units.Select((unit, i) => BoxMargin * unit * Math.Sqrt(room * curved.Sum(k => Math.Pow(eigen.EigenVectors[i, k], 2) / values[k])))]);
        return slots => [new QuadraticTerm(slots, symmetric, vector, upper, box)];
    }
}
