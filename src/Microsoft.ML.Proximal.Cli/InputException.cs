namespace Microsoft.ML.Proximal.Cli;

/// <summary>A fault in the user's file or arguments. The message is all that they see, so it names the cause and the way out.</summary>
internal sealed class InputException(string message) : Exception(message);
