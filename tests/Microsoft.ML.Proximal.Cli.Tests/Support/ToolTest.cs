using System.Globalization;
using System.Text;
using System.Text.Json;

namespace Microsoft.ML.Proximal.Cli.Tests;

/// <summary>Runs the tool in process, in a folder of its own.</summary>
public abstract class ToolTest : IDisposable
{
    /// <summary>Sixty made-up orders, with a column of every kind.</summary>
    protected static readonly string Orders = Shipped("orders.csv");

    protected string Folder { get; } = Directory.CreateTempSubdirectory("proximal-test-").FullName;

    protected string Output => Path.Combine(Folder, "out");

    protected string Model => Path.Combine(Output, "model.zip");

    public void Dispose()
    {
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected static string Shipped(string path) => Path.Combine(AppContext.BaseDirectory, path);

    protected static double Parse(string number) => double.Parse(number, CultureInfo.InvariantCulture);

    protected static string Lines(string header, int count, Func<int, FormattableString> row) =>
        string.Concat(Enumerable.Range(0, count).Select(i => FormattableString.Invariant(row(i)) + "\n").Prepend(header + "\n"));

    protected static ToolRun Run(params string[] arguments)
    {
        using StringWriter output = new(), error = new();
        int code = Tool.Run(arguments, new Terminal(output, error, CancellationToken.None));
        return new ToolRun(code, output.ToString().ReplaceLineEndings("\n"), error.ToString().ReplaceLineEndings("\n"));
    }

    protected string Save(string text, string name = "data.csv") => Save(Encoding.UTF8.GetBytes(text), name);

    protected string Save(byte[] bytes, string name = "data.csv")
    {
        string path = Path.Combine(Folder, name);
        File.WriteAllBytes(path, bytes);
        return path;
    }

    protected ToolRun TryTrain(string file, string label, params string[] options) => Run(["train", file, "--label", label, "--output", Output, .. options]);

    protected Trained Train(string file, string label, params string[] options) =>
        new(JsonSerializer.Deserialize<JsonElement>(TryTrain(file, label, ["--json", .. options]).Succeeded().Output));

    /// <summary>Runs <c>predict</c> with the last model, on a file of this text.</summary>
    protected ToolRun Predict(string text, params string[] options) => Run(["predict", Model, Save(text, "new.csv"), .. options]);

    protected Trained Evaluate(string text) => new(JsonSerializer.Deserialize<JsonElement>(Run("evaluate", Model, Save(text, "new.csv"), "--json").Succeeded().Output));

    /// <summary>Plain least squares, or its like, on all rows.</summary>
    protected Trained TrainExactly(string file, string label, params string[] options) => Train(file, label, ["--l1", "0", "--holdout", "0", .. options]);
}
