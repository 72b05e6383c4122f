namespace Microsoft.ML.Proximal.Cli;

/// <summary>What is predicted, and so which loss is minimized.</summary>
internal enum TaskKind
{
    Regression,
    Classification,
    Poisson,
    Huber,
    Multiclass,
    Tweedie,
    Gamma,
}

internal static class TaskKindExtensions
{
    public static bool HasClasses(this TaskKind task) => task is TaskKind.Classification or TaskKind.Multiclass;

    /// <summary>Whether the weights add up to the logarithm of the prediction.</summary>
    public static bool HasLogLink(this TaskKind task) => task is TaskKind.Poisson or TaskKind.Tweedie or TaskKind.Gamma;
}
