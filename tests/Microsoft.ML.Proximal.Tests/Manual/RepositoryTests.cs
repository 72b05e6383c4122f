using System.Reflection;
using System.Text.RegularExpressions;

namespace Microsoft.ML.Proximal.Tests.Manual;

/// <summary>Rules about the source and the manual themselves.</summary>
public partial class RepositoryTests
{
    private static readonly string Root = typeof(RepositoryTests).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>().Single(item => item.Key == "RepositoryRoot").Value!;
    private static readonly string Library = Path.Combine(Root, "src", "Microsoft.ML.Proximal");

    /// <summary>The folders in the order of the table in docs/architecture.md.</summary>
    private static readonly string[] Layers =
        [.. LayerRow().Matches(File.ReadAllText(Path.Combine(Root, "docs", "architecture.md"))).Select(match => match.Groups[1].Value)];

    private static readonly SourceFile[] Sources = [.. Files(Library, "*.cs").Select(path => new SourceFile(path))];

    [Fact]
    public void Each_folder_at_any_depth_uses_only_those_before_it()
    {
        Assert.Equal(Sources.Select(file => file.Folder).Distinct().Order(), Layers.Order());
        Assert.Empty(
            from file in Sources
            from other in Sources
            where Array.IndexOf(Layers, other.Folder) > Array.IndexOf(Layers, file.Folder) && file.CanSee(other)
            from type in other.Types
            where file.Words.Contains(type)
            select $"{file.Folder}/{file.Name} uses {other.Folder}/{type}");
    }

    [Fact]
    public void Only_the_estimators_know_MLNet_and_only_the_numerics_are_unsafe()
    {
        string[] mlNet = [.. new[] { typeof(MLContext), typeof(IDataView), typeof(ITransformer) }.SelectMany(type => type.Assembly.GetExportedTypes())
            .Where(type => type is { Namespace: "Microsoft.ML", IsNested: false }).Select(type => type.Name.Split('`')[0])];

        Assert.All(Sources, file =>
        {
            Assert.True(file.Folder is "Trainers" or "Curves" or "Terms" or "Explanations" or "Metrics" || !(file.Words.Overlaps(mlNet) || Regex.IsMatch(file.Code, @"Microsoft\.ML\.(?!Proximal)")), $"{file.Name} knows ML.NET.");
            Assert.True(file.Folder == "Numerics" || !file.Words.Contains("unsafe"), $"{file.Name} has unsafe code.");
            Assert.True(file.Name is "MLNetBridge.cs" or "Precompiler.cs" || !file.Words.Contains("Reflection"), $"{file.Name} uses reflection.");
        });
    }

    [Fact]
    public void Every_snippet_in_the_manual_is_part_of_a_test_or_a_sample()
    {
        static string Trimmed(string text) => string.Join('\n', text.Split('\n').Select(line => line.Trim()).Where(line => line != ""));
        string[] sources = [.. Files(Path.Combine(Root, "tests"), "*.cs").Concat(Files(Path.Combine(Root, "samples"), "*.cs")).Select(path => Trimmed(File.ReadAllText(path)))];
        string[] snippets = [.. Files(Root, "*.md").SelectMany(path => Snippet().Matches(File.ReadAllText(path))).Select(match => Trimmed(match.Groups[1].Value))];

        Assert.NotEmpty(snippets);
        Assert.All(snippets, snippet => Assert.Contains(sources, source => source.Contains(snippet, StringComparison.Ordinal)));
    }

    [Fact]
    public void Every_link_in_the_manual_leads_to_a_file() => Assert.All(Files(Root, "*.md"), path => Assert.All(
        Link().Matches(File.ReadAllText(path)), link => Assert.True(Path.Exists(Path.Combine(Path.GetDirectoryName(path)!, link.Groups[1].Value)), link.Value)));

    private static IEnumerable<string> Files(string folder, string pattern) => Directory.EnumerateFiles(folder, pattern, SearchOption.AllDirectories)
        .Where(path => !Path.GetRelativePath(folder, path).Split(Path.DirectorySeparatorChar).Intersect(["bin", "obj", "artifacts"]).Any());

    [GeneratedRegex(@"//.*|""[^""\n]*""")]
    private static partial Regex CommentOrString();

    [GeneratedRegex(@"^(?:public|internal) (?:\w+ )*(?:class|struct|record|enum|interface) (\w+)", RegexOptions.Multiline)]
    private static partial Regex TypeDeclaration();

    [GeneratedRegex(@"^\| `([A-Z][\w/]+)` \|", RegexOptions.Multiline)]
    private static partial Regex LayerRow();

    [GeneratedRegex("```csharp(.*?)```", RegexOptions.Singleline)]
    private static partial Regex Snippet();

    [GeneratedRegex(@"\]\((?!https?:|#)([^)#]+)")]
    private static partial Regex Link();

    private sealed class SourceFile
    {
        public SourceFile(string path)
        {
            Name = Path.GetFileName(path);
            Folder = Path.GetRelativePath(Library, Path.GetDirectoryName(path)!).Replace('\\', '/');
            Code = CommentOrString().Replace(File.ReadAllText(path), "");
            Namespace = Regex.Match(Code, @"^namespace ([\w.]+);", RegexOptions.Multiline).Groups[1].Value;
            Types = [.. TypeDeclaration().Matches(Code).Select(match => match.Groups[1].Value)];
            Words = [.. Regex.Matches(Code, @"\w+").Select(match => match.Value)];
        }

        public string Name { get; }

        public string Folder { get; }

        public string Code { get; }

        public string Namespace { get; }

        public string[] Types { get; }

        public HashSet<string> Words { get; }

        // A namespace sees those around it, so the public types need no using directive.
        public bool CanSee(SourceFile other) =>
            Namespace.StartsWith(other.Namespace, StringComparison.Ordinal)
            || Code.Contains($"using {other.Namespace};", StringComparison.Ordinal)
            || other.Types.Any(type => Code.Contains($"{other.Namespace.Split('.')[^1]}.{type}", StringComparison.Ordinal));
    }
}
