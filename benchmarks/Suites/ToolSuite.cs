using System.Diagnostics;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>The whole of <c>proximal train</c>, in a new process, beside the library's default call on the same rows and features.</summary>
internal static class ToolSuite
{
    /// <summary>The command may take this many default calls, and this many seconds more to start, read the file and write the report.</summary>
    private const double CallsAllowed = 2;
    private const double SecondsAllowed = 3;

    /// <summary>The tool's default.</summary>
    private const double HeldOutShare = 0.2;

    private static readonly Job[] OnRealFiles =
    [
        new("taxi/squared", "taxi.csv", "fare_amount", "regression"),
        new("taxi/poisson", "taxi.csv", "fare_amount", "poisson"),
        new("taxi/huber", "taxi.csv", "fare_amount", "huber"),
        new("adult", "adult.csv", "label(IsOver50K)", "classification"),
        new("ledger", "ledger.csv", "amount", "regression"),
        new("sms", "sms.tsv", "1", "classification", "--no-header"),
        new("optdigits", "optdigits.csv", "65", "multiclass", "--no-header"),
    ];

    private static readonly Job[] OnShippedFiles =
    [
        new("chicago", "chicago.csv", "ridership", "regression"),
        new("credit", "credit.csv", "Status", "classification"),
        new("digits", "digits.csv", "digit", "multiclass"),
    ];

    public static void Run(Selection selection)
    {
        string? folder = Environment.GetEnvironmentVariable("PIPELINE_FILES");
        DirectoryInfo scratch = Directory.CreateTempSubdirectory("proximal-benchmark-");
        try
        {
            string tool = BuildTool();
            Measure.Table("The model builder", "File", "Rows x features", "Command (s)", "Default call (s)", "Allowed (s)", "Share of that");
            foreach (Job job in (folder is null ? OnShippedFiles : OnRealFiles).Where(job => selection.Includes(job.Name)))
            {
                Compare(job, tool, folder ?? Path.Combine(AppContext.BaseDirectory, "data"), scratch.FullName);
            }

            string tables = Environment.GetEnvironmentVariable("TABLE_FILES") ?? Path.Combine(AppContext.BaseDirectory, "data");
            Measure.Table("With --additive", "File", "Rows x columns", "Command (s)", "Library's call (s)", "Allowed (s)", "Share of that");
            foreach ((string name, string label) in RawTable.Files.Where(table => selection.Includes($"additive/{table.File}")))
            {
                if (File.Exists(Path.Combine(tables, $"{name}.csv")))
                {
                    CompareAdditive(Path.Combine(tables, $"{name}.csv"), label, tool, scratch.FullName);
                }
            }
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }

    private static void Compare(Job job, string tool, string folder, string output)
    {
        string[] arguments = [tool, "train", Path.Combine(folder, job.File), "--label", job.Label, "--task", job.Task, "--output", output, .. job.Options];
        double command = Measure.Median(() => Dotnet(arguments));

        // The tool's own files give the rows that it trained on, and the transforms that made its features.
        MLContext ml = Problem.Context;
        IDataView prepared = ml.Data.LoadFromBinary(Path.Combine(output, "data.idv"));
        IDataView scored = ml.Model.Load(Path.Combine(output, "model.zip"), out _).Transform(ml.Data.FilterRowsByColumn(prepared, "Split", lowerBound: HeldOutShare));
        IEstimator<ITransformer> toLabel = job.Task == "multiclass"
            ? ml.Transforms.Conversion.MapValueToKey("Label", job.Label, keyOrdinality: ValueToKeyMappingEstimator.KeyOrdinality.ByValue)
            : ml.Transforms.CopyColumns("Label", job.Label);
        IDataView cached = ml.Data.Cache(toLabel.Fit(scored).Transform(scored), "Features", "Label");

        IEstimator<ITransformer> trainer = TrainerFor(job.Task);
        long rows = trainer.Fit(cached).GetFitReport().RowsUsed;
        double call = Measure.Median(() => trainer.Fit(cached));
        double allowed = (CallsAllowed * call) + SecondsAllowed;
        Measure.Row(job.Name, $"{rows:N0} x {((VectorDataViewType)cached.Schema["Features"].Type).Size:N0}", command, call, allowed, command / allowed);
        (prepared as IDisposable)?.Dispose();
    }

    private static void CompareAdditive(string file, string label, string tool, string output)
    {
        double command = Measure.Median(() => Dotnet([tool, "train", file, "--label", label, "--additive", "--output", output]));

        MLContext ml = Problem.Context;
        IDataView prepared = ml.Data.LoadFromBinary(Path.Combine(output, "data.idv"));
        IDataView cached = ml.Data.Cache(ml.Data.FilterRowsByColumn(prepared, "Split", lowerBound: HeldOutShare));
        string[] columns = [.. prepared.Schema.Select(column => column.Name).Except([label, "Split"])];
        AdditiveEstimator estimator = prepared.Schema[label].Type is BooleanDataViewType
            ? ml.BinaryClassification.Trainers.ProximalLogisticRegression(label).Additive(columns)
            : ml.Regression.Trainers.Proximal(label).Additive(columns);
        long rows = 0;
        double call = Measure.Median(() => rows = estimator.Fit(cached).Report.RowsUsed);
        double allowed = (CallsAllowed * call) + SecondsAllowed;
        Measure.Row(Path.GetFileNameWithoutExtension(file), $"{rows:N0} x {columns.Length}", command, call, allowed, command / allowed);
        (prepared as IDisposable)?.Dispose();
    }

    private static IEstimator<ITransformer> TrainerFor(string task) => task switch
    {
        "classification" => Problem.Context.BinaryClassification.Trainers.ProximalLogisticRegression(),
        "multiclass" => Problem.Context.MulticlassClassification.Trainers.ProximalMaximumEntropy(),
        "poisson" => Problem.Context.Regression.Trainers.ProximalPoissonRegression(),
        "huber" => Problem.Context.Regression.Trainers.ProximalHuberRegression(),
        _ => Problem.Context.Regression.Trainers.Proximal(),
    };

    /// <summary>Builds the tool of this checkout as it is shipped, and returns the path of its assembly.</summary>
    private static string BuildTool()
    {
        string root = AppContext.BaseDirectory;
        while (!Directory.Exists(Path.Combine(root, "src")))
        {
            root = Path.GetDirectoryName(root) ?? throw new InvalidOperationException("This suite must run from a checkout.");
        }

        return Dotnet(["build", Path.Combine(root, "src", "Microsoft.ML.Proximal.Cli"), "-c", "Release", "-t:Build", "-getProperty:TargetPath"]).Trim();
    }

    private static string Dotnet(string[] arguments)
    {
        using Process process = Process.Start(new ProcessStartInfo("dotnet", arguments) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        Task<string> error = process.StandardError.ReadToEndAsync();
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return process.ExitCode == 0 ? output : throw new InvalidOperationException($"'dotnet {string.Join(' ', arguments)}' failed: {output}{error.Result}");
    }

    private sealed record Job(string Name, string File, string Label, string Task, params string[] Options);
}
