using System.CommandLine;

namespace Microsoft.ML.Proximal.Cli;

/// <summary><c>proximal predict</c>: a file's rows again, each with its prediction.</summary>
internal sealed class PredictCommand : System.CommandLine.Command
{
    private const int MostReasons = 100;

    private readonly Argument<string> _model = Flags.Model();
    private readonly Argument<string> _file = Flags.File("Columns are matched by name, and the label is not needed.");
    private readonly Option<string> _output = Flags.Text("--output", "file", "The CSV file to write. Default: standard output.");
    private readonly Option<double?> _reasons =
        Flags.Number("--reasons", 1, MostReasons, "Add so many of each row's strongest reasons, against the mean training row.");
    private readonly Option<double?> _threshold = Flags.Threshold("the model's");
    private readonly Option<string[]> _at =
        Flags.Repeated("--at", "times", "For a survival model, add the chance of no event up to each of these times, separated by commas.");
    private readonly Option<bool> _keepFormat =
        Flags.Switch("--keep-format", "Write the input's own separator and decimal mark, in place of commas and points.");
    private readonly ReadingFlags _reading = new();

    public PredictCommand(Terminal terminal)
        : base("predict", "Add a model's predictions to the rows of a file.")
    {
        Add(_model);
        Add(_file);
        Array.ForEach([_output, _reasons, _threshold, _at, _keepFormat, .. _reading.All], Add);
        SetAction(given => Run(given, terminal));
    }

    private static double TimeOf(string text) =>
        Flags.Parse(text) is >= 0 and var time
            ? time
            : throw new UsageException($"--at needs times of at least 0, but has {Wording.Quote(text)}.");

    private void Run(ParseResult given, Terminal terminal)
    {
        // Rows that stream to the screen would tear a progress bar.
        string[] remarks = given.GetValue(_output) is { } path
            ? terminal.WithProgress(job => PredictToFile(given, path, terminal, job))
            : Predict(given, terminal.Output, terminal, new Job((_, _) => { }, terminal.Cancellation));
        terminal.Output.Flush();
        Array.ForEach(remarks, terminal.Error.WriteLine);
    }

    private string[] PredictToFile(ParseResult given, string path, Terminal terminal, Job job)
    {
        string[] remarks = [];
        string[] inputs = [given.GetRequiredValue(_file), given.GetRequiredValue(_model)];
        StagedFiles.WriteOne(path, writer => remarks = Predict(given, writer, terminal, job), inputs);
        return remarks;
    }

    /// <summary>Returns the notes and warnings.</summary>
    private string[] Predict(ParseResult given, TextWriter destination, Terminal terminal, Job job)
    {
        ReadingOptions reading = _reading.Read(given);
        double reasons = given.GetValue(_reasons) ?? 0;
        var wanted = new PredictOptions(
            given.GetValue(_keepFormat),
            double.IsInteger(reasons) ? (int)reasons : throw new UsageException("--reasons must be a whole number."),
            [.. (given.GetValue(_at) ?? []).SelectMany(times => times.Split(',')).Select(TimeOf)]);
        SavedModel model = SavedModel.Load(given.GetRequiredValue(_model)).WithThreshold(given.GetValue(_threshold));

        job.Begin("Checking the file");
        using var sources = new DataFiles(terminal.Input, reading.Sheet, job);
        var input = InputFile.Unlabelled(model.Info, sources.Open(given.GetRequiredValue(_file)), reading, job);
        job.Begin("Predicting");
        new Predictor(model, input, wanted).Write(destination, job);
        return [.. input.Notes.Select(note => $"Note: {note}"), .. input.Warnings.Select(warning => $"Warning: {warning}")];
    }
}
