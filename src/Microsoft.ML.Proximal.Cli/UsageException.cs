namespace Microsoft.ML.Proximal.Cli;

/// <summary>A command line that is wrong whatever the files hold.</summary>
internal sealed class UsageException(string message) : Exception(message);
