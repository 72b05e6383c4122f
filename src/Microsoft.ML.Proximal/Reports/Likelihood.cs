using MathNet.Numerics;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Reports;

/// <summary>Turns a mean loss into the information criteria, with all constants, as R's <c>AIC</c> and <c>BIC</c> have them.</summary>
internal sealed class Likelihood(Loss loss, RowCensus census)
{
    /// <summary>From this label on, Stirling's series has all the digits that the direct formula loses.</summary>
    private const double LargeCount = 1e4;

    /// <summary>What Poisson's loss leaves out of minus the log-likelihood.</summary>
    private readonly Lazy<double> _poissonConstant = new(() => census.Labels.Sum(count => count.Weight * PoissonConstant(count.Label)));

    /// <summary>Both are null without degrees of freedom, and for a loss that is no likelihood. A row counts as often as its weight says.</summary>
    public (double? Aic, double? Bic) Criteria(Evaluation at, double? degreesOfFreedom)
    {
        double rows = census.TotalWeight;
        double? deviance = loss switch
        {
            SquaredLoss when at.Loss > at.Noise => rows * (1 + Math.Log(4 * Math.PI * at.Loss)),
            LogisticLoss or MultinomialLoss => 2 * rows * at.Loss,
            PoissonLoss => 2 * ((rows * at.Loss) + _poissonConstant.Value),
            _ => null,
        };

        // Least squares also estimates the noise's variance.
        double? parameters = degreesOfFreedom + (loss.IsSquared ? 1 : 0);
        return (deviance + (2 * parameters), deviance + (Math.Log(rows) * parameters));
    }

    /// <summary><c>log y! − y log y + y</c>.</summary>
    private static double PoissonConstant(double label) => label switch
    {
        0 => 0,
        < LargeCount => SpecialFunctions.GammaLn(label + 1) - (label * Math.Log(label)) + label,
        _ => (Math.Log(2 * Math.PI * label) / 2) + (1 / (12 * label)),
    };
}
