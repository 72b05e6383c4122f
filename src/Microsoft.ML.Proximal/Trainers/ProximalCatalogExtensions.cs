using Microsoft.ML.Proximal;
using Microsoft.ML.Proximal.Trainers;

namespace Microsoft.ML;

/// <summary>Adds this library's trainers and feature selector to ML.NET's catalogs.</summary>
public static class ProximalCatalogExtensions
{
    /// <summary>Creates a trainer for least squares: the lasso and the elastic net.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="labelColumnName">The label column.</param>
    /// <param name="featureColumnName">The feature column: a vector of <see cref="float"/> of known size. It needs no normalizing.</param>
    /// <param name="exampleWeightColumnName">The column of row weights, or null.</param>
    /// <param name="l1Regularization">
    /// The strength of the L1 penalty on standardized weights, or null to choose it by cross-validation.
    /// </param>
    /// <param name="l2Regularization">The strength of the L2 penalty on standardized weights.</param>
    public static ProximalRegressionTrainer Proximal(
        this RegressionCatalog.RegressionTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null,
        double? l1Regularization = null,
        double l2Regularization = 0) =>
        catalog.Proximal(Options<ProximalRegressionTrainer.Options>(
            labelColumnName, featureColumnName, exampleWeightColumnName, l1Regularization, l2Regularization));

    /// <summary>Creates a trainer for least squares: the lasso and the elastic net, with all options.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="options">The options, which are checked and copied.</param>
    public static ProximalRegressionTrainer Proximal(
        this RegressionCatalog.RegressionTrainers catalog, ProximalRegressionTrainer.Options options) =>
        new(catalog, MLNetBridge.EnvironmentOf(catalog), options);

    /// <summary>Creates a trainer for sparse logistic regression.</summary>
    /// <inheritdoc cref="Proximal(RegressionCatalog.RegressionTrainers, string, string, string?, double?, double)" path="/param"/>
    public static ProximalLogisticRegressionTrainer ProximalLogisticRegression(
        this BinaryClassificationCatalog.BinaryClassificationTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null,
        double? l1Regularization = null,
        double l2Regularization = 0) =>
        catalog.ProximalLogisticRegression(Options<ProximalLogisticRegressionTrainer.Options>(
            labelColumnName, featureColumnName, exampleWeightColumnName, l1Regularization, l2Regularization));

    /// <summary>Creates a trainer for sparse logistic regression, with all options.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="options">The options, which are checked and copied.</param>
    public static ProximalLogisticRegressionTrainer ProximalLogisticRegression(
        this BinaryClassificationCatalog.BinaryClassificationTrainers catalog, ProximalLogisticRegressionTrainer.Options options) =>
        new(catalog, MLNetBridge.EnvironmentOf(catalog), options);

    /// <summary>Creates a trainer for sparse Poisson regression.</summary>
    /// <inheritdoc cref="Proximal(RegressionCatalog.RegressionTrainers, string, string, string?, double?, double)" path="/param"/>
    public static ProximalPoissonRegressionTrainer ProximalPoissonRegression(
        this RegressionCatalog.RegressionTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null,
        double? l1Regularization = null,
        double l2Regularization = 0) =>
        catalog.ProximalPoissonRegression(Options<ProximalPoissonRegressionTrainer.Options>(
            labelColumnName, featureColumnName, exampleWeightColumnName, l1Regularization, l2Regularization));

    /// <summary>Creates a trainer for sparse Poisson regression, with all options.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="options">The options, which are checked and copied.</param>
    public static ProximalPoissonRegressionTrainer ProximalPoissonRegression(
        this RegressionCatalog.RegressionTrainers catalog, ProximalPoissonRegressionTrainer.Options options) =>
        new(catalog, MLNetBridge.EnvironmentOf(catalog), options);

    /// <summary>Creates a trainer for sparse Tweedie regression of power 1.5, for amounts that may be 0.</summary>
    /// <inheritdoc cref="Proximal(RegressionCatalog.RegressionTrainers, string, string, string?, double?, double)" path="/param"/>
    public static ProximalTweedieRegressionTrainer ProximalTweedieRegression(
        this RegressionCatalog.RegressionTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null,
        double? l1Regularization = null,
        double l2Regularization = 0) =>
        catalog.ProximalTweedieRegression(Options<ProximalTweedieRegressionTrainer.Options>(
            labelColumnName, featureColumnName, exampleWeightColumnName, l1Regularization, l2Regularization));

    /// <summary>Creates a trainer for sparse Tweedie or Gamma regression, with all options.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="options">The options, which are checked and copied.</param>
    public static ProximalTweedieRegressionTrainer ProximalTweedieRegression(
        this RegressionCatalog.RegressionTrainers catalog, ProximalTweedieRegressionTrainer.Options options) =>
        new(catalog, MLNetBridge.EnvironmentOf(catalog), options);

    /// <summary>Creates a trainer for sparse regression that resists outliers in the label.</summary>
    /// <inheritdoc cref="Proximal(RegressionCatalog.RegressionTrainers, string, string, string?, double?, double)" path="/param"/>
    public static ProximalHuberRegressionTrainer ProximalHuberRegression(
        this RegressionCatalog.RegressionTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null,
        double? l1Regularization = null,
        double l2Regularization = 0) =>
        catalog.ProximalHuberRegression(Options<ProximalHuberRegressionTrainer.Options>(
            labelColumnName, featureColumnName, exampleWeightColumnName, l1Regularization, l2Regularization));

    /// <summary>Creates a trainer for sparse regression that resists outliers in the label, with all options.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="options">The options, which are checked and copied.</param>
    public static ProximalHuberRegressionTrainer ProximalHuberRegression(
        this RegressionCatalog.RegressionTrainers catalog, ProximalHuberRegressionTrainer.Options options) =>
        new(catalog, MLNetBridge.EnvironmentOf(catalog), options);

    /// <summary>Creates a trainer for sparse regression of the median.</summary>
    /// <inheritdoc cref="Proximal(RegressionCatalog.RegressionTrainers, string, string, string?, double?, double)" path="/param"/>
    public static ProximalQuantileRegressionTrainer ProximalQuantileRegression(
        this RegressionCatalog.RegressionTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null,
        double? l1Regularization = null,
        double l2Regularization = 0) =>
        catalog.ProximalQuantileRegression(Options<ProximalQuantileRegressionTrainer.Options>(
            labelColumnName, featureColumnName, exampleWeightColumnName, l1Regularization, l2Regularization));

    /// <summary>Creates a trainer for sparse quantile regression, with all options.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="options">The options, which are checked and copied.</param>
    public static ProximalQuantileRegressionTrainer ProximalQuantileRegression(
        this RegressionCatalog.RegressionTrainers catalog, ProximalQuantileRegressionTrainer.Options options) =>
        new(catalog, MLNetBridge.EnvironmentOf(catalog), options);

    /// <summary>Creates a trainer for sparse negative binomial regression, for counts.</summary>
    /// <inheritdoc cref="Proximal(RegressionCatalog.RegressionTrainers, string, string, string?, double?, double)" path="/param"/>
    public static ProximalNegativeBinomialRegressionTrainer ProximalNegativeBinomialRegression(
        this RegressionCatalog.RegressionTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null,
        double? l1Regularization = null,
        double l2Regularization = 0) =>
        catalog.ProximalNegativeBinomialRegression(Options<ProximalNegativeBinomialRegressionTrainer.Options>(
            labelColumnName, featureColumnName, exampleWeightColumnName, l1Regularization, l2Regularization));

    /// <summary>Creates a trainer for sparse negative binomial regression, with all options.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="options">The options, which are checked and copied.</param>
    public static ProximalNegativeBinomialRegressionTrainer ProximalNegativeBinomialRegression(
        this RegressionCatalog.RegressionTrainers catalog, ProximalNegativeBinomialRegressionTrainer.Options options) =>
        new(catalog, MLNetBridge.EnvironmentOf(catalog), options);

    /// <summary>
    /// Creates a trainer for sparse Cox regression, whose label is a time, and whose events are in the column <c>Event</c>.
    /// </summary>
    /// <inheritdoc cref="Proximal(RegressionCatalog.RegressionTrainers, string, string, string?, double?, double)" path="/param"/>
    public static ProximalCoxRegressionTrainer ProximalCoxRegression(
        this RegressionCatalog.RegressionTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null,
        double? l1Regularization = null,
        double l2Regularization = 0) =>
        catalog.ProximalCoxRegression(Options<ProximalCoxRegressionTrainer.Options>(
            labelColumnName, featureColumnName, exampleWeightColumnName, l1Regularization, l2Regularization));

    /// <summary>Creates a trainer for sparse Cox regression, with all options.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="options">The options, which are checked and copied.</param>
    public static ProximalCoxRegressionTrainer ProximalCoxRegression(
        this RegressionCatalog.RegressionTrainers catalog, ProximalCoxRegressionTrainer.Options options) =>
        new(catalog, MLNetBridge.EnvironmentOf(catalog), options);

    /// <summary>Creates a trainer for sparse multinomial logistic regression, for a key label.</summary>
    /// <inheritdoc cref="Proximal(RegressionCatalog.RegressionTrainers, string, string, string?, double?, double)" path="/param"/>
    public static ProximalMaximumEntropyTrainer ProximalMaximumEntropy(
        this MulticlassClassificationCatalog.MulticlassClassificationTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null,
        double? l1Regularization = null,
        double l2Regularization = 0) =>
        catalog.ProximalMaximumEntropy(Options<ProximalMaximumEntropyTrainer.Options>(
            labelColumnName, featureColumnName, exampleWeightColumnName, l1Regularization, l2Regularization));

    /// <summary>Creates a trainer for sparse multinomial logistic regression, with all options.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="options">The options, which are checked and copied.</param>
    public static ProximalMaximumEntropyTrainer ProximalMaximumEntropy(
        this MulticlassClassificationCatalog.MulticlassClassificationTrainers catalog, ProximalMaximumEntropyTrainer.Options options) =>
        new(catalog, MLNetBridge.EnvironmentOf(catalog), options);

    /// <summary>Creates an estimator that keeps the features to which a lasso gives a weight.</summary>
    /// <inheritdoc cref="Proximal(RegressionCatalog.RegressionTrainers, string, string, string?, double?, double)" path="/param"/>
    public static LassoFeatureSelectingEstimator SelectFeaturesBasedOnLasso(
        this TransformsCatalog.FeatureSelectionTransforms catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null,
        double? l1Regularization = null,
        double l2Regularization = 0) =>
        catalog.SelectFeaturesBasedOnLasso(Options<LassoFeatureSelectingEstimator.Options>(
            labelColumnName, featureColumnName, exampleWeightColumnName, l1Regularization, l2Regularization));

    /// <summary>Creates an estimator that keeps the features to which a lasso gives a weight, with all options.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="options">The options, which are checked and copied.</param>
    public static LassoFeatureSelectingEstimator SelectFeaturesBasedOnLasso(
        this TransformsCatalog.FeatureSelectionTransforms catalog, LassoFeatureSelectingEstimator.Options options) =>
        new(catalog, options);

    private static T Options<T>(string label, string features, string? weight, double? l1, double l2)
        where T : ProximalOptions, new() =>
        new() { LabelColumnName = label, FeatureColumnName = features, ExampleWeightColumnName = weight, L1Regularization = l1, L2Regularization = l2 };
}
