using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Gives a model's prediction for the row that a cursor is on.</summary>
internal sealed class Scorer : IDisposable
{
    private readonly DataViewRow _scored;
    private readonly Func<Outcome> _predict;

    public Scorer(ITransformer model, TaskKind task, DataViewRow input)
    {
        IRowToRowMapper mapper = model.GetRowToRowMapper(input.Schema);
        string[] outputs = task == TaskKind.Classification ? ["Score", "Probability"] : ["Score"];
        _scored = mapper.GetRow(input, outputs.Select(name => mapper.OutputSchema[name]));
        _predict = task switch
        {
            TaskKind.Multiclass => OfSeveralClasses(_scored.Reader<VBuffer<float>>("Score")),
            TaskKind.Classification => OfTwoClasses(_scored.Number("Score"), _scored.Number("Probability")),
            _ => OfNumber(_scored.Number("Score")),
        };
    }

    /// <summary>Scores all rows. The label is a float, a Boolean, or a class's name.</summary>
    public static List<Outcome> Outcomes(ITransformer model, ModelInfo info, IDataView rows, string label, Job job)
    {
        using DataViewRowCursor cursor = rows.GetRowCursor(rows.Schema);
        using var scorer = new Scorer(model, info.Task, cursor);
        Func<float> actual = info.Label.Classes is { } classes ? PlaceOfClass(cursor.Reader<ReadOnlyMemory<char>>(label), classes) : cursor.Number(label);
        var outcomes = new List<Outcome>();
        while (cursor.MoveNext())
        {
            job.Cancellation.ThrowIfCancellationRequested();
            outcomes.Add(scorer.Predict() with { Actual = actual() });
        }

        return outcomes;
    }

    /// <summary>An outcome whose actual value is not known.</summary>
    public Outcome Predict() => _predict();

    public void Dispose() => _scored.Dispose();

    private static Func<Outcome> OfNumber(Func<float> score) => () => new Outcome(float.NaN, score());

    private static Func<Outcome> OfTwoClasses(Func<float> score, Func<float> probability) =>
        () => new Outcome(float.NaN, probability()) { LogOdds = score() };

    private static Func<Outcome> OfSeveralClasses(Func<VBuffer<float>> scores) =>
        () => Outcome.OfSeveralClasses(float.NaN, [.. scores().DenseValues()]);

    // A class that the model does not know comes after all that it does.
    private static Func<float> PlaceOfClass(Func<ReadOnlyMemory<char>> name, IReadOnlyList<string> classes)
    {
        Dictionary<string, int> places = classes.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        return () => places.GetValueOrDefault(name().ToString(), classes.Count);
    }
}
