using System.Numerics;
using System.Runtime.CompilerServices;
using MathNet.Numerics;

namespace Microsoft.ML.Proximal.Losses;

/// <summary><c>eᶻ − yz − y + y log y</c>, for a label of at least 0.</summary>
internal sealed record PoissonLoss : LogLinkLoss
{
    /// <summary>From this label on, Stirling's series has all the digits that the direct formula loses.</summary>
    private const double LargeCount = 1e4;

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

    /// <summary><c>log y! − y log y + y</c>.</summary>
    public override double? LeftOutOfLikelihood(double label) => label switch
    {
        0 => 0,
        < LargeCount => SpecialFunctions.GammaLn(label + 1) - (label * Math.Log(label)) + label,
        _ => (Math.Log(2 * Math.PI * label) / 2) + (1 / (12 * label)),
    };

    public override string? Reject(float label) => label < 0 ? "Poisson regression needs labels of at least 0" : null;
}
