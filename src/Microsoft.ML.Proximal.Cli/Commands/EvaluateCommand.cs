using System.CommandLine;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// <c>proximal evaluate</c>: a saved model's metrics on new rows that have a label, and how those differ from its training rows.
/// </summary>
internal sealed class EvaluateCommand : System.CommandLine.Command
{
    private readonly Argument<string> _model = Flags.Model();
    private readonly Argument<string> _file = Flags.File("It has the model's columns and its label.");
    private readonly Option<string> _output =
        Flags.Text("--output", "path", $"Also write a report: to this .html file, or as {HtmlReport.FileName} in this folder.");
    private readonly Option<double?> _threshold = Flags.Threshold("the model's");
    private readonly ReadingFlags _reading = new();
    private readonly Option<bool> _json = Flags.Json();

    public EvaluateCommand(Terminal terminal)
        : base("evaluate", "Print a model's metrics on the labelled rows of a file, and say which columns have drifted.")
    {
        Add(_model);
        Add(_file);
        Array.ForEach([_output, _threshold, .. _reading.All, _json], Add);
        SetAction(given => Run(given, terminal));
    }

    private void Run(ParseResult given, Terminal terminal)
    {
        ReadingOptions reading = _reading.Read(given);
        string? report = given.GetValue(_output) is { } path
            ? Path.GetExtension(path).ToLowerInvariant() is ".html" or ".htm" ? path : Path.Combine(path, HtmlReport.FileName)
            : null;
        EvaluationSummary summary = terminal.WithProgress(job => Evaluate(given, reading, report, terminal, job));
        terminal.Print(summary, given.GetValue(_json), TerminalReport.Print);
        if (report is not null)
        {
            terminal.Error.WriteLine($"Wrote '{report}'.");
        }
    }

    private EvaluationSummary Evaluate(ParseResult given, ReadingOptions reading, string? report, Terminal terminal, Job job)
    {
        SavedModel model = SavedModel.Load(given.GetRequiredValue(_model)).WithThreshold(given.GetValue(_threshold));
        job.Begin("Checking the file");
        using var sources = new DataFiles(terminal.Input, reading.Sheet, job);
        DataFile file = sources.Open(given.GetRequiredValue(_file));
        var input = InputFile.Labelled(model.Info, file, reading, job);

        job.Begin("Evaluating");
        var evaluation = Evaluation.Of(input.Outcomes(model, job), model.Info);
        string[] notes = [.. input.Notes];
        string[] warnings = [.. input.Warnings];
        RowSample? sample = model.Tables is null ? null : input.Sample(evaluation.Outcomes.Count, job);
        var summary = EvaluationSummary.Of(evaluation, model.Info, notes, warnings, sample is null ? [] : Drift.Of(model, sample));
        if (report is not null)
        {
            string page = new EvaluationReport(model, evaluation, summary, sample).Render(RunRecord.Of(given, [file]));
            StagedFiles.WriteOne(report, writer => writer.Write(page), given.GetRequiredValue(_file), given.GetRequiredValue(_model));
        }

        return summary;
    }
}
