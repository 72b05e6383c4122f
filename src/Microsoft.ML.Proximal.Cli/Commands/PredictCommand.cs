using System.CommandLine;

namespace Microsoft.ML.Proximal.Cli;

/// <summary><c>proximal predict</c>: a CSV file's rows again, each with its prediction.</summary>
internal sealed class PredictCommand : System.CommandLine.Command
{
    private readonly Argument<string> _model = Flags.Model();
    private readonly Argument<string> _file = new("file") { Description = "The CSV file. Columns are matched by name, and the label is not needed." };
    private readonly Option<string> _output = Flags.Text("--output", "file", "The CSV file to write. Default: standard output.");
    private readonly Option<bool> _keepFormat =
        Flags.Switch("--keep-format", "Write the input's own separator and decimal mark, in place of commas and points.");
    private readonly ReadingFlags _reading = new();

    public PredictCommand(Terminal terminal)
        : base("predict", "Add a model's predictions to the rows of a CSV file.")
    {
        Add(_model);
        Add(_file);
        Array.ForEach([_output, _keepFormat, .. _reading.All], Add);
        SetAction(given => Run(given, terminal));
    }

    private void Run(ParseResult given, Terminal terminal)
    {
        // Rows that stream to the screen would tear a progress bar.
        InputFile input = given.GetValue(_output) is { } path
            ? terminal.WithProgress(job => PredictToFile(given, Path.GetFullPath(path), job))
            : Predict(given, terminal.Output, new Job((_, _) => { }, terminal.Cancellation));
        terminal.Output.Flush();
        foreach (string note in input.Notes)
        {
            terminal.Error.WriteLine($"Note: {note}");
        }
    }

    private InputFile PredictToFile(ParseResult given, string path, Job job)
    {
        string name = Path.EndsInDirectorySeparator(path) ? throw new InputException("--output must name a file, not a folder.") : Path.GetFileName(path);
        using var files = new StagedFiles(Path.GetDirectoryName(path)!, [name], given.GetRequiredValue(_file), given.GetRequiredValue(_model));
        InputFile input;
        using (StreamWriter writer = File.CreateText(files.PathOf(name)))
        {
            input = Predict(given, writer, job);
        }

        files.Commit();
        return input;
    }

    private InputFile Predict(ParseResult given, TextWriter destination, Job job)
    {
        ReadingOptions reading = _reading.Read(given);
        var model = SavedModel.Load(given.GetRequiredValue(_model));
        job.Begin("Checking the file");
        var input = InputFile.Unlabelled(model.Info, given.GetRequiredValue(_file), reading, job);
        job.Begin("Predicting");
        new Predictor(model, input, given.GetValue(_keepFormat)).Write(destination, job);
        return input;
    }
}
