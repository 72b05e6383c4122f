namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>One of our trainers, of any loss.</summary>
internal sealed record Trainer(Func<IDataView, FitReport> Fit, Func<IDataView, int, double?, FitReport[]> Path, Func<IDataView, double[], FitReport[]> PathAt)
{
    public static Trainer For(LossKind loss, Action<ProximalOptions> adjust)
    {
        T Adjusted<T>(T options)
            where T : ProximalOptions
        {
            adjust(options);
            return options;
        }

        MLContext ml = Problem.Context;
        return loss switch
        {
            LossKind.Squared => Of(ml.Regression.Trainers.Proximal(Adjusted(new ProximalRegressionTrainer.Options()))),
            LossKind.Logistic => Of(ml.BinaryClassification.Trainers.ProximalLogisticRegression(Adjusted(new ProximalLogisticRegressionTrainer.Options()))),
            LossKind.Huber => Of(ml.Regression.Trainers.ProximalHuberRegression(Adjusted(new ProximalHuberRegressionTrainer.Options()))),
            LossKind.Tweedie => Of(ml.Regression.Trainers.ProximalTweedieRegression(Adjusted(new ProximalTweedieRegressionTrainer.Options()))),
            LossKind.Quantile => Of(ml.Regression.Trainers.ProximalQuantileRegression(Adjusted(new ProximalQuantileRegressionTrainer.Options()))),
            LossKind.NegativeBinomial => Of(
                ml.Regression.Trainers.ProximalNegativeBinomialRegression(Adjusted(new ProximalNegativeBinomialRegressionTrainer.Options()))),
            _ => Of(ml.Regression.Trainers.ProximalPoissonRegression(Adjusted(new ProximalPoissonRegressionTrainer.Options()))),
        };
    }

    public static void Tune(ProximalOptions options)
    {
        options.CrossValidation.TuneL2 = true;
        options.CrossValidation.TuneStandardization = true;
    }

    private static Trainer Of<TTransformer, TModel>(ProximalTrainer<TTransformer, TModel> trainer)
        where TTransformer : ISingleFeaturePredictionTransformer<TModel>
        where TModel : class => new(
            view => trainer.Fit(view).GetFitReport(),
            (view, count, ratio) => [.. trainer.FitPath(view, count, ratio).Select(point => point.Report)],
            (view, grid) => [.. trainer.FitPath(view, grid).Select(point => point.Report)]);
}
