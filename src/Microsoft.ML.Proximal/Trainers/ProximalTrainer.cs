using System.Runtime.CompilerServices;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Fitting;
using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Reports;
using Microsoft.ML.Proximal.Trainers;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Proximal;

/// <summary>
/// What the trainers of this library have in common. They return ML.NET's own model types, which load and score where this
/// library is not installed. A trainer is immutable, and can be fitted from several threads at once.
/// </summary>
/// <typeparam name="TTransformer">The type of the fitted transformer.</typeparam>
/// <typeparam name="TModel">The type of its model parameters.</typeparam>
public abstract class ProximalTrainer<TTransformer, TModel> : ITrainerEstimator<TTransformer, TModel>
    where TTransformer : ISingleFeaturePredictionTransformer<TModel>
    where TModel : class
{
    private const int FewestClasses = 2;

    private readonly TrainerCore _core;
    private readonly Func<int, Loss> _lossFor;
    private readonly MLNetBridge.Factory<TTransformer> _factory;
    private readonly Func<InputColumns, IEstimator<ITransformer>> _stockTrainer;

    /// <param name="core">The options.</param>
    /// <param name="loss">The loss.</param>
    /// <param name="factory">Builds the transformer.</param>
    /// <param name="stockTrainer">Makes a trainer of ML.NET's with the same output columns.</param>
    private protected ProximalTrainer(
        TrainerCore core, Loss loss, MLNetBridge.Factory<TTransformer> factory, Func<InputColumns, IEstimator<ITransformer>> stockTrainer)
        : this(core, _ => loss, factory, stockTrainer)
    {
    }

    /// <summary>The same for a loss that depends on the number of classes.</summary>
    private protected ProximalTrainer(
        TrainerCore core, Func<int, Loss> lossFor, MLNetBridge.Factory<TTransformer> factory, Func<InputColumns, IEstimator<ITransformer>> stockTrainer)
    {
        core.Settings.CheckFor(lossFor(FewestClasses));
        _core = core;
        _lossFor = lossFor;
        _factory = factory;
        _stockTrainer = stockTrainer;
    }

    /// <summary>Tells ML.NET that this trainer needs no normalizer, calibrator or cache.</summary>
    public TrainerInfo Info { get; } = MLNetBridge.TrainerInfo();

    /// <summary>What another kind of model needs to be trained as this trainer's are.</summary>
    internal TrainerParts Parts =>
        new(_core, _lossFor, (weights, biases, schema, columns) => _factory(weights, biases, schema, columns), _stockTrainer);

    /// <summary>Checks the input columns, and returns them with those that the model adds.</summary>
    /// <param name="inputSchema">The input columns.</param>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        _core.Columns.Check(inputSchema);
        return _stockTrainer(_core.Columns).GetOutputSchema(inputSchema);
    }

    /// <summary>Finds the optimal model. <see cref="ProximalModelExtensions.GetFitReport"/> gives its report.</summary>
    /// <param name="input">The training data.</param>
    /// <exception cref="InfeasibleConstraintsException">The constraints cannot all hold.</exception>
    public TTransformer Fit(IDataView input) => FitFrom(input, _ => null);

    /// <summary>
    /// Finds the same model as <see cref="Fit(IDataView)"/>, starting from an earlier one. That can save time. It does not
    /// remember the rows that the earlier model was trained on.
    /// </summary>
    /// <param name="trainData">The training data.</param>
    /// <param name="modelParameters">A linear model of the same features, whose weights are taken slot by slot.</param>
    public TTransformer Fit(IDataView trainData, LinearModelParameters modelParameters)
    {
        ArgumentNullException.ThrowIfNull(modelParameters);
        double[] weights = [.. modelParameters.Weights.Select(weight => (double)weight)];
        return FitBySlot(trainData, new EarlierModel(weights, [modelParameters.Bias]));
    }

    /// <summary>
    /// Finds the same model as <see cref="Fit(IDataView)"/>, starting from the last linear model of an earlier pipeline. Its
    /// weights are matched by the names of their features and classes, which may since have come, gone or changed places.
    /// </summary>
    /// <param name="trainData">The training data, with its feature column.</param>
    /// <param name="earlierModel">A fitted or loaded transformer or chain.</param>
    /// <param name="inputSchema">The schema of the data that <paramref name="earlierModel"/> takes.</param>
    /// <exception cref="InvalidOperationException">The pipeline holds no linear model.</exception>
    public TTransformer Fit(IDataView trainData, ITransformer earlierModel, DataViewSchema inputSchema)
    {
        ArgumentNullException.ThrowIfNull(earlierModel);
        var earlier = LinearPipeline.Of(earlierModel, inputSchema);
        return FitFrom(trainData, source => EarlierModel.ByName(source, earlier.Coefficients, earlier.Biases));
    }

    /// <summary>
    /// Finds the same model as <see cref="Fit(IDataView)"/>, starting from some weights. They are matched by the names of their
    /// features and classes. A feature without one starts at 0, and one for an unknown feature is left out.
    /// </summary>
    /// <param name="trainData">The training data.</param>
    /// <param name="coefficients">The weights, as a report or <c>GetCoefficients</c> gives them.</param>
    [OverloadResolutionPriority(-1)]
    public TTransformer Fit(IDataView trainData, IEnumerable<Coefficient> coefficients)
    {
        Coefficient[] given = [.. Ensure.NotNull(coefficients)];
        Ensure.That(
            Array.TrueForAll(given, own => double.IsFinite(own.Weight)), "must have finite weights", nameof(coefficients));
        return FitFrom(trainData, source => EarlierModel.ByName(source, given, []));
    }

    /// <summary>
    /// Fits L1 penalties on a logarithmic grid, from the smallest beyond which the solution stops changing downwards. The
    /// path ends early if the fit saturates, and has one point, at 0, if the penalty makes no difference.
    /// </summary>
    /// <param name="data">The training data.</param>
    /// <param name="count">The number of penalties.</param>
    /// <param name="minimumRatio">The last penalty over the first. Null means 1e-4, or 1e-2 with more features than rows.</param>
    public IReadOnlyList<PathPoint<TTransformer>> FitPath(IDataView data, int count = 100, double? minimumRatio = null)
    {
        Ensure.AtLeast(count, 1);
        Ensure.That(minimumRatio is null or (> 0 and < 1), "must be above 0 and below 1", nameof(minimumRatio));
        return FitAndWrap(
            data,
            (source, settings, monitor) => Fitter.FitPath(source, _lossFor(source.Classes.Length), settings, count, minimumRatio, monitor));
    }

    /// <summary>Fits every one of the given L1 penalties, and returns the points in the same order.</summary>
    /// <param name="data">The training data.</param>
    /// <param name="l1Values">The penalties, in any order.</param>
    public IReadOnlyList<PathPoint<TTransformer>> FitPath(IDataView data, IReadOnlyList<double> l1Values)
    {
        ArgumentNullException.ThrowIfNull(l1Values);
        double[] grid = Ensure.Vector([.. l1Values], name: nameof(l1Values));
        Ensure.NonNegative(grid.Min(), nameof(l1Values));
        return FitAndWrap(
            data, (source, settings, monitor) => Fitter.FitPath(source, _lossFor(source.Classes.Length), settings, grid, monitor));
    }

    /// <summary>
    /// Fits all rows, and then resamples of them at the same penalties, to show how often each weight is selected and how it varies.
    /// The resamples follow from <c>CrossValidation.Seed</c>. Rows with one sampling key are drawn together.
    /// </summary>
    /// <param name="data">The training data.</param>
    /// <param name="numberOfResamples">The number of resamples.</param>
    /// <exception cref="InvalidOperationException">Fewer than two resamples have a fit that converges.</exception>
    public BootstrapResult Bootstrap(IDataView data, int numberOfResamples = 200)
    {
        FittedModel fitted = _core.WithResamples(numberOfResamples).Run(
            data, (source, settings, monitor) => [Fitter.Fit(source, _lossFor(source.Classes.Length), settings, null, monitor)])[0];
        return new BootstrapResult(fitted.Report, numberOfResamples, fitted.Resamples);
    }

    private protected TTransformer FitBySlot(IDataView data, EarlierModel modelParameters) => FitFrom(data, source =>
    {
        const string Cure = "To match by name, pass the earlier pipeline and its input schema, or its coefficients";
        int scores = modelParameters.Biases.Length;
        int width = modelParameters.Weights.Length / scores;
        int classes = _lossFor(source.Classes.Length).Scores;
        string ofClasses = $"has {scores} scores for a row, but the data has {classes} classes. {Cure}";
        string ofFeatures = $"has {width} weights, but the data has {source.Names.Count} features. {Cure}";
        Ensure.That(scores == classes, ofClasses, nameof(modelParameters));
        Ensure.That(width == source.Names.Count, ofFeatures, nameof(modelParameters));
        return modelParameters;
    });

    private TTransformer FitFrom(IDataView data, Func<DataSource, EarlierModel?> earlier) =>
        FitAndWrap(data, (source, settings, monitor) =>
            [Fitter.Fit(source, _lossFor(source.Classes.Length), settings, earlier(source), monitor)])[0].Model;

    private IReadOnlyList<PathPoint<TTransformer>> FitAndWrap(IDataView data, Func<DataSource, FitSettings, FitMonitor, FittedModel[]> fit)
    {
        FittedModel[] models = _core.Run(data, fit);
        DataViewSchema schema = data.Schema;
        return [.. models.Select(model => new PathPoint<TTransformer>(model.Report, () => Build(model, schema)))];
    }

    private TTransformer Build(FittedModel fitted, DataViewSchema schema)
    {
        int width = fitted.Report.Weights.Count / fitted.Biases.Length;
        float[][] weights = Array.ConvertAll(fitted.Biases, _ => new float[width]);
        foreach ((int slot, float weight) in fitted.Slots.Zip(fitted.Weights))
        {
            weights[slot / width][slot % width] = weight;
        }

        TTransformer transformer =
            _factory(Array.ConvertAll(weights, own => new VBuffer<float>(width, own)), fitted.Biases, schema, _core.Columns);
        ProximalModelExtensions.Attach(transformer.Model, fitted.Report);
        return transformer;
    }
}
