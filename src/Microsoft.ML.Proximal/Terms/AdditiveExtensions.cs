using Microsoft.ML.Proximal;
using Microsoft.ML.Proximal.Additive;
using Microsoft.ML.Proximal.Terms;
using Microsoft.ML.Proximal.Trainers;

namespace Microsoft.ML;

/// <summary>Turns trainers into estimators of additive models, and gets the terms of fitted ones.</summary>
public static class AdditiveExtensions
{
    /// <summary>
    /// Creates an estimator of an additive model with pairs, under a trainer's loss and options. Its inputs need no encoding,
    /// filling or scaling.
    /// </summary>
    /// <param name="trainer">The trainer. Its feature column is not used.</param>
    /// <param name="columns">The inputs, or none for all columns that the trainer does not use for something else.</param>
    /// <typeparam name="TTransformer">The type of the trainer's transformer.</typeparam>
    /// <typeparam name="TModel">The type of its model parameters.</typeparam>
    public static AdditiveEstimator Additive<TTransformer, TModel>(
        this ProximalTrainer<TTransformer, TModel> trainer, params string[] columns)
        where TTransformer : ISingleFeaturePredictionTransformer<TModel>
        where TModel : class => trainer.Additive(new AdditiveOptions { Columns = columns });

    /// <summary>
    /// Creates an estimator of an additive model with pairs, under a trainer's loss and options, with all options of its own.
    /// </summary>
    /// <param name="trainer">The trainer. Its feature column is not used.</param>
    /// <param name="options">The options, which are checked and copied.</param>
    /// <typeparam name="TTransformer">The type of the trainer's transformer.</typeparam>
    /// <typeparam name="TModel">The type of its model parameters.</typeparam>
    public static AdditiveEstimator Additive<TTransformer, TModel>(
        this ProximalTrainer<TTransformer, TModel> trainer, AdditiveOptions options)
        where TTransformer : ISingleFeaturePredictionTransformer<TModel>
        where TModel : class
    {
        ArgumentNullException.ThrowIfNull(trainer);
        return new AdditiveEstimator(trainer.Parts, options);
    }

    /// <summary>Returns the terms of the last additive model in a pipeline, fitted or loaded.</summary>
    /// <param name="model">A fitted or loaded transformer or chain.</param>
    /// <param name="inputSchema">The schema of the data that <paramref name="model"/> takes.</param>
    /// <exception cref="InvalidOperationException">The pipeline holds no additive model.</exception>
    public static AdditiveTerms GetTerms(this ITransformer model, DataViewSchema inputSchema)
    {
        ArgumentNullException.ThrowIfNull(model);
        ArgumentNullException.ThrowIfNull(inputSchema);
        Func<AdditiveTerms>? last = null;
        foreach ((ITransformer step, _, DataViewSchema output) in LinearPipeline.Walk(model, inputSchema))
        {
            DataViewSchema.Column newest = output[^1];
            if (step is AdditiveTransformer fitted)
            {
                last = () => fitted.Terms;
            }
            else if (newest.Name.EndsWith(ScoringSteps.StoredTermsSuffix, StringComparison.Ordinal)
                && ClassLabels.ValuesOf(newest) is [var json])
            {
                last = () => StoredTerms.Read(json);
            }
        }

        return last?.Invoke()
            ?? throw new InvalidOperationException("No step of this transformer is an additive model, which Additive makes of a trainer.");
    }
}
