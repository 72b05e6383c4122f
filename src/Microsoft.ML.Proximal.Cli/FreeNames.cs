namespace Microsoft.ML.Proximal.Cli;

/// <summary>Names new columns so that they hide none of the user's.</summary>
internal sealed class FreeNames(IEnumerable<string> used, StringComparer comparer)
{
    private readonly HashSet<string> _used = new(used, comparer);

    /// <summary>The wanted name, with as many underscores after it as make it new.</summary>
    public string Take(string wanted) => _used.Add(wanted) ? wanted : Take(wanted + "_");
}
