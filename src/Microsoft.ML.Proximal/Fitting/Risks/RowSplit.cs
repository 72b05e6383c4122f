using System.Numerics;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>Which rows a risk is the mean over, and what is known of them.</summary>
/// <param name="Loss">The loss.</param>
/// <param name="Scales">The scales of the training rows.</param>
/// <param name="Origin">What to subtract before squaring.</param>
/// <param name="Training">The folds to train on, or null for all rows.</param>
/// <param name="HeldOut">The other folds, or null.</param>
internal sealed record RowSplit(Loss Loss, FeatureScales Scales, Origin Origin, bool[]? Training, bool[]? HeldOut)
{
    /// <summary>No row's curvature is taken as less, so that a feature whose rows are all fitted with confidence keeps a scale.</summary>
    public double LeastCurvature { get; } = 1e-12 * NullCurvature(Loss, Scales.LabelMean);

    /// <summary>Whether there is one penalty to solve for, so that no later one profits from an exact matrix.</summary>
    public bool ServesOneFit { get; init; }

    /// <summary>The working set as the solver sees it, given its columns' means under the row curvatures.</summary>
    public Focus Focus(int[] columns, Curvature hessian, double[] means, double meanCurvature)
    {
        double[] lean = Scales.HasIntercept ? Vectors.Plus(means, -1, Vectors.Gather(Scales.Centres, columns)) : new double[columns.Length];
        for (int i = 0; i < lean.Length; i++)
        {
            lean[i] = Scales.Spreads[columns[i]] == 0 ? 0 : lean[i];
        }

        return new Focus(columns, hessian, lean, meanCurvature);
    }

    private static double NullCurvature(Loss loss, double labelMean)
    {
        loss.Evaluate(new Vector<double>(labelMean), new Vector<double>(loss.ConstantScore(labelMean)), out _, out Vector<double> curvature);
        return curvature[0];
    }
}
