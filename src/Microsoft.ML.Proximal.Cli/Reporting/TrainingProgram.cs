using static Microsoft.ML.Proximal.Cli.CSharp;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>The C# program that trains the same pipeline on the same rows.</summary>
internal static class TrainingProgram
{
    public const string FileName = "Train.cs";

    private const string PrintTerms = """
        foreach (AdditiveTerm term in model.GetTerms(training.Schema))
        {
            Console.WriteLine(term);
        }
        """;

    private const string PrintOneScore = """
        Console.WriteLine(FormattableString.Invariant($"(intercept)\t{report.Intercept}"));
        foreach (Coefficient coefficient in report.NonZeroCoefficients)
        {
            Console.WriteLine(FormattableString.Invariant($"{coefficient.Name}\t{coefficient.Weight}"));
        }
        """;

    private const string PrintSeveralClasses = """
        for (int k = 0; k < report.Classes.Count; k++)
        {
            Console.WriteLine(FormattableString.Invariant($"{report.Classes[k]}: (intercept)\t{report.Intercepts[k]}"));
        }

        foreach (Coefficient coefficient in report.NonZeroCoefficients)
        {
            Console.WriteLine(FormattableString.Invariant($"{coefficient.Class}: {coefficient.Name}\t{coefficient.Weight}"));
        }
        """;

    public static string Of(TrainedModel trained) => $$"""
        // Trains the same pipeline as {{SavedModel.FileName}}. 'proximal train' rewrites this file, so edit a copy.
        // Use it as the Program.cs of a console project that references the package Microsoft.ML.Proximal:
        //     dotnet run -- path/to/{{PreparedData.FileName}}
        using System;
        using System.Collections.Generic;
        using Microsoft.ML;
        using Microsoft.ML.Proximal;
        using Microsoft.ML.Transforms;

        var ml = new MLContext(seed: 0);

        // These are the rows of the CSV file, cleaned and typed. Any IDataView with the same columns will do: a float for a
        // number, a yes/no (1 or 0) or a date (DateTime.ToOADate) or a time of day (in hours), and a string for a category or free text.
        IDataView data = ml.Data.LoadFromBinary(args.Length > 0 ? args[0] : {{Literal(PreparedData.FileName)}});
        IDataView training = ml.Data.FilterRowsByColumn(data, {{Literal(trained.Columns.Split)}}, lowerBound: {{Literal(trained.HeldOutShare)}});

        var pipeline = {{trained.Fitted.Code[0]}}{{string.Concat(trained.Fitted.Code.Skip(1).Select(step => $"\n    .Append({step})"))}};

        var model = pipeline.Fit(training);

        FitReport report = model.GetFitReport();
        {{(trained.Model.Info.IsAdditive ? PrintTerms : trained.Report.Classes.Count > 0 ? PrintSeveralClasses : PrintOneScore)}}
        {{Evaluation(trained)}}
        """;

    // The rows of a test file are not among the prepared ones, and ML.NET's evaluators take no counts.
    private static string Evaluation(TrainedModel trained)
    {
        if (trained.Options is { TestFile: not null } or { WeightsAreCounts: true } || trained.Evaluation.Metrics is not [var metric, ..])
        {
            return "";
        }

        ModelInfo info = trained.Model.Info;
        return $$"""

            IDataView heldOut = ml.Data.FilterRowsByColumn(data, {{Literal(trained.Columns.Split)}}, upperBound: {{Literal(trained.HeldOutShare)}});
            IDataView scored = model.Transform(heldOut);
            var metrics = {{info.Task.Describe().Evaluator(info, trained.Columns.Outcomes)}};
            Console.WriteLine(FormattableString.Invariant($"Held-out {{metric.Name}}\t{metrics.{{metric.Name}}}"));

            """;
    }
}
