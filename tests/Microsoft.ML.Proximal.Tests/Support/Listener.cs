namespace Microsoft.ML.Proximal.Tests;

/// <summary>Takes progress at once, where Progress&lt;T&gt; would post it for later.</summary>
public sealed class Listener(Action<FitProgress> handle) : IProgress<FitProgress>
{
    public void Report(FitProgress value) => handle(value);
}
