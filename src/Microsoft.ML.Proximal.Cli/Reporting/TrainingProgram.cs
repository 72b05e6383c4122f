using static Microsoft.ML.Proximal.Cli.CSharp;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>The C# program that trains the same pipeline on the same rows.</summary>
internal static class TrainingProgram
{
    public const string FileName = "Train.cs";

    public static string Of(TrainedModel trained)
    {
        DataColumns columns = trained.Columns;
        string split = Literal(columns.Split), share = Literal(trained.HeldOutShare);
        return $$"""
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
            // number, a yes/no (1 or 0) or a date (DateTime.ToOADate), and a string for a category or free text.
            IDataView data = ml.Data.LoadFromBinary(args.Length > 0 ? args[0] : {{Literal(PreparedData.FileName)}});
            IDataView training = ml.Data.FilterRowsByColumn(data, {{split}}, lowerBound: {{share}});

            var pipeline = {{trained.PipelineCode[0]}}{{string.Concat(trained.PipelineCode.Skip(1).Select(step => $"\n    .Append({step})"))}};

            var model = pipeline.Fit(training);

            FitReport report = model.GetFitReport();
            Console.WriteLine(FormattableString.Invariant($"(intercept)\t{report.Intercept}"));
            foreach (Coefficient coefficient in report.NonZeroCoefficients)
            {
                Console.WriteLine(FormattableString.Invariant($"{coefficient.Name}\t{coefficient.Weight}"));
            }

            """ + (trained.Evaluation.Metrics is [var metric, ..] ? $$"""

            IDataView heldOut = ml.Data.FilterRowsByColumn(data, {{split}}, upperBound: {{share}});
            var metrics = ml.{{(trained.Model.Info.Task == TaskKind.Classification ? "BinaryClassification" : "Regression")}}.Evaluate(model.Transform(heldOut), {{Literal(columns.Label)}});
            Console.WriteLine(FormattableString.Invariant($"Held-out {{metric.Name}}\t{metrics.{{metric.Name}}}"));

            """ : "");
    }
}
