using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Makes a task's trainer, with options that the caller fills in.</summary>
internal delegate AnyTrainer TrainerFactory(MLContext ml, Action<ProximalOptions> configure);

/// <summary>A trainer with its type arguments forgotten, and the start of the call that makes it.</summary>
internal sealed record AnyTrainer(
    IEstimator<ITransformer> Estimator,
    Func<IDataView, double[], FitReport[]> PathAt,
    Func<IDataView, int, double?, FitReport[]> PathDownTo,
    Func<IDataView, BootstrapResult> Bootstrap,
    Func<AdditiveOptions, AdditiveEstimator> Additive,
    string Call)
{
    /// <param name="create">Calls a method of a catalog.</param>
    /// <param name="code">The text of that lambda, from which the generated program takes the method's name.</param>
    public static TrainerFactory Of<TOptions, TTransformer, TModel>(
        Func<MLContext, TOptions, ProximalTrainer<TTransformer, TModel>> create, [CallerArgumentExpression(nameof(create))] string code =
            "")
        where TOptions : ProximalOptions, new()
        where TTransformer : class, ISingleFeaturePredictionTransformer<TModel>
        where TModel : class => (ml, configure) =>
        {
            var options = new TOptions();
            configure(options);
            ProximalTrainer<TTransformer, TModel> trainer = create(ml, options);
            string method = code[code.IndexOf("ml.", StringComparison.Ordinal)..code.LastIndexOf('(')];
            return new AnyTrainer(
                trainer,
                (rows, penalties) => [.. trainer.FitPath(rows, penalties).Select(point => point.Report)],
                (rows, count, ratio) => [.. trainer.FitPath(rows, count, ratio).Select(point => point.Report)],
                rows => trainer.Bootstrap(rows),
                wishes => trainer.Additive(wishes),
                $"{method}(new {trainer.GetType().Name}.Options");
        };
}
