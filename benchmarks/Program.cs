using BenchmarkDotNet.Running;
using Microsoft.ML.Proximal.Benchmarks;

Dictionary<string, Action<Selection>> suites = new()
{
    ["default"] = DefaultCallSuite.Run,
    ["tuning"] = TuningSuite.Run,
    ["classes"] = ClassSuite.Run,
    ["cliffs"] = CliffSuite.Run,
    ["models"] = ModelSuite.Run,
    ["additive"] = AdditiveSuite.Run,
    ["additive-scaling"] = AdditiveScalingSuite.Run,
    ["passes"] = PassSuite.Run,
    ["cluster"] = ClusterSuite.Run,
    ["peers"] = PeerSuite.Run,
    ["settings"] = SettingsSuite.Run,
    ["process"] = ProcessSuite.Run,
    ["constraints"] = ConstraintSuite.Run,
    ["scaling"] = ScalingSuite.Run,
    ["streaming"] = StreamingSuite.Run,
    ["tool"] = ToolSuite.Run,
};

switch (args)
{
    case ["kernels", .. var rest]:
        BenchmarkRunner.Run<KernelBenchmarks>(args: rest);
        return 0;
    case ["first-fit", var problem]:
        ProcessSuite.Child(problem);
        return 0;
    case ["additive-fit", var count, var columns]:
        AdditiveScalingSuite.Child(int.Parse(count, null), int.Parse(columns, null));
        return 0;
    case ["cliff", var name, var isPlain]:
        CliffSuite.Child(name, bool.Parse(isPlain));
        return 0;
    case ["pass", var name, var isStreamed]:
        PassSuite.Child(name, bool.Parse(isStreamed));
        return 0;
    case ["silo", var index]:
        ClusterSuite.Child(int.Parse(index, null));
        return 0;
    case ["stream", var loss, var rows]:
        StreamingSuite.Child(Enum.Parse<LossKind>(loss), long.Parse(rows, null));
        return 0;
    case [var suite, ..] when !suites.ContainsKey(suite):
        Console.Error.WriteLine($"Usage: [{string.Join('|', suites.Keys)}|kernels] [names of rows, such as tall or tall/path]");
        return 2;
    default:
        Console.WriteLine(Measure.Machine);
        foreach (string suite in args.Length == 0 ? suites.Keys : args.Take(1))
        {
            suites[suite](new Selection([.. args.Skip(1)]));
        }

        return 0;
}
