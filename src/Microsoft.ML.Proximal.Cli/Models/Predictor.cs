using System.Globalization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Writes each row of a file again, followed by its prediction.</summary>
/// <param name="model">The model.</param>
/// <param name="input">The file.</param>
/// <param name="keepsFormat">Whether to write the file's own separator and decimal mark, in place of commas and points.</param>
internal sealed class Predictor(SavedModel model, InputFile input, bool keepsFormat)
{
    public void Write(TextWriter destination, Job job)
    {
        bool hasDecimalComma = keepsFormat && input.FindDecimalMark(job) == DecimalMark.Comma;
        var format = new NumberFormatInfo { NumberDecimalSeparator = hasDecimalComma ? "," : "." };
        IReadOnlyList<string> names = input.File.Names;

        using RowView<CsvRow>.Cursor cursor = input.Records(job).Open();
        using var scorer = new Scorer(model.Transformer, model.Info.Task, cursor);
        using var csv = new CsvOutput(destination, keepsFormat ? input.File.Separator : ',');
        csv.Write([.. names, .. Headings().Select(new FreeNames(names, StringComparer.OrdinalIgnoreCase).Take)]);
        while (cursor.MoveNext())
        {
            string[] fields = cursor.Row.Fields;
            IEnumerable<string> padding = Enumerable.Repeat("", Math.Max(0, names.Count - fields.Length));
            csv.Write(fields.Take(names.Count).Concat(padding).Concat(Cells(scorer.Predict(), format)));
        }
    }

    private string[] Headings() => model.Info.Task switch
    {
        TaskKind.Multiclass => ["Prediction", .. model.Info.Label.AllClasses.Select(name => $"Probability.{name}")],
        TaskKind.Classification => ["Prediction", "Probability"],
        _ => ["Prediction"],
    };

    private string[] Cells(Outcome outcome, NumberFormatInfo format) => model.Info.Task switch
    {
        TaskKind.Multiclass => [model.Info.Label.AllClasses[outcome.PredictedClass], .. outcome.Probabilities!.Select(probability => probability.ToString(format))],
        TaskKind.Classification => [model.Info.Label.AllClasses[outcome.PredictedClass], outcome.Predicted.ToString(format)],
        _ => [outcome.Predicted.ToString(format)],
    };
}
