namespace Microsoft.ML.Proximal.Orleans.Messages;

/// <summary>What a shard replies. No reply holds a row.</summary>
[GenerateSerializer]
[Immutable]
internal abstract record Reply;

/// <summary>The answer is not ready, and the question should be asked again.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record Pending : Reply;

/// <summary>The shard cannot answer, and asking again would not help.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record Failure(string Message) : Reply;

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
internal sealed record Dealt(DealerData Dealer) : Reply;

/// <summary>The origin is null if the shard has no usable row.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record Located(OriginData? Origin) : Reply;

/// <summary>The answer to a pass.</summary>
/// <param name="Values">The sums, or a stretch of them.</param>
/// <param name="Length">The number of all the sums.</param>
/// <param name="Rows">The number of rows that were read.</param>
/// <param name="Checksum">Their checksum.</param>
/// <param name="Tally">What else they have shown, if that was asked for.</param>
[GenerateSerializer]
[Immutable]
internal sealed record Sums(double[] Values, int Length, long Rows, ulong Checksum, double[]? Tally) : Reply;
