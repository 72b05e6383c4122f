using Microsoft.ML.Data;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>ML.NET's own trainers. They need a normalizer, whose time counts as standardizing does for everyone.</summary>
internal static class MLNetPeer
{
    public static Peer For(Problem problem, Judge judge)
    {
        double[] means = problem.IsSparse ? new double[problem.Width] : judge.Means;

        // No normalizer of ML.NET's divides by the deviation and keeps zeros, so sparse features come scaled for free.
        IDataView view = problem.IsSparse ? (problem with { Rows = [.. problem.Rows.Select(row => Scaled(row, judge.Deviations))] }).View : problem.View;
        string name = problem.Loss switch { LossKind.Squared => "Sdca", LossKind.Logistic => "LbfgsLogisticRegression", _ => "LbfgsPoissonRegression" };
        return new Peer(name, Peer.Decades(3, 8), (tolerance, limit) =>
        {
            LinearModelParameters model = null!;
            double seconds = Measure.Once(() => model = Fit(problem, problem.IsSparse ? view : Normalized(view), (float)judge.Grid[0], (float)tolerance));
            double[] weights = [.. model.Weights.Zip(judge.Deviations, (weight, deviation) => weight / deviation)];
            return seconds > limit ? null : (seconds, [new Model(weights, model.Bias - weights.Zip(means, (weight, mean) => weight * mean).Sum())]);
        });
    }

    private static LinearModelParameters Fit(Problem problem, IDataView view, float l1, float tolerance)
    {
        MLContext ml = Problem.Context;
        float total = l1 * problem.Rows.Length;

        // Sdca needs an L2 penalty, measures its L1 in units of that, and does not halve the squared error.
        const float L2 = 1e-3f;
        return problem.Loss switch
        {
            LossKind.Squared => ml.Regression.Trainers.Sdca(new SdcaRegressionTrainer.Options
            {
                L2Regularization = L2,
                L1Regularization = 2 * l1 / L2,
                ConvergenceTolerance = tolerance,
                MaximumNumberOfIterations = 30,
            }).Fit(view).Model,
            LossKind.Logistic => ml.BinaryClassification.Trainers.LbfgsLogisticRegression(l1Regularization: total, l2Regularization: 0, optimizationTolerance: tolerance).Fit(view).Model.SubModel,
            _ => ml.Regression.Trainers.LbfgsPoissonRegression(l1Regularization: total, l2Regularization: 0, optimizationTolerance: tolerance).Fit(view).Model,
        };
    }

    private static IDataView Normalized(IDataView view) => Problem.Context.Transforms.NormalizeMeanVariance("Features", fixZero: false).Fit(view).Transform(view);

    private static Example Scaled(Example row, double[] deviations)
    {
        float[] values = [.. row.Features.Items().Select(item => (float)(item.Value / deviations[item.Key]))];
        return new Example { Features = new VBuffer<float>(deviations.Length, values.Length, values, row.Features.GetIndices().ToArray()), Number = row.Number };
    }
}
