using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Gives a model's prediction for the row that a cursor is on.</summary>
internal sealed class Scorer : IDisposable
{
    private readonly DataViewRow _scored;
    private readonly Func<Outcome, Outcome> _predict;

    public Scorer(ITransformer model, ModelInfo info, DataViewRow input)
    {
        IRowToRowMapper mapper = model.GetRowToRowMapper(input.Schema);
        Link link = info.Task.Link();
        string[] outputs = link == Link.Logit ? ["Score", "Probability"] : ["Score"];
        _scored = mapper.GetRow(input, outputs.Select(name => mapper.OutputSchema[name]));
        _predict = link switch
        {
            Link.Softmax => OfSeveralClasses(_scored.Reader<VBuffer<float>>("Score")),
            Link.Logit => OfTwoClasses(_scored.Number("Score"), _scored.Number("Probability"), (float)info.CutOff),
            _ => OfNumber(_scored.Number("Score"), isLogarithm: link == Link.LogHazard),
        };
    }

    /// <summary>Scores all rows.</summary>
    public static List<Outcome> Outcomes(ITransformer model, ModelInfo info, IDataView rows, OutcomeColumns columns, Job job)
    {
        using DataViewRowCursor cursor = rows.GetRowCursor(rows.Schema);
        using var scorer = new Scorer(model, info, cursor);
        Func<Outcome> known = columns.Reader(cursor, info);
        var outcomes = new List<Outcome>();
        while (cursor.MoveNext())
        {
            job.Cancellation.ThrowIfCancellationRequested();
            outcomes.Add(scorer.Predict(known()));
        }

        return outcomes;
    }

    /// <summary>Adds the prediction to what is known of the row.</summary>
    public Outcome Predict(Outcome known) => _predict(known);

    public void Dispose() => _scored.Dispose();

    private static Func<Outcome, Outcome> OfNumber(Func<float> score, bool isLogarithm) =>
        known => known with { Predicted = isLogarithm ? MathF.Exp(score()) : score() };

    private static Func<Outcome, Outcome> OfTwoClasses(Func<float> score, Func<float> probability, float cutOff) =>
        known => known with { Predicted = probability(), Margin = score() - cutOff };

    private static Func<Outcome, Outcome> OfSeveralClasses(Func<VBuffer<float>> scores) =>
        known => known.WithProbabilities([.. scores().DenseValues()]);
}
