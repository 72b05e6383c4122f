using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Orleans.Clients;
using Microsoft.ML.Proximal.Orleans.Messages;

namespace Microsoft.ML.Proximal.Orleans;

/// <summary>Opens shards on a cluster as one data view.</summary>
public static class ShardClientExtensions
{
    /// <summary>Orleans takes some tens of seconds to declare a silo dead.</summary>
    private static readonly TimeSpan UsualRecovery = TimeSpan.FromMinutes(2);

    /// <summary>
    /// Checks that some shards exist and have one schema, and returns them as a data view for the trainers of this library. Its rows
    /// are those of the shards in this order. It has no cursor, as rows never leave their silo.
    /// </summary>
    /// <param name="cluster">The cluster's client.</param>
    /// <param name="source">The name that the silos have registered the shards' reader under.</param>
    /// <param name="shards">The shards' names.</param>
    /// <param name="recoveryTimeout">
    /// How long a shard may go without an answer from any silo before a fit ends with a <see cref="TimeoutException"/>. A silo that is
    /// busy with a pass does answer. Null means two minutes.
    /// </param>
    /// <param name="cancellationToken">Ends the opening. A fit has its own token.</param>
    /// <exception cref="InvalidOperationException">A shard is unknown, cannot be read, or has another schema than the first.</exception>
    public static async Task<IDataView> OpenShardsAsync(
        this IGrainFactory cluster, string source, IEnumerable<string> shards, TimeSpan? recoveryTimeout = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(cluster);
        ArgumentException.ThrowIfNullOrEmpty(source);
        ArgumentNullException.ThrowIfNull(shards);
        Ensure.That(!(recoveryTimeout <= TimeSpan.Zero), "must be positive", nameof(recoveryTimeout));
        ShardName[] names = [.. shards.Select(name => new ShardName(source, name))];
        Check(names, nameof(shards));

        var set = new ShardSet(cluster, names, recoveryTimeout ?? UsualRecovery);
        using ShardConnection connection = set.Connect(cancellationToken);
        Description[] descriptions = await connection.AskEach<Description>(shard => new Describe(WantsSchema: shard == 0))
            .ConfigureAwait(false);
        foreach ((ShardName name, Description description) in names.Zip(descriptions))
        {
            if (ColumnPrints.Difference(description.Columns, descriptions[0].Columns) is { } difference)
            {
                throw ShardConnection.Failed($"{name}", difference);
            }
        }

        return new ShardedView(set, descriptions);
    }

    private static void Check(ShardName[] names, string parameter)
    {
        Ensure.That(names.Length > 0, "must name at least one shard", parameter);
        var seen = new HashSet<ShardName>();
        foreach (ShardName name in names)
        {
            Ensure.That(name.IsPlain, $"holds '{name.Name}', but {ShardName.Rule}", parameter);
            Ensure.That(seen.Add(name), $"holds '{name.Name}' twice", parameter);
        }
    }
}
