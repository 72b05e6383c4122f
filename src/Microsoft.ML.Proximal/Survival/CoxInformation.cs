using System.Numerics.Tensors;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Survival;

/// <summary>The <see cref="Information"/> of Cox's model. The rows and columns of its intercept are 0.</summary>
internal static class CoxInformation
{
    public static Information Of(CoxRisk risk, Point point, ColumnSelection features, Observations observations, Workers workers)
    {
        CoxHessian hessian = risk.HessianAt(point, features);
        SquareMatrix ofFeatures = hessian.Form(1, addsRidge: false);
        var fisher = new SquareMatrix(features.Count + 1);
        for (int j = 0; j < features.Count; j++)
        {
            ofFeatures.Row(j).CopyTo(fisher.Row(j + 1)[1..]);
        }

        if (observations == Observations.None)
        {
            return new Information(fisher, null);
        }

        var rows = (MemoryRows)hessian.Working.Rows;
        RiskSets sets = risk.SetsAt(point);
        FreeMemory.Require(sizeof(double) * (double)features.Count * rows.Shape.Rows, "the robust standard errors of Cox's model");
        var residuals = new double[features.Count][];
        workers.For(features.Count, features.Count * Cost.Sweep(rows.Shape), j =>
            residuals[j] = ScoreResiduals(sets, rows, features.Columns[j], risk.Scales[0].Centres[features.Columns[j]], workers.Serial));
        return observations == Observations.Clusters
            ? ByCluster(fisher, residuals, sets, rows)
            : new Information(fisher, ByRow(residuals, sets, observations));
    }

    /// <summary>Each place's part in the gradient of one feature, counting its effect on the risk sets that it is in.</summary>
    private static double[] ScoreResiduals(RiskSets sets, MemoryRows rows, int feature, double centre, Workers workers)
    {
        using var unit = new ModelMatrix(rows.Shape.Width, 1);
        unit.Values[feature] = 1;
        double[] values = new RowProducts(rows).Scores(unit, [feature], workers)[0];
        TensorPrimitives.Subtract(values, centre, values);
        double[] slopes = new double[values.Length];
        sets.GetSlopes(slopes);
        (double[] throughMeans, double[] means) = sets.ThroughMeans(values);

        double[] residuals = new double[values.Length];
        for (int g = 0, place = 0; g < means.Length; g++)
        {
            for (; place < sets.Order.Groups[g].End; place++)
            {
                int row = sets.Order.Rows[place];
                residuals[place] = (slopes[row] * values[row]) - throughMeans[row]
                    + (sets.Order.IsEvent[place] ? sets.Weights[place] * means[g] : 0);
            }
        }

        return residuals;
    }

    private static SquareMatrix ByRow(double[][] residuals, RiskSets sets, Observations observations)
    {
        var scatter = new SquareMatrix(residuals.Length + 1);
        for (int i = 0; i < residuals.Length; i++)
        {
            double[] own = observations == Observations.Counts
                ? [.. residuals[i].Zip(sets.Weights, (residual, count) => residual / count)]
                : residuals[i];
            for (int j = 0; j <= i; j++)
            {
                scatter[i + 1, j + 1] = Vectors.Dot(own, residuals[j]);
            }
        }

        scatter.Mirror(0);
        return scatter;
    }

    private static Information ByCluster(SquareMatrix fisher, double[][] residuals, RiskSets sets, MemoryRows rows)
    {
        var clusters = new ClusterSums(fisher.Size);
        foreach ((int place, (int block, int row)) in sets.Order.Locations.Index())
        {
            double[] sums = clusters.Of(rows[block].Units[row]);
            for (int j = 0; j < residuals.Length; j++)
            {
                sums[j + 1] += residuals[j][place];
            }
        }

        return new Information(fisher, clusters.Scatter()) { Clusters = clusters.Count };
    }
}
