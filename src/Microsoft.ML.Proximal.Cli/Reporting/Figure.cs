using Microsoft.ML.Proximal.Plots;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// One of the report's plots. Each draws a bounded number of points, however large the data, and is left out if it would show nothing.
/// </summary>
/// <param name="Title">The heading.</param>
/// <param name="Plot">The plot.</param>
/// <param name="Caption">How to read it.</param>
internal sealed record Figure(string Title, Plot Plot, string Caption)
{
    private const int MostPoints = 1_000;

    /// <summary>The names of the coloured lines, in the order of <see cref="Plot.Colors"/>.</summary>
    public IReadOnlyList<string> Legend { get; init; } = [];

    /// <summary>What the plot shows, where that can be said in a sentence.</summary>
    public string? Finding { get; init; }

    /// <summary>The plot with its legend and caption. The legend is the page's own, so that long names wrap.</summary>
    public Html Body => Html.Of($"""
        {(Finding is null ? Html.Empty : Html.Of($"<p class=\"finding\">{Finding}</p>"))}
        {new Html(Plot.ToSvg())}
        <p class="legend">{Legend.Zip(Plot.Colors, (name, color) => Html.Of($"<span><i style=\"background:{color}\"></i>{name}</span>"))}</p>
        <p class="hint">{Caption}</p>
        """);

    public Html Card => Html.Of($"<section><h2>{Title}</h2>{Body}</section>");

    /// <summary>Evenly spaced items, with the first and the last.</summary>
    public static IEnumerable<T> Thinned<T>(IReadOnlyList<T> items) =>
        items.Count <= MostPoints
            ? items
            : Enumerable.Range(0, MostPoints).Select(i => items[(int)((long)i * (items.Count - 1) / (MostPoints - 1))]);
}
