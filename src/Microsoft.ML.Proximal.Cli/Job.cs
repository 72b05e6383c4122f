namespace Microsoft.ML.Proximal.Cli;

/// <summary>How long work tells its progress, and learns that it should stop.</summary>
/// <param name="show">Receives the current step and the share of it that is done, or null while that is unknown.</param>
/// <param name="cancellation">Set by Ctrl+C.</param>
internal sealed class Job(Action<string, double?> show, CancellationToken cancellation)
{
    private string _step = "";

    public CancellationToken Cancellation => cancellation;

    public void Begin(string step)
    {
        show(_step = step, null);
        cancellation.ThrowIfCancellationRequested();
    }

    public void Advance(double share)
    {
        show(_step, share);
        cancellation.ThrowIfCancellationRequested();
    }
}
