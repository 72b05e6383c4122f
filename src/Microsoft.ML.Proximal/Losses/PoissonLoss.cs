using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Losses;

/// <summary><c>eᶻ − yz − y + y log y</c>, for a label of at least 0.</summary>
internal sealed record PoissonLoss : LogLinkLoss
{
    public override bool CanRecede => true;

    public override bool NeedsLabelCounts => true;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override LossTerms Evaluate(Vector<double> label, Vector<double> score)
    {
        LossTerms mean = Exp(score);
        return new LossTerms(AboveTangent(label, score - Log(label), mean.Value), mean.Slope - label, mean.Curvature)
        {
            Prediction = mean.Value,
        };
    }

    public override string? Reject(float label) => label < 0 ? "Poisson regression needs labels of at least 0" : null;
}
