using System.CommandLine;

namespace Microsoft.ML.Proximal.Cli;

/// <summary><c>proximal export</c>: a model in a form that runs without .NET.</summary>
internal sealed class ExportCommand : System.CommandLine.Command
{
    private const string DefaultTable = "input";

    private readonly Argument<string> _model = Flags.Model();
    private readonly Option<Format?> _format = Flags.Choice<Format>("--format", "One SELECT, or a CSV table of bands and levels.");
    private readonly Option<string> _table = Flags.Text("--table", "name", $"The table that the SELECT reads. Default: {DefaultTable}.");
    private readonly Option<double?> _threshold = Flags.Threshold("the model's");
    private readonly Option<string> _output = Flags.Text("--output", "file", "The file to write. Default: standard output.");

    public ExportCommand(Terminal terminal)
        : base("export", "Write a model as SQL, or as the table of a scorecard or a tariff.")
    {
        _format.Required = true;
        Add(_model);
        Array.ForEach<Option>([_format, _table, _threshold, _output], Add);
        SetAction(given => Run(given, terminal));
    }

    private enum Format
    {
        Sql,
        Table,
    }

    private void Run(ParseResult given, Terminal terminal)
    {
        bool isSql = given.GetValue(_format) == Format.Sql;
        if (!isSql && (given.GetValue(_table) is not null || given.GetValue(_threshold) is not null))
        {
            throw new UsageException("--table and --threshold apply only to --format sql.");
        }

        SavedModel model = SavedModel.Load(given.GetRequiredValue(_model)).WithThreshold(given.GetValue(_threshold));
        Formula formula = model.RequireTables("export").Formula;
        Action<TextWriter> write = isSql
            ? writer => writer.Write(new SqlExport(model.Info, formula).Select(given.GetValue(_table) ?? DefaultTable))
            : new TableExport(model.Info, formula).Write;
        if (given.GetValue(_output) is { } path)
        {
            StagedFiles.WriteOne(path, write, given.GetRequiredValue(_model));
            return;
        }

        write(terminal.Output);
        terminal.Output.Flush();
    }
}
