using System.Reflection;
using System.Text.Json;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace Microsoft.ML.Proximal.Cli.Tests;

/// <summary>No other test may write to the console, which these borrow.</summary>
public sealed class GeneratedCodeTests : ToolTest
{
    // The framework, ML.NET and the library, but not the tool.
    private static readonly MetadataReference[] References =
    [
        .. ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator)
            .Where(path => Path.GetFileName(path).Split('.') is ["System" or "netstandard", ..] or ["Microsoft", "ML", ..] && !path.EndsWith("Tests.dll", StringComparison.Ordinal))
            .Select(path => MetadataReference.CreateFromFile(path)),
    ];

    [Theory]
    [InlineData("returned", "--constraint", "sum(city) = 0", "--constraint", "-1 <= member <= 0", "--l1-ball", "3: comment")]
    [InlineData("days", "--weight", "discount", "--l2", "0.01", "--simplex", "2: city", "--constraint", "amount >= 0")]
    [InlineData("days", "--task", "poisson", "--l1", "0.02", "--l2-ball", "0.2", "--holdout", "0")]
    [InlineData("days", "--task", "huber", "--l1", "0.02", "--linf-ball", "1")]
    [InlineData("city", "--constraint", "days >= 0", "--l1", "0.03")]
    [InlineData("days", "--time", "placed", "--tune")]
    [InlineData("days", "--group", "city", "--simplest")]
    [InlineData("days", "--weight", "order_id", "--counts", "--ignore", "comment")]
    [InlineData("days", "--task", "tweedie", "--power", "1.3", "--offset", "discount", "--constraint", "* >= 0", "--l1", "0.01")]
    [InlineData("days", "--task", "gamma", "--curves", "amount,placed", "--constraint", "amount >= 0")]
    [InlineData("days", "--task", "negative-binomial", "--exposure", "discount")]
    [InlineData("days", "--task", "tweedie", "--exposure", "discount")]
    [InlineData("days", "--quantile", "0.8")]
    [InlineData("days", "--event", "returned")]
    public void Compiles_and_trains_the_same_coefficients(string label, params string[] options) => AssertReproduces(Train(Orders, label, options));

    [Fact]
    public void The_users_text_stays_text()
    {
        string file = Save(Lines("a\");Fail();//,{c}\\ 😀,*/y\u2028z", 30, i => $"{i % 7},{(i % 2 == 0 ? "\\u0022" : "é")},{(i % 7) + (i % 2)}"));

        AssertReproduces(Train(file, "*/y z", "--l1", "0.01", "--constraint", "[a\");Fail();//] + '{c}\\ 😀.\\u0022' <= 0"));
    }

    [Fact]
    public void A_curve_and_an_offset_stay_text()
    {
        string file = Save(Lines("a\");Fail();//,{o}\\,y", 40, i => $"{i % 7},{i % 3},{Math.Abs((i % 7) - 3) + (i % 3)}"));

        AssertReproduces(Train(file, "y", "--l1", "0.01", "--curves", "--offset", "{o}\\", "--constraint", "[a\");Fail();//] <= 0.5"));
    }

    [Fact]
    public void A_class_stays_text()
    {
        string[] classes = ["a\\", "{b}", "c\");Fail();//"];
        string file = Save(Lines("x,y", 60, i => $"{(i % 3) + (i % 4)},{classes[i % 3]}"));

        AssertReproduces(Train(file, "y", "--l1", "0.01"));
    }

    [Fact]
    public void With_a_test_file_it_trains_on_all_rows() => AssertReproduces(Train(Orders, "days", "--test", Orders));

    [Fact]
    public void A_wide_file_gives_the_same_weights_under_MLNETs_names()
    {
        var random = new Random(1);
        string Cells() => string.Join(',', Enumerable.Range(0, 260).Select(_ => $"{random.Next(10)},v{random.Next(2)}"));
        string file = Save(Lines($"{string.Join(',', Enumerable.Range(0, 260).Select(i => $"n{i},c{i}"))},y", 30, i => $"{Cells()},{i % 13}"));

        AssertReproduces(
            Train(file, "y", "--l1", "0.5", "--constraint", "n5 + c5.v1 = 1"),
            name => name[0] == 'n' ? $"Numbers.{name}" : name.Replace(".", " one-hot."));
    }

    [Fact]
    public void An_additive_model_has_the_same_held_out_metric()
    {
        Trained trained = Train(Orders, "days", "--additive", "--bands", "amount=500,1000.5", "--increasing", "discount", "--pairs", "member,city");

        Assert.EndsWith(FormattableString.Invariant($"Held-out RSquared\t{trained.Metrics["RSquared"].Model}"), CompileAndRun().TrimEnd());
    }

    private void AssertReproduces(Trained trained, Func<string, string>? slotName = null)
    {
        Dictionary<string, double> expected = trained.Weights
            .Where(weight => weight.Value != 0)
            .ToDictionary(weight => slotName?.Invoke(weight.Key) ?? weight.Key, weight => weight.Value);
        Assert.NotEmpty(expected);
        string[] prefixes = trained["label"].TryGetProperty("classes", out JsonElement classes) ? [.. classes.EnumerateArray().Select(name => $"{name}: ")] : [""];
        foreach ((string prefix, JsonElement intercept) in prefixes.Zip(trained["intercepts"].EnumerateArray()))
        {
            expected[$"{prefix}(intercept)"] = intercept.GetDouble();
        }

        foreach ((string name, (double value, _)) in trained.Metrics.Take(trained["test"].GetString() is null && trained["weight"].GetString() != "order_id" ? 1 : 0))
        {
            expected[$"Held-out {name}"] = value;
        }

        Dictionary<string, double> printed = CompileAndRun().TrimEnd().Split(Environment.NewLine).Select(line => line.Split('\t')).ToDictionary(line => line[0], line => Parse(line[1]));

        Assert.Equal(expected.OrderBy(item => item.Key), printed.OrderBy(item => item.Key));
    }

    private string CompileAndRun()
    {
        var compilation = CSharpCompilation.Create(
            "Generated",
            [CSharpSyntaxTree.ParseText(File.ReadAllText(Path.Combine(Output, "Train.cs")))],
            References,
            new CSharpCompilationOptions(OutputKind.ConsoleApplication, nullableContextOptions: NullableContextOptions.Enable));
        using var image = new MemoryStream();
        Assert.DoesNotContain(compilation.Emit(image).Diagnostics, diagnostic => diagnostic.Severity >= DiagnosticSeverity.Warning);

        TextWriter console = Console.Out;
        using var printed = new StringWriter();
        Console.SetOut(printed);
        try
        {
            Assembly.Load(image.ToArray()).EntryPoint!.Invoke(null, [new[] { Path.Combine(Output, "data.idv") }]);
            return printed.ToString();
        }
        finally
        {
            Console.SetOut(console);

            // The program leaves its data file to the finalizer, and Windows cannot delete an open file.
            GC.Collect();
            GC.WaitForPendingFinalizers();
        }
    }
}
