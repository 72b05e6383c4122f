using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>Rewrites <c>w = Bu + offset</c> as equations in <c>w</c> alone.</summary>
internal static class SpanEquations
{
    /// <summary>
    /// Gauss–Jordan elimination on the columns of <c>B</c> picks one weight to stand for each independent column. Every other
    /// weight gets an equation in those. Unlike an orthogonal complement, this keeps zeros exact and rows short.
    /// </summary>
    public static Func<int[], ConstraintPart[]> Of(double[,] basis, double[] offset)
    {
        int size = offset.Length;
        List<double[]> open = [.. Enumerable.Range(0, basis.GetLength(1)).Select(c => Enumerable.Range(0, size).Select(i => basis[i, c]).ToArray())];
        double[] units = [.. Enumerable.Range(0, size).Select(i => open.Select(column => Math.Abs(column[i])).DefaultIfEmpty().Max())];
        var solved = new List<(int Pivot, double[] Column)>();
        for (int c = 0; c < open.Count; c++)
        {
            double[] column = open[c];
            if (Vectors.Support(column) is { Length: > 0 } candidates)
            {
                int pivot = candidates.MaxBy(i => Math.Abs(column[i]) / units[i]);
                column = Array.ConvertAll(column, value => value / open[c][pivot]);
                foreach (double[] other in open.Skip(c + 1).Concat(solved.Select(done => done.Column)))
                {
                    Vectors.Eliminate(column, other[pivot], other);
                }

                solved.Add((pivot, column));
            }
        }

        int[] pivots = [.. solved.Select(done => done.Pivot)];
        return slots => [.. Vectors.Range(size).Except(pivots).Select(i =>
        {
            double[] level = [offset[i]];
            solved.ForEach(done => Vectors.Eliminate([offset[done.Pivot]], done.Column[i], level));
            return LinearRow.Of([slots[i], .. pivots.Select(pivot => slots[pivot])], [1, .. solved.Select(done => -done.Column[i])], level[0], level[0]);
        })];
    }
}
