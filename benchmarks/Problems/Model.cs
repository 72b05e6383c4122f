using System.Numerics.Tensors;
using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>A fitted model, ours or a peer's, in the features' own units.</summary>
internal sealed record Model(double[] Weights, double Intercept)
{
    public static Model Of(FitReport report) => new([.. report.Weights], report.Intercept);

    public IEnumerable<double> Scores(Problem problem)
    {
        double[] widened = new double[problem.Width];
        return problem.Rows.Select(row => Intercept + Dot(row.Features, widened));
    }

    private double Dot(in VBuffer<float> features, double[] widened)
    {
        ReadOnlySpan<float> values = features.GetValues();
        if (features.IsDense)
        {
            TensorPrimitives.ConvertChecked<float, double>(values, widened);
            return TensorPrimitives.Dot<double>(widened, Weights);
        }

        double sum = 0;
        ReadOnlySpan<int> columns = features.GetIndices();
        for (int k = 0; k < values.Length; k++)
        {
            sum += values[k] * Weights[columns[k]];
        }

        return sum;
    }
}
