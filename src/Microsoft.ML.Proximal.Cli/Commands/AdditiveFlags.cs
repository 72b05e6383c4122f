using System.CommandLine;
using System.Globalization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>The options of <c>proximal train</c> for the additive model.</summary>
internal sealed class AdditiveFlags
{
    private readonly Option<bool> _additive =
        Flags.Switch("--additive", "Fit a curve or a table to each column, and tables to some pairs of columns.");
    private readonly Option<string[]> _pairs =
        Flags.Repeated("--pairs", "count or a,b", "The most pairs to choose (default: 50), or two columns that may always form one.");
    private readonly Option<string[]> _increasing =
        Flags.Repeated("--increasing", "columns", "Columns that never lower the prediction as they grow.");
    private readonly Option<string[]> _decreasing = Flags.Repeated("--decreasing", "columns", "Columns that never raise it.");
    private readonly Option<string[]> _bands =
        Flags.Repeated("--bands", "column=cuts", "Keep a column's effect constant between these cuts, as in \"Age=25,35,50\".");

    public Option[] All => [_additive, _pairs, _increasing, _decreasing, _bands];

    /// <summary>Returns null for a linear model.</summary>
    public AdditiveWishes? Read(ParseResult given)
    {
        if (!given.GetValue(_additive))
        {
            return All.Skip(1).FirstOrDefault(option => given.GetResult(option) is not null) is { } stray
                ? throw new UsageException($"{stray.Name} needs --additive.")
                : null;
        }

        ILookup<bool, string> pairs = (given.GetValue(_pairs) ?? []).ToLookup(text => int.TryParse(text, NumberStyles.None, null, out _));
        return new AdditiveWishes(
            pairs[true].Select(text => (int?)int.Parse(text, null)).LastOrDefault(),
            [.. pairs[false]],
            given.GetValue(_increasing) ?? [],
            given.GetValue(_decreasing) ?? [],
            [.. (given.GetValue(_bands) ?? []).Select(text => Flags.Assignment(_bands.Name, text, "\"Age=25,35,50\""))]);
    }
}
