namespace Microsoft.ML.Proximal.Orleans.Messages;

/// <summary>What a shard replies. No reply holds a row.</summary>
[GenerateSerializer]
[Immutable]
internal abstract record Reply;

/// <summary>The answers to an <see cref="Each"/>.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record Replies(Reply?[] ByShard) : Reply;

/// <summary>The grain is new, and the question should be asked again with its <see cref="ReadingPlan"/>.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record NeedsPlan : Reply;

/// <summary>There can be no answer, and asking again would not help.</summary>
/// <param name="Message">Why.</param>
/// <param name="Shard">The shard to blame, if one is.</param>
/// <param name="IsOutOfMemory">Whether the silo has no room for the work.</param>
[GenerateSerializer]
[Immutable]
internal sealed record Failure(string Message, ShardName? Shard, bool IsOutOfMemory) : Reply;

/// <summary>What a shard holds.</summary>
/// <param name="RowCount">The number of its rows, if that is known without reading them.</param>
/// <param name="Columns">Its <see cref="ColumnPrints"/>.</param>
/// <param name="Schema">If it was asked for, its schema in ML.NET's format.</param>
[GenerateSerializer]
[Immutable]
internal sealed record Description(long? RowCount, string[] Columns, byte[]? Schema) : Reply;

[GenerateSerializer]
[Immutable]
internal sealed record Surveyed(long Rows, ulong[] Keys) : Reply;

[GenerateSerializer]
[Immutable]
internal sealed record Dealt(DealerData? Dealer) : Reply;

/// <summary>The origin is null if the shard has no usable row.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record Located(OriginData? Origin) : Reply;

/// <summary>The answer to a pass.</summary>
/// <param name="Values">The sums, as the bytes of their doubles.</param>
/// <param name="Checksums">For each shard, a checksum of its rows and their number.</param>
/// <param name="Tally">What else they have shown, if that was asked for.</param>
[GenerateSerializer]
[Immutable]
internal sealed record Sums(byte[] Values, ulong[] Checksums, double[]? Tally) : Reply;
