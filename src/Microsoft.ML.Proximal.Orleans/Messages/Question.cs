namespace Microsoft.ML.Proximal.Orleans.Messages;

/// <summary>What a client asks of a shard. It is numbers and names, and never code.</summary>
[GenerateSerializer]
[Immutable]
internal abstract record Question;

/// <summary>Asks each of a grain's shards a question of its own, or none, for <see cref="Replies"/>.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record Each(ShardName[] Shards, Question?[] Questions) : Question;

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
internal sealed record Deal(Job Job, FoldsData Folds, bool WantsDealer) : Question;

/// <summary>Asks for a point near the first rows, as <see cref="Located"/>.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record Locate(Job Job) : Question;

/// <summary>Asks for the <see cref="Sums"/> of a pass over all of a grain's shards.</summary>
/// <param name="Pass">The pass.</param>
/// <param name="Columns">The columns that the rows are to be narrowed to, or null for all.</param>
/// <param name="WantsTally">Whether it is the fit's first.</param>
/// <param name="Plan">How to read the shards, unless the grain has been told before.</param>
[GenerateSerializer]
[Immutable]
internal sealed record Sum(PassData Pass, int[]? Columns, bool WantsTally, ReadingPlan? Plan) : Question;

/// <summary>What all passes over a grain's shards have in common.</summary>
/// <param name="Job">The fit.</param>
/// <param name="Shards">The shards.</param>
/// <param name="FirstShard">The number of shards before them.</param>
/// <param name="Folds">How to deal each one's rows, or null without cross-validation.</param>
/// <param name="KeepsRows">Whether more than one pass will come.</param>
[GenerateSerializer]
[Immutable]
internal sealed record ReadingPlan(Job Job, ShardName[] Shards, int FirstShard, FoldsData?[] Folds, bool KeepsRows);
