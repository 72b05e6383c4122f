using System.CommandLine;
using System.CommandLine.Parsing;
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
        var root = new RootCommand("Explainable linear and additive models from CSV files and workbooks, for ML.NET.")
        {
            new TrainCommand(terminal),
            new PredictCommand(terminal),
            new EvaluateCommand(terminal),
            new ExportCommand(terminal),
        };

        // With response files, a column called @home could not be named.
        ParseResult parsed =
            root.Parse(arguments.Count == 0 ? ["--help"] : arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
        try
        {
            return Mistake(parsed, arguments) is { } mistake
                ? throw new UsageException(mistake)
                : parsed.Invoke(new InvocationConfiguration { Output = terminal.Output, Error = terminal.Error, EnableDefaultExceptionHandler = false });
        }
        catch (UsageException error)
        {
            string command = parsed.CommandResult.Command == root ? "" : $" {parsed.CommandResult.Command.Name}";
            terminal.Error.WriteLine($"Error: {error.Message}\nSee 'proximal{command} --help'.");
            return BadUsage;
        }
    }

    private static string? Mistake(ParseResult parsed, IReadOnlyList<string> arguments)
    {
        HashSet<string> names = [.. parsed.CommandResult.Command.Options.Select(option => option.Name)];
        (string Option, string Value, bool TakesList)[] values =
        [
            .. from result in parsed.CommandResult.Children.OfType<OptionResult>()
               from token in result.Tokens
               select (result.Option.Name, token.Value, result.Option.Arity.MinimumNumberOfValues == 0),
        ];
        if (Array.Find(values, own => names.Contains(own.Value) && arguments.Contains(own.Value)) is ({ } option, var name, _))
        {
            return $"{option} needs a value, but is followed by the option {name}. If that is the value, write {option}={name}.";
        }

        string? error = parsed.Errors.Count > 0 ? parsed.Errors[0].Message : null;
        return error is not null && Array.Find(values, own => own.TakesList && File.Exists(own.Value)) is ({ } greedy, var file, _)
            ? $"{error} {greedy} took {Wording.Quote(file)} for a column. Put the file before it."
            : error;
    }

    // ML.NET wraps what is thrown on its worker threads.
    private static string Explain(Exception error) => error switch
    {
        InputException or IOException or UnauthorizedAccessException => error.Message,
        InsufficientMemoryException => LibraryWording.Translate(error.Message),
        OutOfMemoryException => "There is not enough memory. Thousands of columns, or of categories, need the most: pass some to --ignore.",
        { InnerException: { } inner } => Explain(inner),
        _ => $"{error.Message.ReplaceLineEndings(" ")} ({error.GetType().Name})",
    };
}
