using System.CommandLine;

namespace Microsoft.ML.Proximal.Cli;

/// <summary><c>proximal evaluate</c>: a saved model's metrics on new rows that have a label.</summary>
internal sealed class EvaluateCommand : System.CommandLine.Command
{
    private readonly Argument<string> _model = Flags.Model();
    private readonly Argument<string> _file = new("file") { Description = "The CSV file, with the model's columns and its label." };
    private readonly ReadingFlags _reading = new();
    private readonly Option<bool> _json = Flags.Json();

    public EvaluateCommand(Terminal terminal)
        : base("evaluate", "Print a model's metrics on the labelled rows of a CSV file.")
    {
        Add(_model);
        Add(_file);
        Array.ForEach([.. _reading.All, _json], Add);
        SetAction(given => Run(given, terminal));
    }

    private void Run(ParseResult given, Terminal terminal)
    {
        ReadingOptions reading = _reading.Read(given);
        EvaluationSummary summary = terminal.WithProgress(job =>
        {
            var model = SavedModel.Load(given.GetRequiredValue(_model));
            job.Begin("Checking the file");
            var input = InputFile.Labelled(model.Info, given.GetRequiredValue(_file), reading, job);
            job.Begin("Evaluating");
            var evaluation = Evaluation.Of(input.Outcomes(model, job), model.Info);
            return EvaluationSummary.Of(evaluation, model.Info, input.Notes);
        });
        terminal.Print(summary, given.GetValue(_json), TerminalReport.Print);
    }
}
