using System.Numerics.Tensors;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// A linear or an additive model in the file's own columns: each score is its intercept, plus each term's effect, plus any offset.
/// The exports, the reasons and the report's columns are views of it.
/// </summary>
/// <param name="Intercepts">That of each class, or the only one.</param>
/// <param name="Terms">The terms that have an effect. Once they are measured, the most important comes first.</param>
internal sealed record Formula(IReadOnlyList<double> Intercepts, IReadOnlyList<Term> Terms)
{
    /// <summary>Gives the terms their means and importances.</summary>
    public Formula MeasuredOn(RowSample sample)
    {
        Term Measured(Term term)
        {
            double[] means = new double[Intercepts.Count];
            double importance = 0;
            for (int k = 0; k < means.Length; k++)
            {
                double[] effects = term.EffectsOn(sample, k);
                double mean = means[k] = sample.Mean(row => effects[row]);
                importance += sample.Mean(row => Math.Abs(effects[row] - mean)) / means.Length;
            }

            return term with { Means = means, Importance = importance };
        }

        return this with { Terms = [.. Terms.Select(Measured).OrderByDescending(term => term.Importance)] };
    }

    /// <summary>The rows with the predictions of a model that has one score.</summary>
    public Outcome[] Predict(RowSample sample, Link link)
    {
        double[] scores = [.. sample.Outcomes.Select(outcome => Intercepts[0] + outcome.Offset)];
        foreach (Term term in Terms)
        {
            TensorPrimitives.Add<double>(scores, term.EffectsOn(sample, 0), scores);
        }

        return [.. sample.Outcomes.Zip(scores, (outcome, score) => outcome with { Predicted = (float)link.Predict(score) })];
    }

    /// <summary>The terms that take a row's score furthest from the mean row's, with what each adds.</summary>
    public IEnumerable<(string Name, double Contribution)> Reasons(int score, Func<string, Value> valueOf) =>
        from term in Terms
        let contribution = term.Effect(score, valueOf(term.Axes[0].Column), valueOf(term.Axes[^1].Column)) - term.Means[score]
        where contribution != 0
        orderby Math.Abs(contribution) descending
        select (term.Name, contribution);
}
