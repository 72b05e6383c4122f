using Orleans.Concurrency;

namespace Microsoft.ML.Proximal.Orleans.Messages;

/// <summary>
/// Some shards in one fit. Questions and answers travel as bytes, in pieces. An answer depends only on what the client has said,
/// so a grain that Orleans has moved to another silo gives the same bits, and asking again is all the recovery that a client needs.
/// </summary>
/// <remarks>This interface must stay as it is, so that any two versions can tell each other which they are.</remarks>
internal interface IShardGrain : IGrainWithGuidKey
{
    /// <summary>
    /// Takes a piece of a question, and starts on it once it has all. After a small piece, it waits a moment for the answer.
    /// </summary>
    /// <param name="version">The client's <see cref="Wire.Version"/>. A silo with another takes nothing.</param>
    /// <param name="question">What tells a question that is asked again from a new one.</param>
    /// <param name="length">The bytes of the whole question.</param>
    /// <param name="offset">Where the piece belongs.</param>
    /// <param name="piece">The piece, which is empty if the client only wants to know how things stand.</param>
    [ResponseTimeout("00:00:10")]
    Task<Standing> Send(string version, Guid question, int length, int offset, [Immutable] byte[] piece);

    /// <summary>Returns a piece of a question's answer, or null if the grain does not have that.</summary>
    [ResponseTimeout("00:00:10")]
    Task<byte[]?> Fetch(Guid question, int offset);

    /// <summary>Says that the client is still there.</summary>
    Task KeepAlive();

    /// <summary>Stops any work, and frees the rows.</summary>
    Task Close();
}

/// <summary>How a question stands.</summary>
/// <param name="Version">The silo's <see cref="Wire.Version"/>.</param>
/// <param name="IdleTimeout">How long the grain waits for a silent client.</param>
/// <param name="Received">The bytes of the question that it has.</param>
/// <param name="AnswerLength">The bytes of the answer, once there is one.</param>
/// <param name="SmallAnswer">The answer itself, if it is small.</param>
[GenerateSerializer]
[Immutable]
internal sealed record Standing(string Version, TimeSpan IdleTimeout, int Received, int? AnswerLength, byte[]? SmallAnswer);
