using System.Text.Json.Nodes;

namespace Microsoft.ML.Proximal.Tests;

/// <summary>A problem on public data whose optimum CVXOPT or glmnet found. Expected/README.md describes the file.</summary>
public sealed record ReferenceCase(Setup Setup, double Optimum, double NullLoss, Dictionary<string, double> Weights)
{
    private static readonly Dictionary<string, JsonNode> Nodes = Read("cases.json"), NodesWithClasses = Read("classes.json"), Quantiles = Read("quantiles.json");

    public static TheoryData<string> Names => [.. Nodes.Keys];

    public static TheoryData<string> NamesWithClasses => [.. NodesWithClasses.Keys];

    public static ReferenceCase Named(string name) => Of(Nodes[name], Enum.Parse<LossKind>((string)Nodes[name]["loss"]!, ignoreCase: true));

    public static ReferenceCase OfQuantile(string name) => Of(Quantiles[name], LossKind.Quantile);

    public static (ClassSetup Setup, ReferenceCase Reference) WithClasses(string name)
    {
        JsonNode node = NodesWithClasses[name];
        ReferenceCase reference = Of(node, LossKind.Logistic);
        (int? Class, Rule Rule)[] rules = [.. node["constraints"]!.AsArray().Select(rule => (int?)rule!["class"]).Zip(reference.Setup.Rules)];
        Setup common = reference.Setup with { Rules = [.. rules.Where(own => own.Class is null).Select(own => own.Rule)] };
        var setup = new ClassSetup(common, node["expected"]!["intercepts"]!.AsArray().Count)
        {
            GroupClasses = (bool?)node["groupClasses"] == true,
            RulesForOne = [.. rules.Where(own => own.Class is not null).Select(own => (own.Class!.Value, own.Rule))],
        };
        return (setup, reference);
    }

    public static Dictionary<string, JsonNode> Read(string file) =>
        JsonNode.Parse(File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "Expected", file)))!.AsArray().ToDictionary(node => (string)node!["name"]!, node => node!);

    private static ReferenceCase Of(JsonNode node, LossKind loss)
    {
        JsonNode expected = node["expected"]!;
        Table data = Table.Load((string)node["data"]!);
        var setup = new Setup(loss, (bool?)node["rowWeights"] == true ? data.WithWeights(row => row % 4) : data)
        {
            L1 = (double)node["l1"]!,
            L2 = (double)node["l2"]!,
            Threshold = (double?)node["huberThreshold"],
            Power = (double?)node["power"] ?? 0,
            Quantile = (double?)node["quantile"] ?? 0.5,
            SparseGroupShare = (double?)node["sparseGroupShare"] ?? 0,
            Standardize = (bool)node["standardize"]!,
            FitIntercept = (bool)node["fitIntercept"]!,
            Factors = ByName(node["penaltyFactors"]),
            Groups = Lists(node["groups"]),
            Fusions = Lists(node["fusions"]),
            FusionFactor = (double?)node["fusionFactor"] ?? 1,
            Rules = [.. node["constraints"]!.AsArray().Select(rule => RuleOf(rule!, data.Names))],
        };
        return new ReferenceCase(setup, (double)expected["objective"]!, (double)expected["nullObjective"]!, ByName(expected["weights"]));
    }

    private static Dictionary<string, double> ByName(JsonNode? node) => (node?.AsObject() ?? []).ToDictionary(pair => pair.Key, pair => (double)pair.Value!);

    private static string[][] Lists(JsonNode? node) => [.. (node?.AsArray() ?? []).Select(list => list!.AsArray().GetValues<string>().ToArray())];

    private static double[]? Numbers(JsonNode? node) => node?.AsArray().GetValues<double>().ToArray();

    private static Rule RuleOf(JsonNode node, string[] names)
    {
        Dictionary<string, double> coefficients = ByName(node["coefficients"]);
        int[] on = [.. (node["on"]?.AsArray().GetValues<string>() ?? (coefficients.Count > 0 ? coefficients.Keys : names)).Select(name => Array.IndexOf(names, name))];
        double lower = (double?)node["lower"] ?? double.NegativeInfinity, upper = (double?)node["upper"] ?? double.PositiveInfinity;
        double radius = (double?)node["radius"] ?? 0, total = (double?)node["total"] ?? 0;
        return (string)node["kind"]! switch
        {
            "nonNegative" => Rule.NonNegative(on),
            "between" => Rule.Between(on, lower, upper),
            "sumTo" => Rule.SumTo(on, total),
            "simplex" => Rule.Simplex(on, total),
            "l1Ball" => Rule.L1Ball(on, radius),
            "l2Ball" => Rule.L2Ball(on, radius, Numbers(node["center"])),
            "lInfinityBall" => Rule.LInfinityBall(on, radius, Numbers(node["center"])),
            "linear" => Rule.Linear(names, on, [.. coefficients.Values], lower, upper),
            "increasing" => Rule.Increasing(on),
            "quadratic" => Rule.Quadratic(
                on, MathNet.Numerics.LinearAlgebra.Matrix<double>.Build.DenseOfRowArrays(node["matrix"]!.AsArray().Select(Numbers)).ToArray(), Numbers(node["vector"])!, upper),
            var kind => throw new NotSupportedException(kind),
        };
    }
}
