using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>Inverts the second derivatives in the intercepts of several classes.</summary>
internal static class ClassIntercepts
{
    /// <summary>Adding one number to all intercepts changes nothing, so that of the most curved class stays where it is.</summary>
    /// <param name="scales">The model's scales.</param>
    /// <param name="product">The weighted sum of the product of two different classes' probabilities.</param>
    /// <param name="workers">The threads.</param>
    public static double[][] Inverse(Scales scales, Func<int, int, double> product, Workers workers)
    {
        double Curvature(int k) => scales.PresentClasses.Sum(other => other == k ? 0 : product(k, other));
        int[] free = scales.HasIntercept ? [.. scales.PresentClasses.OrderBy(Curvature).SkipLast(1)] : [];
        void WriteRow(int index, Span<double> row)
        {
            for (int other = 0; other < index; other++)
            {
                row[other] = -product(free[index], free[other]) / scales.Weight;
            }

            row[index] = Curvature(free[index]) / scales.Weight;
        }

        var factor = new Cholesky();
        factor.Grow(free.Length, WriteRow, workers);
        double[][] inverse = Array.ConvertAll(scales.ClassShares, _ => new double[scales.ClassShares.Length]);
        for (int index = 0; index < free.Length; index++)
        {
            double[] column = Vectors.Scatter([1], [index], free.Length);
            factor.SolveLower(column);
            factor.SolveUpper(column);
            Vectors.AddAt(column, free, inverse[free[index]]);
        }

        return inverse;
    }
}
