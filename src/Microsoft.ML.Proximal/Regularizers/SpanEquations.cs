using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>Rewrites <c>w = Bu + offset</c> as equations in <c>w</c> alone.</summary>
internal static class SpanEquations
{
    /// <summary>
    /// Each row of <c>B</c> that depends on others gives one equation: the same combination of the weights is constant. Unlike an
    /// orthogonal complement, this keeps zeros exact and rows short.
    /// </summary>
    public static Func<int[], ConstraintPart[]> Of(double[,] basis, double[] offset)
    {
        int[] all = Vectors.Range(offset.Length);
        double[][] rows = Array.ConvertAll(all, i => Array.ConvertAll(Vectors.Range(basis.GetLength(1)), column => basis[i, column]));
        double[] units = Array.ConvertAll(rows, row => Vectors.Norm(row) is > 0 and var norm ? Math.ScaleB(1, Math.ILogB(norm)) : 1);
        Equation[] equations =
            Array.ConvertAll(all, i => new Equation(i, all.Length, Vectors.Scaled(1 / units[i], rows[i]), 0, Vectors.Epsilon));

        LinearRow RowOf(Equation dependent)
        {
            var row = LinearRow.Of(all, Array.ConvertAll(all, i => dependent.Shares[i] * units[dependent.Index] / units[i]), 0, 0);
            (double level, double size) = row.Evaluate(offset);
            return Math.Abs(level) <= Vectors.Cancelled * size ? row : row with { Lower = level, Upper = level };
        }

        LinearRow[] found = [.. Equation.Reduce(equations).Where(equation => equation.IsDependent).Select(RowOf)];
        return slots => [.. found.Select(row => row with { Slots = Vectors.Gather(slots, row.Slots) })];
    }
}
