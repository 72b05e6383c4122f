using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Fitting;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Reports;
using Microsoft.ML.Proximal.Trainers;
using Microsoft.ML.Transforms;

namespace Microsoft.ML.Proximal;

/// <summary>
/// Keeps the slots of a feature column to which a lasso gives a weight: least squares for a numeric label, logistic
/// regression for a Boolean one, and maximum entropy for a key, where a weight in any class counts. It can precede any trainer.
/// </summary>
public sealed class LassoFeatureSelectingEstimator : IEstimator<LassoFeatureSelectingTransformer>
{
    private readonly TrainerCore _core;
    private readonly int? _maximum;

    /// <summary>ML.NET's way to drop slots: it keeps those that are non-zero in the data that it is fitted on.</summary>
    private readonly CountFeatureSelectingEstimator _keepNonZero;

    internal LassoFeatureSelectingEstimator(TransformsCatalog.FeatureSelectionTransforms catalog, Options options)
    {
        _core = new TrainerCore(MLNetBridge.EnvironmentOf(catalog), nameof(LassoFeatureSelectingEstimator), options, LabelKind.Any);
        Ensure.AtLeast(options.MaximumNumberOfFeatures ?? 1, 1, nameof(options.MaximumNumberOfFeatures));
        Ensure.That(options.OutputColumnName != "", "must be null or name a column", nameof(options.OutputColumnName));
        _maximum = options.MaximumNumberOfFeatures;
        _keepNonZero =
            catalog.SelectFeaturesBasedOnCount(options.OutputColumnName ?? options.FeatureColumnName, options.FeatureColumnName, count: 1);
    }

    /// <summary>Checks the input columns, and returns them with the column of selected features.</summary>
    /// <param name="inputSchema">The input columns.</param>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        _core.Columns.Check(inputSchema);
        return _keepNonZero.GetOutputSchema(inputSchema);
    }

    /// <summary>Fits the lasso, and selects its features.</summary>
    /// <param name="input">The training data.</param>
    /// <exception cref="InvalidOperationException">The lasso selects no feature.</exception>
    public LassoFeatureSelectingTransformer Fit(IDataView input)
    {
        FittedModel lasso = _core.Run(input, (source, settings, monitor) =>
        {
            Loss loss = input.Schema[_core.Columns.Label].Type switch
            {
                BooleanDataViewType => new LogisticLoss(),
                KeyDataViewType => new MultinomialLoss(source.Classes.Length),
                _ => new SquaredLoss(),
            };
            return [Fitter.Fit(source, loss, settings with { FindsCopies = _maximum is not null }, null, monitor)];
        })[0];
        if (lasso.Slots.Length == 0)
        {
            throw new InvalidOperationException(
                FormattableString.Invariant(
                    $"The lasso selected no feature of column '{_core.Columns.Features}' at L1 = {lasso.Report.L1Regularization:G4}. ")
                + (lasso.Report.CrossValidation is null
                    ? "Lower L1Regularization or leave it null, and check that the label varies."
                    : "Cross-validation found that none predicts the label. To select some all the same, "
                        + "set L1Regularization below that value."));
        }

        int width = lasso.Report.Weights.Count / lasso.Biases.Length;
        int[] selected = [.. ByImportance(lasso, width).Take(_maximum ?? width).Order()];
        return new LassoFeatureSelectingTransformer(_keepNonZero.Fit(Mask(selected, width)), selected, lasso.Report);
    }

    // Copies of a feature split its effect, so they are ranked by their sum, and all but one wait for the other features.
    // The effects in several classes add up too.
    private static IEnumerable<int> ByImportance(FittedModel lasso, int width) =>
        lasso.Slots.Zip(lasso.Effects, lasso.Originals ?? lasso.Slots)
            .GroupBy(weight => weight.First % width)
            .Select(weights => (Slot: weights.Key, Effect: weights.Sum(weight => weight.Second), Original: weights.Min(weight => weight.Third % width)))
            .GroupBy(feature => feature.Original)
            .OrderByDescending(copies => copies.Sum(copy => copy.Effect))
            .SelectMany(copies => copies.Select(copy => copy.Slot).Index())
            .OrderBy(copy => copy.Index)
            .Select(copy => copy.Item);

    /// <summary>One row that is non-zero in the selected slots.</summary>
    private IDataView Mask(int[] selected, int width)
    {
        var schema = SchemaDefinition.Create(typeof(MaskRow));
        schema[0].ColumnName = _core.Columns.Features;
        schema[0].ColumnType = new VectorDataViewType(NumberDataViewType.Single, width);
        var row = new MaskRow { Mask = new VBuffer<float>(width, selected.Length, [.. selected.Select(_ => 1f)], [.. selected]) };
        return new MLContext().Data.LoadFromEnumerable([row], schema);
    }

    /// <summary>The options of <see cref="LassoFeatureSelectingEstimator"/>.</summary>
    public sealed class Options : ProximalOptions
    {
        /// <summary>The column for the selected features, or null to replace the feature column.</summary>
        public string? OutputColumnName { get; set; }

        /// <summary>
        /// The most slots to keep, or null for all that the lasso selects. Those are kept whose weight times standard
        /// deviation is largest. Copies of a feature count as one, with their joint effect.
        /// </summary>
        public int? MaximumNumberOfFeatures { get; set; }

        internal override (string Name, object? Value)[] OwnOptions => [(nameof(MaximumNumberOfFeatures), MaximumNumberOfFeatures)];
    }

    private sealed class MaskRow
    {
        public VBuffer<float> Mask { get; set; }
    }
}
