using Microsoft.ML.Calibrators;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Proximal.Trainers;

/// <summary>The last linear model of a pipeline, fitted or loaded, and what leads up to it.</summary>
/// <param name="Steps">The steps before it that can run, each with its input and its output.</param>
/// <param name="Features">Its feature column.</param>
/// <param name="Coefficients">Its weights, class after class.</param>
/// <param name="Biases">Its intercepts.</param>
internal sealed record LinearPipeline(
    IReadOnlyList<(ITransformer Step, DataViewSchema Input, DataViewSchema Output)> Steps,
    DataViewSchema.Column Features,
    Coefficient[] Coefficients,
    (string? Class, double Bias)[] Biases)
{
    /// <summary>All steps before the model, even those that cannot run.</summary>
    private Step[] Before { get; init; } = [];

    /// <summary>The model, and the steps after it.</summary>
    private Step[] Rest { get; init; } = [];

    /// <exception cref="InvalidOperationException">The pipeline holds no linear model.</exception>
    public static LinearPipeline Of(ITransformer model, DataViewSchema inputSchema)
    {
        ArgumentNullException.ThrowIfNull(model);
        ArgumentNullException.ThrowIfNull(inputSchema);
        return Of([.. StepsOf(model, isScored: true)], inputSchema);
    }

    /// <summary>The same, where the last model may also be the one inside a fitted additive model.</summary>
    public static LinearPipeline OfAny(ITransformer model, DataViewSchema inputSchema) => Of(
        [.. StepsOf(model, isScored: true)
            .SelectMany(step => step.Transformer is IWrappedChain chain ? StepsOf(chain.Steps, step.IsScored) : [step])],
        inputSchema);

    /// <summary>The whole pipeline, with some more steps just before its linear model.</summary>
    public TransformerChain<ITransformer> With(IEnumerable<ITransformer> inserted)
    {
        Step[] steps = [.. Before, .. inserted.Select(step => new Step(step, IsScored: true)), .. Rest];
        return new(
            steps.Select(step => step.Transformer),
            steps.Select(step => step.IsScored ? TransformerScope.Everything : TransformerScope.TrainTest));
    }

    private static LinearPipeline Of(Step[] steps, DataViewSchema inputSchema)
    {
        int last = Array.FindLastIndex(steps, step => ScoresOf(step.Transformer) is not null);
        if (last < 0)
        {
            throw new InvalidOperationException(
                "No step of this transformer is a linear regression or classification model. "
                + "For the models inside OneVersusAll or PairwiseCoupling, use the Coefficients of GetFitReports.");
        }

        (ITransformer Step, DataViewSchema Input, DataViewSchema Output)[] before = [.. Walk(steps.Take(last), inputSchema)];
        DataViewSchema schema = before.Length == 0 ? inputSchema : before[^1].Output;
        ITransformer predictor = steps[last].Transformer;
        Score[] scores = ScoresOf(predictor)!;
        int width = scores[0].Weights.Length;
        string name = ((ISingleFeaturePredictionTransformer<object>)predictor).FeatureColumnName;
        Ensure.That(
            schema.GetColumnOrNull(name)?.Type is VectorDataViewType vector && vector.Size == width,
            $"must lead to the model's feature column '{name}', of {width} slots",
            nameof(inputSchema));
        FeatureNames names = SlotNames.Of(schema[name]);
        string[] classes = scores.Length == 1
            ? []
            : ClassLabels.Of(predictor.GetOutputSchema(schema).Last(column => column.Type is KeyDataViewType));

        IEnumerable<Coefficient> Named(Score score, int k) =>
            score.Weights.Select(
                (weight, slot) => new Coefficient(names[slot], weight) { Class = classes.ElementAtOrDefault(k) });

        (string?, double)[] biases = [.. scores.Select((score, k) => (classes.ElementAtOrDefault(k), (double)score.Bias))];
        return new LinearPipeline(
            before, schema[name], [.. scores.SelectMany(Named)], biases)
        { Before = steps[..last], Rest = steps[last..] };
    }

    /// <summary>The steps of a pipeline that can run, each with its input and its output.</summary>
    public static IEnumerable<(ITransformer Step, DataViewSchema Input, DataViewSchema Output)> Walk(
        ITransformer model, DataViewSchema inputSchema) =>
        Walk(StepsOf(model, isScored: true), inputSchema);

    private static IEnumerable<(ITransformer, DataViewSchema, DataViewSchema)> Walk(IEnumerable<Step> steps, DataViewSchema schema)
    {
        foreach (Step step in steps)
        {
            if (SchemaAfter(schema, step) is { } output)
            {
                yield return (step.Transformer, schema, output);
                schema = output;
            }
        }
    }

    private static IEnumerable<Step> StepsOf(ITransformer model, bool isScored)
    {
        if (model is not IEnumerable<ITransformer> chain)
        {
            return [new Step(model, isScored)];
        }

        ITransformer[] scored = [.. MLNetBridge.ScoringSteps(chain)];
        return chain.SelectMany(step => StepsOf(step, isScored && scored.Contains(step)));
    }

    // Fitting ran every step, whatever its scope, so each that can run has a say in the features' names.
    private static DataViewSchema? SchemaAfter(DataViewSchema schema, Step step)
    {
        try
        {
            return step.Transformer.GetOutputSchema(schema);
        }
        catch (Exception mismatch) when (!step.IsScored && mismatch is ArgumentException or InvalidOperationException)
        {
            return null;
        }
    }

    /// <summary>Each score of a linear model, or null for any other step.</summary>
    private static Score[]? ScoresOf(ITransformer step) => (step as ISingleFeaturePredictionTransformer<object>)?.Model switch
    {
        LinearModelParameters linear => [new([.. linear.Weights], linear.Bias)],
        CalibratedModelParametersBase { SubModel: LinearModelParameters linear } => [new([.. linear.Weights], linear.Bias)],
        LinearMulticlassModelParametersBase several =>
            [.. ClassLabels.WeightsOf(several).Zip(
                several.GetBiases(), (own, bias) => new Score([.. own.DenseValues()], bias))],
        _ => null,
    };

    /// <summary>A step of a pipeline, and whether scoring runs it.</summary>
    private readonly record struct Step(ITransformer Transformer, bool IsScored);

    private readonly record struct Score(float[] Weights, float Bias);
}
