using System.Diagnostics;
using System.Globalization;
using Microsoft.ML.Data;
using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;

namespace Microsoft.ML.Proximal.Tests.Integration;

/// <summary>Scores rows of eight features without this library.</summary>
public static class Elsewhere
{
    private static MLContext Context => new(0);

    public static float[] ScoreByOnnx(ITransformer model, Table data)
    {
        using var file = new MemoryStream();
        Context.Model.ConvertToOnnx(model, Context.Data.LoadFromEnumerable(Array.Empty<FeaturesOnly>()), file);
        using var session = new InferenceSession(file.ToArray());
        return [.. data.Rows.SelectMany(row =>
        {
            using var outputs = session.Run([NamedOnnxValue.CreateFromTensor("Features", new DenseTensor<float>(row, [1, row.Length]))], ["Score.output"]);
            return outputs.Single().AsEnumerable<float>().ToArray();
        })];
    }

    // The scorer runs in a folder that has this project's ML.NET, and no file of ours.
    public static float[] Score(ITransformer model, IDataView view)
    {
        using var folder = new Scratch();
        foreach (string file in Directory.GetFiles(AppContext.BaseDirectory, "*.dll").Append(Path.Combine(AppContext.BaseDirectory, "PlainScorer.runtimeconfig.json")))
        {
            if (!Path.GetFileName(file).Contains("Proximal", StringComparison.Ordinal))
            {
                File.Copy(file, folder[Path.GetFileName(file)]);
            }
        }

        Context.Model.Save(model, view.Schema, folder["model.zip"]);
        using (FileStream rows = File.Create(folder["rows.idv"]))
        {
            Context.Data.SaveAsBinary(view, rows);
        }

        using Process scorer = Process.Start(new ProcessStartInfo("dotnet", [folder["PlainScorer.dll"], folder["model.zip"], folder["rows.idv"]]) { RedirectStandardOutput = true })!;
        string[] lines = scorer.StandardOutput.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries);
        scorer.WaitForExit();
        return [.. lines.Select(line => float.Parse(line, CultureInfo.InvariantCulture))];
    }

    public sealed class FeaturesOnly
    {
        [VectorType(8)]
        public float[]? Features { get; set; }
    }
}
