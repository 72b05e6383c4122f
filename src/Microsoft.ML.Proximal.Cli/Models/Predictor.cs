using System.Globalization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>What the user wants of <c>predict</c>.</summary>
/// <param name="KeepsFormat">Whether to write the file's own separator and decimal mark, in place of commas and points.</param>
/// <param name="Reasons">The number of reasons to give for each row.</param>
/// <param name="Times">The times at which to give a survival model's chances.</param>
internal sealed record PredictOptions(bool KeepsFormat, int Reasons, IReadOnlyList<double> Times);

/// <summary>Writes each row of a file again, followed by its prediction.</summary>
internal sealed class Predictor(SavedModel model, InputFile input, PredictOptions options)
{
    private readonly Link _link = model.Info.Task.Link();
    private readonly Formula? _formula = options.Reasons > 0 ? model.RequireTables("--reasons").Formula : null;

    public void Write(TextWriter destination, Job job)
    {
        if (options.Times.Count > 0 && _link != Link.LogHazard)
        {
            throw new InputException("--at applies only to a survival model.");
        }

        bool hasDecimalComma = options.KeepsFormat && input.FindDecimalMark(job) == DecimalMark.Comma;
        var format = new NumberFormatInfo { NumberDecimalSeparator = hasDecimalComma ? "," : "." };
        IReadOnlyList<string> names = input.File.Names;
        using RowView<CsvRow>.Cursor cursor = input.Records(model, job).Open();
        using var scorer = new Scorer(model.Transformer, model.Info, cursor);
        using var csv = new CsvOutput(destination, options.KeepsFormat ? input.File.Separator : ',');

        IEnumerable<string> reasons = Enumerable.Range(1, options.Reasons)
            .SelectMany(rank => new[] { $"Reason{rank}", $"Contribution{rank}" });
        csv.Write([.. names, .. Headings().Concat(reasons).Select(new FreeNames(names, StringComparer.OrdinalIgnoreCase).Take)]);
        while (cursor.MoveNext())
        {
            string[] fields = cursor.Row.Fields;
            Outcome outcome = scorer.Predict(default);
            IEnumerable<string> padding = Enumerable.Repeat("", Math.Max(0, names.Count - fields.Length));
            IEnumerable<string> added = Cells(outcome)
                .Concat(Reasons(cursor.Row, outcome))
                .Select(cell => Convert.ToString(cell, format) ?? "");
            csv.Write(fields.Take(names.Count).Concat(padding).Concat(added));
        }
    }

    private string[] Headings() => _link switch
    {
        Link.Softmax => ["Prediction", .. model.Info.Label.AllClasses.Select(name => $"Probability.{name}")],
        Link.Logit => ["Prediction", "Probability"],
        Link.LogHazard => ["Prediction", "MedianTime", .. options.Times.Select(time => $"Survival.{time}")],
        _ => ["Prediction"],
    };

    private object?[] Cells(Outcome outcome) => _link switch
    {
        Link.Softmax => [model.Info.Label.AllClasses[outcome.PredictedClass], .. outcome.Probabilities!],
        Link.Logit => [model.Info.Label.AllClasses[outcome.PredictedClass], outcome.Predicted],
        Link.LogHazard when model.RequireTables("survival").Hazard is { } hazard =>
            [outcome.Predicted, hazard.MedianTime(outcome.Predicted), .. options.Times.Select(time => (float)hazard.Survival(outcome.Predicted, time))],
        _ => [outcome.Predicted],
    };

    // Of several classes, it is the predicted one that is explained.
    private IEnumerable<object?> Reasons(CsvRow row, Outcome outcome) => _formula is null ? [] : _formula
        .Reasons(_link == Link.Softmax ? outcome.PredictedClass : 0, column => input.ValueOf(column, row))
        .SelectMany(reason => new object?[] { reason.Name, (float)reason.Contribution })
        .Concat(Enumerable.Repeat<object?>(null, 2 * options.Reasons))
        .Take(2 * options.Reasons);
}
