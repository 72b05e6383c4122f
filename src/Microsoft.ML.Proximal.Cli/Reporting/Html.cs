using System.Globalization;
using System.Net;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>A piece of markup. Whatever fills a hole in one is escaped unless it is markup itself, so text stays text by default.</summary>
internal sealed record Html(string Markup)
{
    public static Html Empty { get; } = new("");

    public static Html Of(FormattableString template) => new(string.Format(CultureInfo.InvariantCulture, template.Format, [.. template.GetArguments().Select(Fill)]));

    private static string Fill(object? value) => value switch
    {
        Html html => html.Markup,
        IEnumerable<Html> pieces => string.Join('\n', pieces.Select(piece => piece.Markup)),
        _ => WebUtility.HtmlEncode(Convert.ToString(value, CultureInfo.InvariantCulture) ?? ""),
    };
}
