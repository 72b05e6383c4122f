using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>Cox's model beside <c>cv.glmnet</c>, the quantile and the negative binomial beside their kin, and the bootstrap.</summary>
internal static class ModelSuite
{
    private const int Resamples = 200;

    /// <summary>The seconds that glmnet gets. On wide data it can take many minutes.</summary>
    private const double Patience = 30;

    private static MLContext Ml => Problem.Context;

    public static void Run(Selection selection)
    {
        Measure.Table("Cox's model", "Rows x features", "Ours (s)", "cv.glmnet (s)", "Ratio", "Our concordance", "glmnet's");
        foreach ((string name, int rows, int width) in new[] { ("cox/tall", 20_000, 100), ("cox/wide", 300, 5_000) })
        {
            if (selection.Includes(name))
            {
                CompareCox(rows, width);
            }
        }

        Measure.Table("The default call beside that of a similar loss", "Pipeline", "Loss", "Seconds", "Beside", "Seconds", "Ratio");
        foreach (Pipeline pipeline in Pipeline.All.Where(own => own.Loss is LossKind.Huber or LossKind.Poisson))
        {
            if (selection.Includes(pipeline.Name))
            {
                CompareLosses(pipeline, pipeline.Loss == LossKind.Huber ? LossKind.Quantile : LossKind.NegativeBinomial);
            }
        }

        Measure.Table($"{Resamples} resamples", "Pipeline", "Bootstrap (s)", "One fit (s)", "Ratio");
        foreach (Pipeline pipeline in Pipeline.All.Where(own => own.Name is "adult" or "census" && selection.Includes(own.Name)))
        {
            CompareBootstrap(pipeline);
        }
    }

    private static void CompareCox(int rows, int width)
    {
        Problem training = Lifetimes(rows, width, seed: 1);
        Problem heldOut = Lifetimes(2_000, width, seed: 2);
        IDataView cached = Ml.Data.Cache(Ml.Transforms.Expression("Label", "time => abs(time)", "Label").Fit(training.View).Transform(training.View));
        var trainer = Ml.Regression.Trainers.ProximalCoxRegression(new ProximalCoxRegressionTrainer.Options { EventColumnName = "Flag" });
        double ours = Measure.Median(() => trainer.Fit(cached));

        using var scripts = new ScriptPeers(training);
        (double Seconds, Model Model)? glmnet = scripts.DefaultCall(Patience);

        double Concordance(Model model)
        {
            var scored = heldOut.Rows.Zip(model.Scores(heldOut), (row, z) => new { Label = Math.Abs(row.Number), Event = row.Flag, Score = (float)z });
            return Ml.Regression.EvaluateSurvival(Ml.Data.LoadFromEnumerable(scored)).Concordance;
        }

        double concordance = Concordance(Model.Of(trainer.Fit(cached).GetFitReport()));
        object[] peer = glmnet is var (seconds, theirs)
            ? [seconds, seconds / ours, concordance, Concordance(theirs)]
            : [$"over {Patience}", $"over {Patience / ours:G2}", concordance, ""];
        Measure.Row([$"{rows:N0} x {width:N0}", ours, .. peer]);
    }

    private static void CompareLosses(Pipeline pipeline, LossKind loss)
    {
        IDataView cached = Ml.Data.Cache(pipeline.Split().Training.View);
        double Seconds(LossKind own) => Measure.Median(() => Trainer.For(own, _ => { }).Fit(cached));
        (double ours, double kin) = (Seconds(loss), Seconds(pipeline.Loss));
        Measure.Row(pipeline.Name.Split('/')[0], loss, ours, pipeline.Loss, kin, ours / kin);
    }

    private static void CompareBootstrap(Pipeline pipeline)
    {
        IDataView cached = Ml.Data.Cache(pipeline.Split().Training.View);
        double l1 = Trainer.For(pipeline.Loss, _ => { }).Fit(cached).L1Regularization;
        var trainer = Ml.BinaryClassification.Trainers.ProximalLogisticRegression(l1Regularization: l1);
        double bootstrap = Measure.Median(() => trainer.Bootstrap(cached, Resamples));
        double fit = Measure.Median(() => trainer.Fit(cached));
        Measure.Row(pipeline.Name, bootstrap, fit, bootstrap / fit);
    }

    /// <summary>Uniform features, of which ten move the hazard. About a third of the times are cut short.</summary>
    private static Problem Lifetimes(int rows, int width, int seed)
    {
        var random = new Random(seed);
        Example Draw()
        {
            float[] features = [.. Enumerable.Range(0, width).Select(_ => (3 * random.NextSingle()) - 1.5f)];
            double hazard = Math.Exp(features.Take(10).Select((value, j) => value * (j % 2 == 0 ? 0.5 : -0.5)).Sum());
            double end = -Math.Log(1 - random.NextDouble()) / hazard;
            double cut = -2.5 * Math.Log(1 - random.NextDouble());
            return new Example { Features = new VBuffer<float>(width, features), Number = (float)(end <= cut ? end : -cut) };
        }

        return new Problem(LossKind.Cox, [.. Enumerable.Range(0, rows).Select(_ => Draw())], 0, null);
    }
}
