using System.Numerics;
using Microsoft.ML.Proximal;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Metrics;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Trainers;
using static System.FormattableString;

namespace Microsoft.ML;

/// <summary>
/// Adds the metrics that ML.NET lacks for this library's models. Rows with a missing score, label or weight are left out.
/// </summary>
public static class ProximalEvaluationExtensions
{
    /// <summary>Evaluates scores as predictions of a quantile.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="data">The scored rows.</param>
    /// <param name="quantile">The quantile, above 0 and below 1.</param>
    /// <param name="labelColumnName">The label column.</param>
    /// <param name="scoreColumnName">The score column.</param>
    /// <param name="exampleWeightColumnName">The column of row weights, or null.</param>
    public static QuantileMetrics EvaluateQuantile(
        this RegressionCatalog catalog,
        IDataView data,
        double quantile,
        string labelColumnName = "Label",
        string scoreColumnName = "Score",
        string? exampleWeightColumnName = null)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        Ensure.That(quantile is > 0 and < 1, "must be above 0 and below 1", nameof(quantile));
        (double total, double loss, double covered) = (0, 0, 0);
        foreach (ScoredRow row in ScoredRows.Of(data, Columns(scoreColumnName, labelColumnName, exampleWeightColumnName)))
        {
            double excess = (double)row.Label - row.Score;
            total += row.Weight;
            loss += row.Weight * Math.Max(quantile * excess, (quantile - 1) * excess);
            covered += excess <= 0 ? row.Weight : 0;
        }

        return new QuantileMetrics(loss / total, covered / total);
    }

    /// <summary>Evaluates scores as the means of negative binomial counts.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="data">The scored rows.</param>
    /// <param name="dispersion">The dispersion, as a report gives it. 0 gives Poisson's deviance.</param>
    /// <param name="labelColumnName">The label column.</param>
    /// <param name="scoreColumnName">The score column.</param>
    /// <param name="exampleWeightColumnName">The column of row weights, or null.</param>
    public static DevianceMetrics EvaluateNegativeBinomial(
        this RegressionCatalog catalog,
        IDataView data,
        double dispersion,
        string labelColumnName = "Label",
        string scoreColumnName = "Score",
        string? exampleWeightColumnName = null)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        Ensure.NonNegative(dispersion);
        return Deviance(new NegativeBinomialLoss(dispersion), data, Columns(scoreColumnName, labelColumnName, exampleWeightColumnName));
    }

    /// <summary>Evaluates scores as the means of Poisson, Tweedie or Gamma labels.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="data">The scored rows.</param>
    /// <param name="power">The power, from 1 (Poisson) to 2 (Gamma).</param>
    /// <param name="labelColumnName">The label column.</param>
    /// <param name="scoreColumnName">The score column.</param>
    /// <param name="exampleWeightColumnName">The column of row weights, or null.</param>
    public static DevianceMetrics EvaluateTweedie(
        this RegressionCatalog catalog,
        IDataView data,
        double power,
        string labelColumnName = "Label",
        string scoreColumnName = "Score",
        string? exampleWeightColumnName = null)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        Ensure.That(power is >= 1 and <= 2, "must be from 1 to 2", nameof(power));
        return Deviance(new TweedieLoss(power), data, Columns(scoreColumnName, labelColumnName, exampleWeightColumnName));
    }

    /// <summary>
    /// Evaluates scores as hazards, under which a higher one should end sooner. It keeps the rows' scores and times in memory.
    /// </summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="data">The scored rows.</param>
    /// <param name="labelColumnName">The column of times.</param>
    /// <param name="eventColumnName">The Boolean column that says whether the event came at that time.</param>
    /// <param name="scoreColumnName">The score column.</param>
    /// <param name="strataColumnName">A column within whose values alone rows are compared, or null.</param>
    /// <param name="exampleWeightColumnName">The column of row weights, or null.</param>
    public static SurvivalMetrics EvaluateSurvival(
        this RegressionCatalog catalog,
        IDataView data,
        string labelColumnName = "Label",
        string eventColumnName = "Event",
        string scoreColumnName = "Score",
        string? strataColumnName = null,
        string? exampleWeightColumnName = null)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentNullException.ThrowIfNull(eventColumnName);
        InputColumns columns =
            Columns(scoreColumnName, labelColumnName, exampleWeightColumnName) with { Event = eventColumnName, Strata = strataColumnName };
        (double Concordant, double Comparable)[] strata =
            [.. ScoredRows.Of(data, columns).GroupBy(row => row.Stratum).Select(rows => Concordance.Of([.. rows]))];
        return new SurvivalMetrics(strata.Sum(pairs => pairs.Concordant) / strata.Sum(pairs => pairs.Comparable));
    }

    private static InputColumns Columns(string score, string label, string? weight) => new(score, label, LabelKind.Single, weight, null);

    private static DevianceMetrics Deviance(LogLinkLoss loss, IDataView data, InputColumns columns)
    {
        (double total, double sum) = (0, 0);
        foreach (ScoredRow row in ScoredRows.Of(data, columns))
        {
            if ((loss.Reject(row.Label) ?? (row.Score < 0 ? "a deviance needs scores that are means, and so at least 0" : null)) is { } complaint)
            {
                throw new InvalidOperationException(
                    Invariant($"A row has the label {row.Label} and the score {row.Score}, but {complaint}."));
            }

            total += row.Weight;
            sum += row.Weight * loss.Evaluate(
                new Vector<double>(row.Label), new Vector<double>(Math.Log(Math.Max(row.Score, float.Epsilon)))).Value[0];
        }

        return new DevianceMetrics(2 * sum / total);
    }
}
