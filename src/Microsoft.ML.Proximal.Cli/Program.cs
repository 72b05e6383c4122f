using System.Runtime.InteropServices;
using System.Text;
using Microsoft.ML.Proximal.Cli;

// The first signal lets the run clean up after itself. A second ends the process at once.
using var cancellation = new CancellationTokenSource();
void Cancel(PosixSignalContext signal)
{
    signal.Cancel = !cancellation.IsCancellationRequested;
    cancellation.Cancel();
}

using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Cancel);
using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Cancel);
using var hangUp = PosixSignalRegistration.Create(PosixSignal.SIGHUP, Cancel);

// Redirected output is UTF-8 whatever the locale, and buffered, as it may be millions of rows.
using TextWriter output = Console.IsOutputRedirected
    ? new StreamWriter(Console.OpenStandardOutput(), new UTF8Encoding(false), 1 << 16)
    : Console.Out;
return Tool.Run(args, new Terminal(output, Console.Error, cancellation.Token)
{
    OutputIsScreen = !Console.IsOutputRedirected,
    ErrorIsScreen = !Console.IsErrorRedirected,
    Input = Console.OpenStandardInput,
});
