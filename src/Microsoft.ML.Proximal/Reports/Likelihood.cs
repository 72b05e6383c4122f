using MathNet.Numerics;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Rows;
using static System.FormattableString;

namespace Microsoft.ML.Proximal.Reports;

/// <summary>A fit's degrees of freedom and information criteria, and why it lacks the criteria if it does.</summary>
internal sealed record Criteria(double? DegreesOfFreedom, double? Aic, double? Bic, string? WhyNone);

/// <summary>Turns a mean loss into the information criteria, with all constants, as R's <c>AIC</c> and <c>BIC</c> have them.</summary>
/// <param name="loss">The loss.</param>
/// <param name="census">The rows.</param>
/// <param name="weightsAreCounts">Whether a row of weight k is k rows.</param>
/// <param name="mostParameters">The number of all weights and intercepts.</param>
internal sealed class Likelihood(Loss loss, RowCensus census, bool weightsAreCounts, int mostParameters)
{
    /// <summary>
    /// With this many rows beyond all parameters, no choice of features can fit the noise away. Fewer would let the criteria
    /// fall without end along a path, and more would deny them to honest small fits.
    /// </summary>
    private const int SafeResidualRows = 10;

    /// <summary>
    /// Without those, the degrees of freedom may be this share of the rows, and the second if the features could fit any labels.
    /// Beyond it, the criteria begin to fall again.
    /// </summary>
    private const double MostUsedShare = 1.0 / 2, MostUsedShareIfWide = 1.0 / 3;

    /// <summary>What a loss of counts leaves out of minus the log-likelihood.</summary>
    private readonly Lazy<double> _leftOut =
        new(() => census.Labels.Sum(count => count.Weight * ((LogLinkLoss)loss).LeftOutOfLikelihood(count.Label)) ?? 0);

    private bool IsOfCounts => (loss as LogLinkLoss)?.LeftOutOfLikelihood(0) is not null;

    private double Rows => weightsAreCounts ? census.TotalWeight : census.Rows;

    /// <summary>The degrees of freedom that leave enough to estimate the noise, which only least squares must.</summary>
    private double MostFreedom => (Rows - mostParameters) switch
    {
        < 0 when loss.IsSquared => MostUsedShareIfWide * Rows,
        < SafeResidualRows when loss.IsSquared => MostUsedShare * Rows,
        _ => double.PositiveInfinity,
    };

    /// <summary>The criteria of a fit, to be worked out on first use.</summary>
    public Lazy<Criteria> Of(Evaluation at, Freedom freedom)
    {
        string? whyNone = freedom.WhyNone ?? WhyNone(at);
        double deviance = whyNone is null ? Deviance(at) : 0;
        bool estimatesNoise = loss is SquaredLoss or NegativeBinomialLoss { IsEstimated: true };
        return Later(new Terms(deviance, Rows, estimatesNoise, MostFreedom), freedom, whyNone);
    }

    // It is static, so that its closure holds no more than its arguments.
    private static Lazy<Criteria> Later(Terms terms, Freedom freedom, string? whyNone) =>
        new(() =>
            whyNone is null ? terms.With(freedom.Count!()) : new Criteria(freedom.Count?.Invoke(), null, null, whyNone));

    private string? WhyNone(Evaluation at) => loss switch
    {
        _ when !(loss.IsSquared || loss.IsOfClasses || IsOfCounts) => "Huber's, Tweedie's and Cox's losses are not a full likelihood.",
        _ when weightsAreCounts && !census.HasWholeWeights =>
            "WeightsAreCounts is set, but the row weights are not all whole numbers.",
        { IsOfClasses: true } when !census.HasWholeWeights =>
            "The likelihood of classes takes a row's weight as its number of trials, but the weights are not all whole numbers.",
        _ when IsOfCounts && !census.HasWholeLabels =>
            "The likelihood is of counts, but the labels are not all whole numbers. For rates, fit the counts with the "
            + "logarithm of the exposure as the Offset.",
        SquaredLoss when !(at.Loss > at.Noise) => "The fit leaves no residual to estimate the noise from.",
        _ => null,
    };

    /// <summary>Minus twice the log-likelihood.</summary>
    private double Deviance(Evaluation at)
    {
        double totalLoss = census.TotalWeight * at.Loss;

        // As in R's lm, a row weight that is no count divides the variance of the row's noise.
        return loss switch
        {
            SquaredLoss =>
                (Rows * (1 + Math.Log(4 * Math.PI * totalLoss / Rows))) - (weightsAreCounts ? 0 : census.LogWeights),
            _ when IsOfCounts => 2 * (totalLoss + _leftOut.Value),
            _ => 2 * totalLoss,
        };
    }

    /// <summary>All that the criteria need besides the degrees of freedom.</summary>
    private readonly record struct Terms(double Deviance, double Rows, bool EstimatesNoise, double MostFreedom)
    {
        public Criteria With(double freedom)
        {
            if (freedom > MostFreedom)
            {
                string reason = Invariant($"The fit uses {freedom:G4} degrees of freedom on {Rows} rows, ")
                    + "which leaves too few to estimate the noise. Choose the penalty by cross-validation.";
                return new Criteria(freedom, null, null, reason);
            }

            double parameters = freedom + (EstimatesNoise ? 1 : 0);
            return new Criteria(freedom, Deviance + (2 * parameters), Deviance + (Math.Log(Rows) * parameters), null);
        }
    }
}
