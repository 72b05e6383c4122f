using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;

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
            return isNumber && value >= least && value <= most ? value : Refuse<double>(result, name, $"a number {range}, written with a decimal point");
        },
    };

    public static Option<T?> Choice<T>(string name, string help)
        where T : struct, Enum
    {
        var choices = Enum.GetValues<T>().ToDictionary(value => value.ToString().ToLowerInvariant(), StringComparer.OrdinalIgnoreCase);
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
