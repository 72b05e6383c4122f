using System.CommandLine;
using System.Globalization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Runs a command line, and turns whatever goes wrong into a short message and an exit code.</summary>
internal static class Tool
{
    public const int Failed = 1;
    public const int BadUsage = 2;
    public const int Cancelled = 130;

    public static int Run(IReadOnlyList<string> arguments, Terminal terminal)
    {
        // The culture flows from here to every thread that the run starts, so the machine's own changes nothing.
        CultureInfo callers = CultureInfo.CurrentCulture;
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        try
        {
            return Dispatch(arguments, terminal);
        }
        catch (Exception) when (terminal.Cancellation.IsCancellationRequested)
        {
            terminal.Error.WriteLine("Cancelled. No file was changed.");
            return Cancelled;
        }
        catch (Exception error)
        {
            terminal.Error.WriteLine($"Error: {Explain(error)}");
            return Failed;
        }
        finally
        {
            CultureInfo.CurrentCulture = callers;
        }
    }

    private static int Dispatch(IReadOnlyList<string> arguments, Terminal terminal)
    {
        var root = new RootCommand("Explainable linear models from CSV files, for ML.NET.")
        {
            new TrainCommand(terminal),
            new PredictCommand(terminal),
            new EvaluateCommand(terminal),
        };

        // With response files, a column called @home could not be named.
        ParseResult parsed = root.Parse(arguments.Count == 0 ? ["--help"] : arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
        try
        {
            return parsed.Errors.Count > 0
                ? throw new UsageException(parsed.Errors[0].Message)
                : parsed.Invoke(new InvocationConfiguration { Output = terminal.Output, Error = terminal.Error, EnableDefaultExceptionHandler = false });
        }
        catch (UsageException error)
        {
            string command = parsed.CommandResult.Command == root ? "" : $" {parsed.CommandResult.Command.Name}";
            terminal.Error.WriteLine($"Error: {error.Message}\nSee 'proximal{command} --help'.");
            return BadUsage;
        }
    }

    // ML.NET wraps what is thrown on its worker threads.
    private static string Explain(Exception error) => error switch
    {
        InputException or IOException or UnauthorizedAccessException or InsufficientMemoryException => error.Message,
        OutOfMemoryException => "There is not enough memory. Thousands of columns, or of categories, need the most: pass some to --ignore.",
        { InnerException: { } inner } => Explain(inner),
        _ => $"{error.Message.ReplaceLineEndings(" ")} ({error.GetType().Name})",
    };
}
