using System.Globalization;

namespace Microsoft.ML.Proximal.Cli.Tests;

public sealed class RuleParserTests
{
    private static readonly string[] Numbers = ["a", "b", "net income", "1stFloor", "it's", "größe", "2024", "sum"];

    private static readonly FeatureCatalog Catalog = new(
        [.. Numbers.Select(name => new Feature(name, name, name)), new("city.Oslo", "city", "city.Oslo"), new("city.Rome", "city", "city.Rome")]);

    [Theory]
    [InlineData("a >= 0", "a in [0, Infinity]")]
    [InlineData("-2*A ≥ 1", "a in [-Infinity, -0.5]")]
    [InlineData("0<=a<=1e3", "a in [0, Infinity]; a in [-Infinity, 1000]")]
    [InlineData("2*a - b <= 5", "2 a, -1 b in [-Infinity, 5]")]
    [InlineData("2a == (b + 3)/2", "2 a, -0.5 b in [1.5, 1.5]")]
    [InlineData("1stFloor + '2024' + [net income] + 'it''s' + sum = 1", "1 1stFloor, 1 2024, 1 net income, 1 it's, 1 sum in [1, 1]")]
    [InlineData("a + b >= b", "a in [0, Infinity]")]
    [InlineData("city <= 2", "city.Oslo, city.Rome in [-Infinity, 2]")]
    [InlineData("sum(city) = a", "1 city.Oslo, 1 city.Rome, -1 a in [0, 0]")]
    [InlineData("* >= 0", "all in [0, Infinity]")]
    public void Reads_rules_as_people_write_them(string text, string expected) => Assert.Equal(expected, string.Join("; ", RuleParser.Parse(text, Catalog).Select(Describe)));

    [Theory]
    [InlineData("a + grösse >= 0", "    ^^^^^^", "Did you mean 'größe'?")]
    [InlineData("b.yes >= 0", "^^^^^", "Did you mean 'b'?")]
    [InlineData("city.Amsterdam >= 0", "^^^^^^^^^^^^^^", "The choices are 'city.Oslo'")]
    [InlineData("net income >= 0", "^^^", "Put the whole name in quotes: 'net income'")]
    [InlineData("a > 0", "  ^", "write >= here")]
    [InlineData("a + b", "     ^", "Expected <=, >= or =")]
    [InlineData("a <=", "    ^", "Expected a number or a feature's name")]
    [InlineData("a <= 0,5", "      ^", "decimal point")]
    [InlineData("1 + a*b <= 1", "    ^^^", "Rules are linear")]
    [InlineData("a/(1 - 1) <= 1", "  ^^^^^^^", "divides by zero")]
    [InlineData("(a + b <= 1", "       ^^", "Expected ')'")]
    [InlineData("a <= 'b", "     ^", "never closed")]
    [InlineData("a^2 <= 1", " ^", "no meaning")]
    [InlineData("2024 >= 0", "^^^^^^^^^", "compares no weights")]
    [InlineData("a + city = 1", "    ^^^^", "sum(...)")]
    [InlineData("a <= 1e999", "     ^^^^^", "too large")]
    public void Points_at_a_mistake(string text, string carets, string message)
    {
        string[] lines = Assert.Throws<InputException>(() => RuleParser.Parse(text, Catalog)).Message.Split('\n');

        Assert.Contains(message, lines[0]);
        Assert.Equal([$"  --constraint {text}", $"               {carets}"], lines[1..]);
    }

    [Theory]
    [InlineData("a, b", "Start with a size")]
    [InlineData("-1", "Start with a size")]
    [InlineData("1 a", "Expected ':'")]
    [InlineData("1: a,", "Expected a feature's name")]
    public void Points_at_a_mistake_in_a_shape(string text, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Shape.All[0].Parse(text, Catalog)).Message);

    [Fact]
    public void Refuses_deep_nesting_instead_of_overflowing_the_stack() =>
        Assert.Contains("nested deeper", Assert.Throws<InputException>(() => RuleParser.Parse(new string('(', 100_000), Catalog)).Message);

    [Fact]
    public void Refuses_a_name_that_two_columns_produce()
    {
        var catalog = new FeatureCatalog([new("a.b", "a", "a.b"), new("a.b", "a.b", "a.b")]);

        Assert.Contains("Two features", Assert.Throws<InputException>(() => RuleParser.Parse("a.b = 0", catalog)).Message);
    }

    [Fact]
    public void A_random_rule_holds_exactly_where_its_text_is_true()
    {
        var random = new Random(1);
        int holding = 0, failing = 0;
        for (int trial = 0; trial < 2000; trial++)
        {
            // No random part can cancel this factor, so that every rule has a weight in it.
            (Expression left, Expression right) = (Draw(random, 3), Draw(random, 3));
            bool atMost = random.Next(2) == 0;
            string text = $"{left.Text} + 0.1234567*b {(atMost ? "<=" : ">=")} {right.Text}";
            Rule rule = Assert.Single(RuleParser.Parse(text, Catalog));
            for (int point = 0; point < 10; point++)
            {
                var weights = Numbers.ToDictionary(name => name, _ => (20 * random.NextDouble()) - 10);
                bool isTrue = left.Value(weights) + (0.1234567 * weights["b"]) <= right.Value(weights) == atMost;
                Assert.True(isTrue == Holds(rule, weights), text);
                (holding, failing) = isTrue ? (holding + 1, failing) : (holding, failing + 1);
            }
        }

        Assert.True(Math.Min(holding, failing) > 5000);
    }

    [Fact]
    public void A_mangled_rule_is_either_usable_or_pointed_at()
    {
        string[] pieces = [.. "+-*/()<>=,:'\"[]`. \n\0e9≤😀".EnumerateRunes().Select(rune => rune.ToString()), "sum(", "city", "1e308", "1e-320", "<=", "0", ""];
        var random = new Random(2);
        int accepted = 0;
        for (int trial = 0; trial < 10_000; trial++)
        {
            List<string> letters = [.. $"{Draw(random, 2).Text} <= {Draw(random, 1).Text}".Select(letter => letter.ToString())];
            for (int edit = random.Next(1, 4); edit > 0; edit--)
            {
                letters[random.Next(letters.Count)] = pieces[random.Next(pieces.Length)];
            }

            try
            {
                RuleParser.Parse(string.Concat(letters), Catalog).ForEach(rule => Assert.NotNull(rule.ToConstraint()));
                accepted++;
            }
            catch (InputException mistake)
            {
                string[] lines = mistake.Message.Split('\n');
                Assert.Equal(3, lines.Length);
                Assert.Matches(@"^ {15,}\^+$", lines[2]);
                Assert.True(lines[2].Length <= lines[1].Length + 1, mistake.Message);
            }
        }

        Assert.InRange(accepted, 100, 9_000);
    }

    private static string Describe(Rule rule) => FormattableString.Invariant(rule switch
    {
        BoundRule bound => (FormattableString)$"{string.Join(", ", bound.Features?.Select(feature => feature.Name) ?? ["all"])} in [{bound.Lower}, {bound.Upper}]",
        SumRule sum => $"{string.Join(", ", sum.Terms.Select(term => FormattableString.Invariant($"{term.Value} {term.Key.Name}")))} in [{sum.Lower}, {sum.Upper}]",
        _ => throw new ArgumentOutOfRangeException(nameof(rule)),
    });

    private static bool Holds(Rule rule, Dictionary<string, double> weights) => rule is SumRule sum
        ? sum.Terms.Sum(term => term.Value * weights[term.Key.Name]) is var total && total >= sum.Lower && total <= sum.Upper
        : rule is BoundRule { Features: [var feature] } bound && weights[feature.Name] >= bound.Lower && weights[feature.Name] <= bound.Upper;

    /// <summary>A random linear expression, with brackets only where precedence needs them.</summary>
    private static Expression Draw(Random random, int depth)
    {
        double factor = random.Next(1, 40) / 4.0;
        string number = factor.ToString(random.Next(2) == 0 ? "G" : "0.000e0", CultureInfo.InvariantCulture), gap = new(' ', random.Next(3));
        if (depth == 0)
        {
            string name = Numbers[random.Next(Numbers.Length)];
            string[] spellings = [$"\"{name}\"", $"[{name}]", $"`{name}`", $"'{name.Replace("'", "''")}'", name is "net income" or "it's" or "2024" ? $"[{name}]" : name];
            return random.Next(4) == 0 ? new(number, _ => factor) : new(spellings[random.Next(spellings.Length)], weights => weights[name]);
        }

        (Expression a, Expression b) = (Draw(random, random.Next(depth)), Draw(random, depth - 1));
        return random.Next(6) switch
        {
            0 => new($"{a.Text}{gap}+{gap}{b.Text}", weights => a.Value(weights) + b.Value(weights), IsSum: true),
            1 => new($"{a.Text}{gap}-{gap}{b.Tight}", weights => a.Value(weights) - b.Value(weights), IsSum: true),
            2 => new($"{number}{gap}*{gap}{b.Tight}", weights => factor * b.Value(weights)),
            3 => new($"{b.Tight}{gap}*{number}", weights => b.Value(weights) * factor),
            4 => new($"{b.Tight}/{gap}{number}", weights => b.Value(weights) / factor),
            _ => new($"-{b.Tight}", weights => -b.Value(weights)),
        };
    }

    private sealed record Expression(string Text, Func<Dictionary<string, double>, double> Value, bool IsSum = false)
    {
        public string Tight => IsSum ? $"({Text})" : Text;
    }
}
