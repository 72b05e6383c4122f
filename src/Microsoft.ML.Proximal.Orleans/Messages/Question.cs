namespace Microsoft.ML.Proximal.Orleans.Messages;

/// <summary>What a client asks of a shard. It is numbers and names, and never code.</summary>
[GenerateSerializer]
[Immutable]
internal abstract record Question
{
    /// <summary>Tells a question that is asked again from a new one.</summary>
    [Id(0)]
    public Guid Id { get; init; } = Guid.NewGuid();
}

/// <summary>Asks for a <see cref="Description"/>.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record Describe(bool WantsSchema) : Question;

/// <summary>Asks for the rows and keys, as <see cref="Surveyed"/>.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record Survey(Job Job) : Question;

/// <summary>
/// Asks where the dealer will stand after this shard, as <see cref="Dealt"/>. The first such question reads the rows, and later ones
/// just repeat the shuffle, so all shards can read at once although each deals on from the last.
/// </summary>
[GenerateSerializer]
[Immutable]
internal sealed record Deal(Job Job, FoldsData Folds) : Question;

/// <summary>Asks for a point near the first rows, as <see cref="Located"/>.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record Locate(Job Job) : Question;

/// <summary>Asks for the <see cref="Sums"/> of a pass.</summary>
/// <param name="Job">The fit.</param>
/// <param name="Folds">How to deal the rows, or null without cross-validation.</param>
/// <param name="Pass">The pass.</param>
/// <param name="KeepsRows">Whether more passes will follow.</param>
/// <param name="WantsTally">Whether it is the fit's first.</param>
[GenerateSerializer]
[Immutable]
internal sealed record Sum(Job Job, FoldsData? Folds, PassData Pass, bool KeepsRows, bool WantsTally) : Question;
