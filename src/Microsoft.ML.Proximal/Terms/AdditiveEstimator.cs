using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Additive;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Rows;
using Microsoft.ML.Proximal.Terms;
using Microsoft.ML.Proximal.Trainers;

namespace Microsoft.ML.Proximal;

/// <summary>
/// Fits an additive model with pairs, <c>b + Σ fⱼ(xⱼ) + Σ fⱼₖ(xⱼ, xₖ)</c>, to raw columns. It is a lasso over steps, ramps, levels and
/// products of two of them. An estimator is immutable, and can be fitted from several threads at once.
/// </summary>
public sealed class AdditiveEstimator : IEstimator<AdditiveTransformer>
{
    /// <summary>The column that the model's last step, a linear one, takes as its features.</summary>
    internal const string VectorColumn = "AdditiveFeatures";

    private readonly TrainerParts _trainer;
    private readonly AdditiveRequest _request;

    internal AdditiveEstimator(TrainerParts trainer, AdditiveOptions options)
    {
        _trainer = trainer;
        _request = new AdditiveRequest(options, trainer.Core);
    }

    private TrainerCore Core => _trainer.Core;

    private InputColumns LinearColumns => Core.Columns with { Features = VectorColumn };

    /// <summary>Checks the input columns, and returns them with those that the model adds.</summary>
    /// <param name="inputSchema">The input columns.</param>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        Core.Columns.CheckRaw(inputSchema, _request.InputsAmong(inputSchema.Select(column => column.Name)), Core.Offset);

        // The label stands in for the inputs, as only the vector's type matters.
        TransformsCatalog catalog = new MLContext().Transforms;
        return catalog.Conversion.ConvertType(VectorColumn, Core.Columns.Label)
            .Append(catalog.Concatenate(VectorColumn, VectorColumn))
            .Append(_trainer.StockTrainer(LinearColumns))
            .GetOutputSchema(inputSchema);
    }

    /// <summary>Finds the model. It reads the data twice, and keeps two bytes for each row and column.</summary>
    /// <param name="input">The training data.</param>
    /// <exception cref="InsufficientMemoryException">The rows do not fit into memory.</exception>
    public AdditiveTransformer Fit(IDataView input) => Fit(input, Core).Transformer;

    /// <summary>
    /// Finds the model, and fits it again to resamples of the rows, which gives a band around each term. The resamples follow from
    /// <c>CrossValidation.Seed</c>. Rows with one sampling key are drawn together.
    /// </summary>
    /// <param name="data">The training data.</param>
    /// <param name="numberOfResamples">The number of resamples.</param>
    public AdditiveBootstrapResult Bootstrap(IDataView data, int numberOfResamples = 200)
    {
        (AdditiveTransformer model, AdditiveTerms[] resamples) = Fit(Ensure.NotNull(data), Core.WithResamples(numberOfResamples));
        return new AdditiveBootstrapResult(model, numberOfResamples, resamples);
    }

    private (AdditiveTransformer Transformer, AdditiveTerms[] Resamples) Fit(IDataView input, TrainerCore core)
    {
        ArgumentNullException.ThrowIfNull(input);
        if (input is IRemoteView)
        {
            throw new NotSupportedException(
                "An additive model keeps its rows on one machine, so it cannot be trained on a cluster's shards.");
        }

        string[] names = _request.InputsAmong(input.Schema.Where(column => !column.IsHidden).Select(column => column.Name));
        core.Columns.CheckRaw(input.Schema, names, core.Offset);
        RawInput[] inputs = RawInput.Of(input.Schema, names);
        AdditiveProblem problem = _request.ProblemFor(inputs, core.ClassesOf(input.Schema));
        TransformsCatalog catalog = new MLContext().Transforms;
        RawRows rows = RawCursor.RowsOf(input, catalog, core.Columns, inputs, core.Offset);
        Loss loss = _trainer.LossFor(problem.Classes.Length);
        AdditiveModel model = core.Run(
            $"an additive model of {inputs.Length} columns",
            (settings, monitor) =>
                AdditiveFitter.Fit(rows, problem, loss, settings with { Description = _request.Describe(names) }, monitor),
            result => [result.Report]);

        var steps = new ScoringSteps(catalog, input, inputs, core.Offset, model.Terms, VectorColumn);
        float[] biases = [.. model.Terms.Intercepts.Select(intercept => (float)intercept)];
        ITransformer linear = _trainer.Factory(steps.Weights, biases, steps.OutputSchema, LinearColumns);
        ProximalModelExtensions.Attach(((IPredictionTransformer<object>)linear).Model, model.Report);
        return (new AdditiveTransformer(new TransformerChain<ITransformer>([.. steps.Steps, linear]), model.Terms, model.Report), model.Resamples);
    }
}
