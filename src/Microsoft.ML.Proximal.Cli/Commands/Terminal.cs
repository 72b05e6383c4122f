using System.Text.Json;
using Spectre.Console;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// Where a command writes: results to <paramref name="Output"/>, and progress, notes and errors to <paramref name="Error"/>.
/// </summary>
/// <param name="Output">Standard output.</param>
/// <param name="Error">Standard error.</param>
/// <param name="Cancellation">Set by Ctrl+C.</param>
internal sealed record Terminal(TextWriter Output, TextWriter Error, CancellationToken Cancellation)
{
    private const int PlainWidth = 160;

    /// <summary>Opens standard input.</summary>
    public Func<Stream> Input { get; init; } = () => Stream.Null;

    public bool OutputIsScreen { get; init; }

    public bool ErrorIsScreen { get; init; }

    /// <summary>Prints a command's result, as JSON or for a person.</summary>
    public void Print<T>(T result, bool asJson, Action<IAnsiConsole, T> forPerson)
    {
        if (asJson)
        {
            Output.WriteLine(JsonSerializer.Serialize(result, Json.Options));
        }
        else
        {
            forPerson(ConsoleOn(Output, OutputIsScreen), result);
        }

        Output.Flush();
    }

    /// <summary>Runs work under a progress bar on a screen, and with a line for each step elsewhere.</summary>
    public T WithProgress<T>(Func<Job, T> work)
    {
        if (!ErrorIsScreen || ConsoleOn(Error, isScreen: true) is not { Profile.Capabilities.Ansi: true } console)
        {
            return work(new Job((step, share) => Error.Write(share is null ? $"{step}...\n" : ""), Cancellation));
        }

        ProgressColumn[] columns = [new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn(), new ElapsedTimeColumn()];
        return console.Progress().AutoClear(true).Columns(columns).Start(context =>
        {
            ProgressTask bar = context.AddTask("Starting");

            // A bar that reached its end would stop its clock.
            return work(new Job((step, share) => (bar.Description, bar.IsIndeterminate, bar.Value) = (step, share is null, 99 * (share ?? 0)), Cancellation));
        });
    }

    private static IAnsiConsole ConsoleOn(TextWriter writer, bool isScreen)
    {
        IAnsiConsole console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(writer),
            Ansi = isScreen ? AnsiSupport.Detect : AnsiSupport.No,
            ColorSystem = isScreen ? ColorSystemSupport.Detect : ColorSystemSupport.NoColors,
            Interactive = isScreen ? InteractionSupport.Yes : InteractionSupport.No,
            Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
        });
        if (!isScreen)
        {
            (console.Profile.Width, console.Profile.Capabilities.Unicode) = (PlainWidth, false);
        }

        return console;
    }
}
