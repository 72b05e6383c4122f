using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>
/// Finds the <see cref="Optimization.Evaluation.Imbalance"/> of several classes. Scale the slopes of each class's rows by a
/// factor. They add up to 0 once as much probability flows into every class as out of it, so the factors are the stationary
/// distribution of the flows.
/// </summary>
internal static class ClassBalance
{
    /// <summary>
    /// Solves for it by the elimination of Grassmann, Taksar and Heyman, which never subtracts and so keeps tiny flows exact.
    /// </summary>
    /// <param name="flows">The probability that each class's rows give to each other class.</param>
    /// <param name="present">The classes that have rows.</param>
    public static double Imbalance(ModelMatrix flows, int[] present)
    {
        double[][] rates = Array.ConvertAll(present, from => Vectors.Gather(flows.Row(from), present));
        for (int last = rates.Length - 1; last > 0; last--)
        {
            ReadOnlySpan<double> leaving = rates[last].AsSpan(0, last);
            double total = Vectors.Sum(leaving);
            for (int from = 0; from < last; from++)
            {
                rates[from][last] /= total;
                Vectors.AddScaled(leaving, rates[from][last], rates[from].AsSpan(0, last));
            }
        }

        double[] factors = new double[rates.Length];
        factors[0] = 1;
        for (int to = 1; to < factors.Length; to++)
        {
            for (int from = 0; from < to; from++)
            {
                factors[to] += factors[from] * rates[from][to];
            }
        }

        double evenness = factors.Min() / factors.Max();
        return double.IsNaN(evenness) ? 1 : 1 - evenness;
    }
}
