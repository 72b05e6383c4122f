using System.Globalization;
using System.Net;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>A piece of markup. Whatever fills a hole in one is escaped unless it is markup itself, so text stays text by default.</summary>
internal sealed record Html(string Markup)
{
    public static Html Empty { get; } = new("");

    public static Html Of(FormattableString template) =>
        new(string.Format(CultureInfo.InvariantCulture, template.Format, [.. template.GetArguments().Select(Fill)]));

    /// <summary>Content that stays hidden until its heading is clicked.</summary>
    public static Html Folded(string heading, Html content) => Of($"<details><summary>{heading}</summary><div>{content}</div></details>");

    private static string Fill(object? value) => value switch
    {
        Html html => html.Markup,
        IEnumerable<Html> pieces => string.Join('\n', pieces.Select(piece => piece.Markup)),
        _ => WebUtility.HtmlEncode(Convert.ToString(value, CultureInfo.InvariantCulture) ?? ""),
    };
}
