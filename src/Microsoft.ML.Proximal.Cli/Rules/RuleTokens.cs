using System.Globalization;
using System.Text.RegularExpressions;

namespace Microsoft.ML.Proximal.Cli;

internal enum TokenKind
{
    Number,
    Name,
    Symbol,
    End,
}

/// <summary>A piece of a rule. <paramref name="Text"/> has no quotes, and each symbol has one spelling.</summary>
internal readonly record struct Token(TokenKind Kind, string Text, int Start, int End)
{
    public double Value => double.Parse(Text, CultureInfo.InvariantCulture);

    public bool Is(string symbol) => Kind == TokenKind.Symbol && Text == symbol;
}

/// <summary>Cuts a rule into tokens on demand, and words the errors that point into it.</summary>
internal sealed partial class RuleTokens
{
    private readonly string _option;
    private readonly string _text;
    private readonly FeatureCatalog _features;

    public RuleTokens(string option, string text, FeatureCatalog features)
    {
        (_option, _text, _features) = (option, CellText.Clean(text), features);
        Current = ReadAt(0);
    }

    public Token Current { get; private set; }

    /// <summary>Where the last token that was taken ends.</summary>
    public int Taken { get; private set; }

    public Token Take()
    {
        Token token = Current;
        (Taken, Current) = (token.End, ReadAt(token.End));
        return token;
    }

    public bool TakeIf(string symbol) => Current.Is(symbol) && Take().Kind == TokenKind.Symbol;

    /// <summary>The text from a place up to the last token that was taken.</summary>
    public string Since(int start) => _text[start..Taken];

    /// <summary>The features that a name token stands for.</summary>
    public Feature[] Resolve(Token name) =>
        _features.IsAmbiguous(name.Text) ? throw Mistake(name, $"Two features are called {Wording.Quote(name.Text)}. Rename a column.")
        : _features.Find(name.Text) is { Length: > 0 } found ? found
        : throw Mistake(name, $"The model has no feature {Wording.Quote(name.Text)}. {QuotingHint(name) ?? _features.Suggest(name.Text)}");

    public InputException Mistake(Token token, string message) => Mistake(token.Start, token.End, message);

    /// <summary>The message, then the rule, then carets under the mistake.</summary>
    public InputException Mistake(int start, int end, string message) =>
        new($"{message}\n  {_option} {_text}\n  {new string(' ', _option.Length + 1 + start)}{new string('^', Math.Max(1, end - start))}");

    [GeneratedRegex(@"\G([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")]
    private static partial Regex Number();

    [GeneratedRegex(@"\G[\w.]+")]
    private static partial Regex Word();

    // Inside quotes, the closing mark is doubled to stand for itself.
    [GeneratedRegex("""\G('(?<name>([^']|'')*)'|"(?<name>([^"]|"")*)"|`(?<name>([^`]|``)*)`|\[(?<name>([^\]]|\]\])*)\])""")]
    private static partial Regex Quoted();

    [GeneratedRegex(@"\G([<>=!]=|=[<>]|[-+*/(),:=<>≤≥−×])")]
    private static partial Regex Symbol();

    private Token ReadAt(int start)
    {
        start += start < _text.Length && _text[start] == ' ' ? 1 : 0;
        if (start == _text.Length)
        {
            return new Token(TokenKind.End, "", start, start);
        }

        // 2a is twice a, but 1stFloor is a name if the model has it.
        (Match number, Match word) = (Number().Match(_text, start), Word().Match(_text, start));
        if (number.Success && !(word.Length > number.Length && _features.Find(word.Value).Length > 0))
        {
            return new Token(TokenKind.Number, number.Value, start, start + number.Length);
        }

        if (word.Success)
        {
            return new Token(TokenKind.Name, word.Value, start, start + word.Length);
        }

        if (Quoted().Match(_text, start) is { Success: true } quoted)
        {
            string close = quoted.Value[^1..];
            return new Token(
                TokenKind.Name,
                quoted.Groups["name"].Value.Replace(close + close, close, StringComparison.Ordinal),
                start,
                start + quoted.Length);
        }

        if (Symbol().Match(_text, start) is { Success: true } symbol)
        {
            string spelling =
                symbol.Value switch { "≤" or "=<" => "<=", "≥" or "=>" => ">=", "==" => "=", "−" => "-", "×" => "*", var plain => plain };
            return new Token(TokenKind.Symbol, spelling, start, start + symbol.Length);
        }

        throw Mistake(start, start + 1, _text[start] is '\'' or '"' or '`' or '['
            ? "This quote is never closed."
            : "This character has no meaning in a rule. A name that holds it goes in quotes.");
    }

    private string? QuotingHint(Token name) =>
        _features.All.SelectMany(feature => new[] { feature.Name, feature.Column })
            .FirstOrDefault(known => known.Length > name.Text.Length && _text.AsSpan(name.Start).StartsWith(known, StringComparison.OrdinalIgnoreCase)) is { } whole
            ? $"Put the whole name in quotes: '{whole}'."
            : null;
}
