using System.Reflection;
using System.Text.RegularExpressions;

namespace Microsoft.ML.Proximal.Tests.Manual;

/// <summary>Rules about the source and the manual themselves.</summary>
public partial class RepositoryTests
{
    private static readonly string Root = typeof(RepositoryTests).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>().Single(item => item.Key == "RepositoryRoot").Value!;
    private static readonly string[] Layers = ["Numerics", "Operators", "Solvers", "Regularizers", "Fitting", "Trainers"];

    [Fact]
    public void Each_folder_uses_only_those_before_it_and_only_the_last_knows_MLNet()
    {
        string library = Path.Combine(Root, "src", "Microsoft.ML.Proximal");
        var files = Files(library, "*.cs").Select(path => (
            Path: path,
            Layer: Array.IndexOf(Layers, Path.GetRelativePath(library, path).Split(Path.DirectorySeparatorChar)[0]),
            Code: CommentOrString().Replace(File.ReadAllText(path), ""))).ToArray();
        string[] mlNet = [.. new[] { typeof(MLContext), typeof(IDataView), typeof(ITransformer) }.SelectMany(type => type.Assembly.GetExportedTypes())
            .Where(type => type is { Namespace: "Microsoft.ML", IsNested: false }).Select(type => type.Name.Split('`')[0])];

        Assert.All(files, file =>
        {
            // Public types share the root namespace, so a use of one needs no using directive and is found by its name.
            IEnumerable<string> later = files.Where(other => other.Layer > file.Layer).SelectMany(other => PublicType().Matches(other.Code)).Select(match => match.Groups[1].Value);
            IEnumerable<string> forbidden = file.Layer == Layers.Length - 1 ? [] : [.. Layers.Skip(file.Layer + 1).Select(layer => $@"{layer}\.\w+|Proximal\.{layer}"), .. later, .. mlNet, @"Microsoft\.ML\.(?!Proximal)\w+"];
            Assert.NotEqual(-1, file.Layer);
            Assert.DoesNotContain(forbidden, name => Regex.IsMatch(file.Code, $@"\b({name})\b"));
            Assert.True(file.Layer == 0 || !file.Code.Contains("unsafe ", StringComparison.Ordinal), $"{file.Path} has unsafe code.");
            Assert.True(Path.GetFileName(file.Path) is "MLNetBridge.cs" or "Precompiler.cs" || !file.Code.Contains("Reflection", StringComparison.Ordinal), $"{file.Path} uses reflection.");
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

    [GeneratedRegex(@"^public (?:\w+ )*(?:class|struct|record|enum|interface) (\w+)", RegexOptions.Multiline)]
    private static partial Regex PublicType();

    [GeneratedRegex("```csharp(.*?)```", RegexOptions.Singleline)]
    private static partial Regex Snippet();

    [GeneratedRegex(@"\]\((?!https?:|#)([^)#]+)")]
    private static partial Regex Link();
}
