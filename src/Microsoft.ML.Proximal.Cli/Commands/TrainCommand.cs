using System.CommandLine;

namespace Microsoft.ML.Proximal.Cli;

/// <summary><c>proximal train</c>: from a CSV file to a folder with the model and its reports.</summary>
internal sealed class TrainCommand : System.CommandLine.Command
{
    private const string DefaultOutput = "model";

    private static readonly string[] FileNames =
        [HtmlReport.FileName, CoefficientsFile.FileName, TrainingProgram.FileName, PreparedData.FileName, SavedModel.FileName];

    private readonly Argument<string> _file = Flags.File("It holds the rows to learn from.");
    private readonly TrainFlags _flags = new();
    private readonly Option<string> _output =
        Flags.Text("--output", "folder", $"Where to write the model and its reports. Default: {DefaultOutput}.");
    private readonly Option<bool> _json = Flags.Json();

    public TrainCommand(Terminal terminal)
        : base("train", "Train a sparse linear or an additive model, and write it with a report and the C# that reproduces it.")
    {
        Add(_file);
        Array.ForEach([.. _flags.All, _output, _json], Add);
        SetAction(given => Run(given, terminal));
    }

    private static Summary Train(TrainOptions options, string folder, ParseResult given, Terminal terminal, Job job)
    {
        using var files = new StagedFiles(folder, FileNames, options.TestFile is null ? [options.File] : [options.File, options.TestFile]);
        using var sources = new DataFiles(terminal.Input, options.Reading.Sheet, job);
        TrainedModel trained = ModelBuilder.Train(options, sources, files.Folder, job);
        var summary = Summary.Of(trained);

        job.Begin("Writing the results");
        trained.Model.Save(files.PathOf(SavedModel.FileName));
        CoefficientsFile.Write(files.PathOf(CoefficientsFile.FileName), summary, trained.Model);
        File.WriteAllText(files.PathOf(TrainingProgram.FileName), TrainingProgram.Of(trained));
        File.WriteAllText(
            files.PathOf(HtmlReport.FileName), new TrainingReport(trained, summary).Render(RunRecord.Of(given, trained.Files)));
        job.Advance(1);
        files.Commit();
        return summary;
    }

    private void Run(ParseResult given, Terminal terminal)
    {
        TrainOptions options = _flags.Read(given, given.GetRequiredValue(_file));
        string folder = given.GetValue(_output) ?? DefaultOutput;
        Summary summary = terminal.WithProgress(job => Train(options, folder, given, terminal, job));
        terminal.Print(summary, given.GetValue(_json), TerminalReport.Print);
        terminal.Error.WriteLine($"Wrote {string.Join(", ", FileNames)} to '{folder}'.");
    }
}
