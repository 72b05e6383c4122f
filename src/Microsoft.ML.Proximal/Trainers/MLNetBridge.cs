using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Reflection;
using Microsoft.ML.Calibrators;
using Microsoft.ML.Data;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;
using CalibratedModel = Microsoft.ML.Calibrators.CalibratedModelParametersBase<Microsoft.ML.Trainers.LinearBinaryModelParameters, Microsoft.ML.Calibrators.PlattCalibrator>;

namespace Microsoft.ML.Proximal.Trainers;

/// <summary>
/// The only code that touches ML.NET's non-public members. ML.NET offers no public way to build its model types, yet only
/// those work with all its tools, and load where this library is not installed.
/// </summary>
/// <remarks>
/// Each factory looks its members up when it is created, so a trainer fails before it reads any data. A trimmer cannot see
/// those look-ups, so each has a <see cref="DynamicDependencyAttribute"/> that keeps its member.
/// </remarks>
internal static class MLNetBridge
{
    private const BindingFlags AnyInstance = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;
    private const BindingFlags AnyStatic = BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic;
    private const DynamicallyAccessedMemberTypes Constructors =
        DynamicallyAccessedMemberTypes.PublicConstructors | DynamicallyAccessedMemberTypes.NonPublicConstructors;

    private const string CoreAssembly = "Microsoft.ML.Core";
    private const string DataAssembly = "Microsoft.ML.Data";
    private const string Contracts = "Microsoft.ML.Runtime.Contracts";
    private const string InternalCatalog = "Microsoft.ML.Data.IInternalCatalog";
    private const string Mixing = "Microsoft.ML.Calibrators.ParameterMixingCalibratedModelParameters`2";
    private const string ClassModels = "SubModelParameters";
    private const string PairModels = "_predictors";
    private const string Concatenations = "Columns";

    private static readonly Type Host = typeof(IHostEnvironment);
    private static readonly Type Weights = typeof(VBuffer<float>).MakeByRefType();
    private static readonly Lazy<Action<IHostEnvironment>> AliveCheck = new(FindAliveCheck);

    /// <summary>Builds a prediction transformer from the weights and bias of each score, the training schema and its columns.</summary>
    public delegate TTransformer Factory<out TTransformer>(
        VBuffer<float>[] weights, float[] biases, DataViewSchema schema, InputColumns columns);

    [DynamicDependency(DynamicallyAccessedMemberTypes.PublicProperties, InternalCatalog, DataAssembly)]
    public static IHostEnvironment EnvironmentOf(object catalog)
    {
        ArgumentNullException.ThrowIfNull(catalog);

        // Every estimator starts here, and every fit needs this member.
        _ = AliveCheck.Value;
        PropertyInfo? property = catalog.GetType().GetInterface("IInternalCatalog")?.GetProperty("Environment");
        return property?.GetValue(catalog) as IHostEnvironment ?? throw Missing("IInternalCatalog.Environment");
    }

    /// <summary>Throws what ML.NET's trainers throw, if the context has been cancelled.</summary>
    public static void CheckAlive(IHostEnvironment host) => AliveCheck.Value(host);

    /// <summary>The binary models inside a model of several classes, in ML.NET's order. Any other model has none.</summary>
    [DynamicDependency(ClassModels, typeof(OneVersusAllModelParameters))]
    [DynamicDependency(PairModels, typeof(PairwiseCouplingModelParameters))]
    public static IEnumerable<object> InnerModels(object model) => model switch
    {
        OneVersusAllModelParameters =>
            model.GetType().GetProperty(ClassModels, AnyInstance)?.GetValue(model) as IEnumerable<object>
            ?? throw Missing($"{nameof(OneVersusAllModelParameters)}.{ClassModels}"),
        PairwiseCouplingModelParameters =>
            model.GetType().GetField(PairModels, AnyInstance)?.GetValue(model) as IEnumerable<object>
            ?? throw Missing($"{nameof(PairwiseCouplingModelParameters)}.{PairModels}"),
        _ => [],
    };

    /// <summary>The columns that a step joins into one, in their order.</summary>
    [DynamicDependency(Concatenations, typeof(ColumnConcatenatingTransformer))]
    public static string[] PartsOf(ColumnConcatenatingTransformer step, string column)
    {
        var all = step.GetType().GetProperty(Concatenations, AnyInstance)?.GetValue(step) as IEnumerable<(string Output, string[] Inputs)>;
        return all?.Last(own => own.Output == column).Inputs ?? throw Missing($"{nameof(ColumnConcatenatingTransformer)}.{Concatenations}");
    }

    /// <summary>The steps of a chain that scoring runs.</summary>
    /// <remarks>The method is public, but cannot be called without naming the type of the chain's last step.</remarks>
    [DynamicDependency(nameof(TransformerChain<>.GetModelFor), typeof(TransformerChain<>))]
    public static IEnumerable<ITransformer> ScoringSteps(IEnumerable<ITransformer> chain)
    {
        MethodInfo? select = chain.GetType().GetMethod(nameof(TransformerChain<>.GetModelFor), [typeof(TransformerScope)]);
        return select?.Invoke(chain, [TransformerScope.Scoring]) as IEnumerable<ITransformer> ?? chain;
    }

    /// <summary>Says that a trainer needs no normalizer, calibrator or cache, and can start from an earlier model.</summary>
    [DynamicDependency(Constructors, typeof(TrainerInfo))]
    public static TrainerInfo TrainerInfo() =>
        Create<TrainerInfo>(
            Constructor(typeof(TrainerInfo), [.. Enumerable.Repeat(typeof(bool), 6)]), false, false, false, false, true, false);

    [DynamicDependency(Constructors, typeof(LinearRegressionModelParameters))]
    [DynamicDependency(Constructors, typeof(PoissonRegressionModelParameters))]
    [DynamicDependency(Constructors, typeof(RegressionPredictionTransformer<>))]
    public static Factory<RegressionPredictionTransformer<TModel>> Regression<TModel>(IHostEnvironment environment)
        where TModel : class
    {
        ConstructorInfo model = Constructor(typeof(TModel), Host, Weights, typeof(float));
        ConstructorInfo transformer =
            Constructor(typeof(RegressionPredictionTransformer<TModel>), Host, typeof(TModel), typeof(DataViewSchema), typeof(string));
        return (weights, biases, schema, columns) =>
        {
            TModel fitted = Create<TModel>(model, environment, weights[0], biases[0]);
            return Create<RegressionPredictionTransformer<TModel>>(transformer, environment, fitted, schema, columns.Features);
        };
    }

    [DynamicDependency(Constructors, typeof(LinearBinaryModelParameters))]
    [DynamicDependency(Constructors, typeof(PlattCalibrator))]
    [DynamicDependency(Constructors, Mixing, DataAssembly)]
    [DynamicDependency(Constructors, typeof(BinaryPredictionTransformer<>))]
    public static Factory<BinaryPredictionTransformer<CalibratedModel>> Logistic(IHostEnvironment environment)
    {
        Type[] parts = [typeof(LinearBinaryModelParameters), typeof(PlattCalibrator)];
        ConstructorInfo linear = Constructor(parts[0], Host, Weights, typeof(float), typeof(ModelStatisticsBase));
        ConstructorInfo sigmoid = Constructor(parts[1], Host, typeof(double), typeof(double));
        ConstructorInfo calibrated =
            Constructor(parts[1].Assembly.GetType(Mixing)?.MakeGenericType(parts) ?? throw Missing(Mixing), [Host, .. parts]);
        ConstructorInfo transformer = Constructor(
            typeof(BinaryPredictionTransformer<CalibratedModel>), Host, typeof(CalibratedModel), typeof(DataViewSchema), typeof(string), typeof(float), typeof(string));
        return (weights, biases, schema, columns) =>
        {
            object scorer = Create<object>(linear, environment, weights[0], biases[0], null);
            object calibrator = Create<object>(sigmoid, environment, -1.0, 0.0);
            object model = Create<object>(calibrated, environment, scorer, calibrator);
            return Create<BinaryPredictionTransformer<CalibratedModel>>(
                transformer, environment, model, schema, columns.Features, 0f, "Score");
        };
    }

    [DynamicDependency(Constructors, typeof(MaximumEntropyModelParameters))]
    [DynamicDependency(Constructors, typeof(MulticlassPredictionTransformer<>))]
    public static Factory<MulticlassPredictionTransformer<MaximumEntropyModelParameters>> MaximumEntropy(IHostEnvironment environment)
    {
        Type parameters = typeof(MaximumEntropyModelParameters);
        ConstructorInfo model = Constructor(
            parameters, Host, typeof(VBuffer<float>[]), typeof(float[]), typeof(int), typeof(int), typeof(string[]), typeof(ModelStatisticsBase));
        ConstructorInfo transformer = Constructor(
            typeof(MulticlassPredictionTransformer<MaximumEntropyModelParameters>),
            [Host, parameters, typeof(DataViewSchema), .. Enumerable.Repeat(typeof(string), 4)]);
        return (weights, biases, schema, columns) =>
        {
            object fitted = Create<object>(model, environment, weights, biases, weights.Length, weights[0].Length, null, null);
            return Create<MulticlassPredictionTransformer<MaximumEntropyModelParameters>>(
                transformer, environment, fitted, schema, columns.Features, columns.Label, "Score", "PredictedLabel");
        };
    }

    /// <summary>A step whose <c>Score</c> is a matrix times the features, plus a vector. The label's keys name its slots.</summary>
    [DynamicDependency(Constructors, typeof(LinearMulticlassModelParameters))]
    [DynamicDependency(Constructors, typeof(MulticlassPredictionTransformer<>))]
    public static ITransformer LinearMap(VBuffer<float>[] rows, float[] biases, DataViewSchema schema, string features, string label)
    {
        IHostEnvironment environment = new MLContext();
        Type parameters = typeof(LinearMulticlassModelParameters);
        ConstructorInfo model = Constructor(
            parameters, Host, typeof(VBuffer<float>[]), typeof(float[]), typeof(int), typeof(int), typeof(string[]), typeof(ModelStatisticsBase));
        ConstructorInfo transformer = Constructor(
            typeof(MulticlassPredictionTransformer<LinearMulticlassModelParameters>),
            [Host, parameters, typeof(DataViewSchema), .. Enumerable.Repeat(typeof(string), 4)]);
        object map = Create<object>(model, environment, rows, biases, rows.Length, rows[0].Length, null, null);
        return Create<ITransformer>(transformer, environment, map, schema, features, label, "Score", label);
    }

    [DynamicDependency(nameof(CheckAlive), Contracts, CoreAssembly)]
    private static Action<IHostEnvironment> FindAliveCheck()
    {
        MethodInfo? method = Host.Assembly.GetType(Contracts)?.GetMethod(nameof(CheckAlive), AnyStatic, [Host]);
        return method?.CreateDelegate<Action<IHostEnvironment>>() ?? throw Missing($"{Contracts}.{nameof(CheckAlive)}");
    }

    private static ConstructorInfo Constructor(Type type, params Type[] parameters) =>
        type.GetConstructor(AnyInstance, parameters)
        ?? throw Missing($"the constructor {type.Name}({string.Join(", ", parameters.Select(parameter => parameter.Name))})");

    private static T Create<T>(ConstructorInfo constructor, params object?[] arguments) =>
        (T)constructor.Invoke(BindingFlags.DoNotWrapExceptions, null, arguments, CultureInfo.InvariantCulture);

    private static NotSupportedException Missing(string member) => new(
        $"This version of Microsoft.ML ({typeof(MLContext).Assembly.GetCustomAttribute<AssemblyFileVersionAttribute>()?.Version}) lacks "
        + $"{member}, "
        + "which Microsoft.ML.Proximal needs to work with ML.NET's own models. Use Microsoft.ML 5.0.1 or 6.0.0, "
        + "or a newer Microsoft.ML.Proximal.");
}
