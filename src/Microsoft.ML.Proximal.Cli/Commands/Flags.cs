using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using System.Text.Json;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Makes options that read their values the same way on every machine, and say what they expect.</summary>
internal static class Flags
{
    public static Option<string> Text(string name, string placeholder, string help, bool isRequired = false)
    {
        var option = new Option<string>(name) { HelpName = placeholder, Description = help, Required = isRequired };
        option.Validators.Add(result =>
        {
            if (result.Tokens.Any(token => string.IsNullOrWhiteSpace(token.Value)))
            {
                result.AddError($"{name} must not be empty.");
            }
        });
        return option;
    }

    public static Option<string[]> Repeated(string name, string placeholder, string help) =>
        new(name) { HelpName = placeholder, Description = help, Arity = ArgumentArity.OneOrMore };

    public static Option<bool> Switch(string name, string help) => new(name) { Description = help };

    public static Option<bool> Json() => Switch("--json", "Print the results as JSON.");

    public static Argument<string> Model() => new("model") { Description = $"The {SavedModel.FileName} that 'proximal train' wrote." };

    public static Option<double?> Number(string name, double least, double most, string help) => new(name)
    {
        HelpName = "number",
        Description = help,
        CustomParser = result =>
        {
            bool isNumber = double.TryParse(result.Tokens[0].Value, NumberStyles.Float, CultureInfo.InvariantCulture, out double value);
            string range = most == double.MaxValue ? $"of at least {least}" : $"from {least} to {most}";
            return isNumber && value >= least && value <= most
                ? value
                : Refuse<double>(result, name, $"a number {range}, written with a decimal point");
        },
    };

    /// <summary>A share or a probability, which may be neither 0 nor 1.</summary>
    public static Option<double?> Share(string name, string help) => new(name)
    {
        HelpName = "number",
        Description = help,
        CustomParser = result => Parse(result.Tokens[0].Value) is > 0 and < 1 and var value
            ? value
            : Refuse<double>(result, name, "a number above 0 and below 1, written with a decimal point"),
    };

    public static Option<double?> Threshold(string byDefault) =>
        Share("--threshold", $"The probability above which the positive class is predicted. Default: {byDefault}.");

    public static Argument<string> File(string help) =>
        new("file") { Description = $"A CSV file, which may be gzipped, a workbook, or - for standard input. {help}" };

    public static double? Parse(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && double.IsFinite(value) ? value : null;

    /// <summary>Cuts <c>column=value</c> at its last sign of equality.</summary>
    public static (string Column, string Value) Assignment(string option, string text, string example) =>
        text.LastIndexOf('=') is > 0 and var sign
        ? (text[..sign], text[(sign + 1)..])
        : throw new UsageException($"{option} needs a column and a value, as in {option} {example}, but is {Wording.Quote(text)}.");

    /// <summary>How a choice is typed.</summary>
    public static string NameOf<T>(T choice)
        where T : struct, Enum => JsonNamingPolicy.KebabCaseLower.ConvertName(choice.ToString());

    public static Option<T?> Choice<T>(string name, string help)
        where T : struct, Enum
    {
        var choices = Enum.GetValues<T>().ToDictionary(NameOf, StringComparer.OrdinalIgnoreCase);
        return new(name)
        {
            HelpName = string.Join('|', choices.Keys),
            Description = help,
            CustomParser = result => choices.TryGetValue(result.Tokens[0].Value, out T value)
                ? value
                : Refuse<T>(result, name, $"one of {string.Join(", ", choices.Keys)}"),
        };
    }

    private static T? Refuse<T>(ArgumentResult result, string name, string expected)
        where T : struct
    {
        result.AddError($"{name} must be {expected}, but is {Wording.Quote(result.Tokens[0].Value)}.");
        return null;
    }
}
