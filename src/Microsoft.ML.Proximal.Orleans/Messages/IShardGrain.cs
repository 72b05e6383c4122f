namespace Microsoft.ML.Proximal.Orleans.Messages;

/// <summary>
/// One shard in one fit. Each question holds all that its answer depends on, so a grain that Orleans has moved to another silo
/// gives the same bits, and asking again is all the recovery that a client needs.
/// </summary>
internal interface IShardGrain : IGrainWithGuidKey
{
    /// <summary>Starts on a question unless it is the last one, and replies within a moment, if only with <see cref="Pending"/>.</summary>
    /// <param name="shard">The shard.</param>
    /// <param name="question">The question.</param>
    /// <param name="skip">How many of the sums the client has already. A reply holds only so many.</param>
    [ResponseTimeout("00:00:10")]
    Task<Reply> Ask(ShardName shard, Question question, int skip);

    /// <summary>Stops any work, and frees the rows.</summary>
    Task Close();
}
