namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// Reads rules such as <c>2*a - b &lt;= 5</c>, in which a name stands for the feature's weight:
/// <code>
/// rule    = sum (("&lt;=" | "&gt;=" | "=") sum)+
/// sum     = product (("+" | "-") product)*
/// product = factor (("*" | "/") factor)*
/// factor  = ("+" | "-") factor | number [name] | name | "*" | "sum(" (name | "*") ")" | "(" sum ")"
/// </code>
/// </summary>
internal sealed class RuleParser(RuleTokens tokens, FeatureCatalog catalog)
{
    public const string Option = "--constraint";

    private const string EachAdvice =
        "This stands for several weights, so it can only be compared with a number. Name one of them, or add them up with sum(...).";

    private int _depth;

    /// <summary>Returns one rule for each comparison in the text.</summary>
    public static List<Rule> Parse(string text, FeatureCatalog catalog) =>
        new RuleParser(new RuleTokens(Option, text, catalog), catalog).Chain();

    private List<Rule> Chain()
    {
        var rules = new List<Rule>();
        Part left = Sum();
        do
        {
            Token sign = tokens.Take();
            if (!(sign.Is("<=") || sign.Is(">=") || sign.Is("=")))
            {
                throw tokens.Mistake(sign, sign switch
                {
                    { Kind: TokenKind.Symbol, Text: "<" or ">" } => $"The best weights may lie on the limit, so write {sign.Text}= here.",
                    { Kind: TokenKind.Symbol, Text: "," } =>
                        $"Write numbers with a decimal point and no commas, and give each rule its own {Option}.",
                    { Kind: TokenKind.Name or TokenKind.Number } => "Expected an operator here. A name with spaces goes in quotes.",
                    _ => "Expected <=, >= or = here.",
                });
            }

            Part right = Sum();
            rules.Add(Compare(Add(left, right, -1), sign.Text));
            left = right;
        }
        while (tokens.Current.Kind != TokenKind.End);
        return rules;
    }

    // The rule is: difference, compared with 0.
    private Rule Compare(Part difference, string sign)
    {
        string text = tokens.Since(difference.Start);
        var terms = difference.Form.Terms.Where(term => term.Value != 0).ToDictionary();
        if (terms.Count == 0)
        {
            throw tokens.Mistake(difference.Start, difference.End, "This compares no weights. A name that is a number goes in quotes.");
        }

        // Adding 0 turns a negative zero into a plain one.
        bool isBound = terms.Count == 1 || difference.Form.IsEach;
        double factor = isBound ? terms.First().Value : 1, limit = (-difference.Form.Constant / factor) + 0.0;
        if (!double.IsFinite(limit))
        {
            throw tokens.Mistake(difference.Start, difference.End, "The numbers here are too large.");
        }

        bool isUpperLimit = (sign == "<=") == (factor > 0);
        double lower = sign == "=" || !isUpperLimit ? limit : double.NegativeInfinity;
        double upper = sign == "=" || isUpperLimit ? limit : double.PositiveInfinity;
        bool coversAll = difference.Form.IsEach && terms.Count == catalog.All.Count;
        return isBound ? new BoundRule(text, coversAll ? null : [.. terms.Keys], lower, upper) : new SumRule(text, terms, lower, upper);
    }

    private Part Sum()
    {
        Part sum = Product();
        while (tokens.Current.Is("+") || tokens.Current.Is("-"))
        {
            double sign = tokens.Take().Is("+") ? 1 : -1;
            sum = Add(sum, Product(), sign);
        }

        return sum;
    }

    private Part Add(Part left, Part right, double sign) =>
        (left.Form.IsEach && !right.Form.IsConstant ? left : right.Form.IsEach && !left.Form.IsConstant ? right : null) is { } each
            ? throw tokens.Mistake(each.Start, each.End, EachAdvice)
            : From(left.Start, left.Form.Plus(right.Form, sign));

    private Part Product()
    {
        Part left = Factor();
        while (tokens.Current.Is("*") || tokens.Current.Is("/"))
        {
            bool divides = tokens.Take().Is("/");
            Part right = Factor();
            (LinearForm a, LinearForm b) = (left.Form, right.Form);
            left = From(left.Start, (divides, b.IsConstant) switch
            {
                (true, true) =>
                    b.Constant != 0
                        ? a.Map(value => value / b.Constant)
                        : throw tokens.Mistake(right.Start, right.End, "This divides by zero."),
                (false, true) => a.Map(value => value * b.Constant),
                (false, false) when a.IsConstant => b.Map(value => value * a.Constant),
                _ => throw tokens.Mistake(
                    left.Start, right.End, "Rules are linear: a weight can only be multiplied or divided by a number."),
            });
        }

        return left;
    }

    private Part Factor()
    {
        Token token = tokens.Take();
        if (++_depth > Limits.RuleDepth)
        {
            throw tokens.Mistake(token, $"The rule is nested deeper than the limit of {Limits.RuleDepth}.");
        }

        LinearForm form = token switch
        {
            { Kind: TokenKind.Symbol, Text: "+" } => Factor().Form,
            { Kind: TokenKind.Symbol, Text: "-" } => Factor().Form.Map(value => -value),
            { Kind: TokenKind.Symbol, Text: "(" } => Closed(Sum().Form),
            { Kind: TokenKind.Number } when tokens.Current.Kind == TokenKind.Name => Factor().Form.Map(value => value * token.Value),
            { Kind: TokenKind.Number } => LinearForm.Of(token.Value),
            { Kind: TokenKind.Name } when token.Text.Equals("sum", StringComparison.OrdinalIgnoreCase) && tokens.TakeIf("(") =>
                Closed(Weights(tokens.Take()) with { IsEach = false }),
            _ => Weights(token),
        };
        _depth--;
        return From(token.Start, form);
    }

    private LinearForm Weights(Token token)
    {
        IReadOnlyList<Feature> features = token.Is("*") ? catalog.All
            : token.Kind == TokenKind.Name ? tokens.Resolve(token)
            : throw tokens.Mistake(token, "Expected a number or a feature's name here.");
        return LinearForm.Of(features, isEach: features.Count > 1);
    }

    private LinearForm Closed(LinearForm form) => tokens.TakeIf(")") ? form : throw tokens.Mistake(tokens.Current, "Expected ')' here.");

    private Part From(int start, LinearForm form) =>
        form.IsFinite ? new Part(form, start, tokens.Taken) : throw tokens.Mistake(start, tokens.Taken, "The numbers here are too large.");

    /// <summary>A value and the text that it came from.</summary>
    private sealed record Part(LinearForm Form, int Start, int End);
}
