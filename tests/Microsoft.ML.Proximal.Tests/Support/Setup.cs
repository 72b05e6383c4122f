using System.Text.Json.Serialization;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Proximal.Tests;

public enum LossKind
{
    Squared,
    Logistic,
    Poisson,
    Huber,
    Tweedie,
    Quantile,
    NegativeBinomial,
}

/// <summary>A trainer of any loss with its data, so that one test can run over all.</summary>
public sealed record Setup(LossKind Loss, Table Data)
{
    public static TheoryData<LossKind> Losses => [.. Enum.GetValues<LossKind>()];

    /// <summary>All but the quantile's, whose kink has no gradient and whose folds are smoothed. <c>QuantileTests</c> has its own bounds.</summary>
    public static LossKind[] Smooth => [.. Enum.GetValues<LossKind>().Except([LossKind.Quantile])];

    public static TheoryData<LossKind> SmoothLosses => [.. Smooth];

    public static TheoryData<LossKind, bool> LossesStreamedOrNot => Cross(Enum.GetValues<LossKind>(), [false, true]);

    public static TheoryData<LossKind, bool> SmoothLossesStreamedOrNot => Cross(Smooth, [false, true]);

    /// <summary>Each of some losses with each of some values.</summary>
    public static TheoryData<LossKind, T> Cross<T>(IEnumerable<LossKind> losses, IEnumerable<T> values)
    {
        var rows = new TheoryData<LossKind, T>();
        foreach ((LossKind loss, T value) in losses.SelectMany(loss => values.Select(value => (loss, value))))
        {
            rows.Add(loss, value);
        }

        return rows;
    }

    public double? L1 { get; init; } = 0.02;

    public double L2 { get; init; }

    public double? Threshold { get; init; } = 0.7;

    public double Power { get; init; } = 1.5;

    public double Quantile { get; init; } = 0.3;

    public double? Dispersion { get; init; } = 0.4;

    public double SparseGroupShare { get; init; }

    public bool HasLogLink => Loss is LossKind.Poisson or LossKind.Tweedie or LossKind.NegativeBinomial;

    public bool Standardize { get; init; } = true;

    public bool FitIntercept { get; init; } = true;

    public bool Sparse { get; init; }

    public bool Streamed { get; init; }

    /// <summary>
    /// Empty columns that the trainer sees after the real ones. They change nothing in the optimum, but enough of them make
    /// least squares keep its rows, and make sparse storage the smaller one.
    /// </summary>
    public int Padding { get; init; }

    public Rule[] Rules { get; init; } = [];

    public Dictionary<string, double> Factors { get; init; } = [];

    public string[][] Groups { get; init; } = [];

    public string[][] Fusions { get; init; } = [];

    public double FusionFactor { get; init; } = 1;

    /// <summary>Whether the loss may fall forever along weights that have no penalty.</summary>
    public bool MayRecede => (Loss == LossKind.Logistic || HasLogLink) && (L1 + L2 == 0 || Factors.ContainsValue(0));

    [JsonIgnore]
    public MLContext Context { get; init; } = new(0);

    [JsonIgnore]
    public Action<ProximalOptions> Adjust { get; init; } = _ => { };

    /// <summary>The features, the padding, and last the offset if there is one.</summary>
    public IDataView View
    {
        get
        {
            Table padded = Data with { Names = [.. Data.Names, .. Enumerable.Range(0, Padding).Select(j => $"empty{j}")], Rows = [.. Data.Rows.Select(row => (float[])[.. row, .. new float[Padding]])] };
            return (Data.Offsets is { } offsets ? padded.WithColumn("offset", row => offsets[row]) : padded).View(Loss, Sparse);
        }
    }

    public static Setup Synthetic(LossKind loss, int rows = 200, int width = 8, int seed = 1) => new(loss, Table.Synthetic(loss, rows, width, seed));

    public static LinearModelParameters Parameters(ITransformer model) => ((IPredictionTransformer<object>)model).Model switch
    {
        Calibrators.CalibratedModelParametersBase calibrated => (LinearModelParameters)calibrated.SubModel,
        var linear => (LinearModelParameters)linear,
    };

    /// <summary>Also sets an option that the objective does not depend on.</summary>
    public Setup With(Action<ProximalOptions> adjust) => this with { Adjust = Adjust + adjust };

    public Setup With(Table data) => this with { Data = data };

    public IEstimator<ITransformer> Trainer() => Loss switch
    {
        LossKind.Squared => Context.Regression.Trainers.Proximal(Fill(new ProximalRegressionTrainer.Options())),
        LossKind.Logistic => Context.BinaryClassification.Trainers.ProximalLogisticRegression(Fill(new ProximalLogisticRegressionTrainer.Options())),
        LossKind.Poisson => Context.Regression.Trainers.ProximalPoissonRegression(Fill(new ProximalPoissonRegressionTrainer.Options())),
        LossKind.Tweedie => Context.Regression.Trainers.ProximalTweedieRegression(Fill(new ProximalTweedieRegressionTrainer.Options { Power = Power })),
        LossKind.Quantile => Context.Regression.Trainers.ProximalQuantileRegression(
            Fill(new ProximalQuantileRegressionTrainer.Options { Quantile = Quantile, Tolerance = 1e-8 })),
        LossKind.NegativeBinomial => Context.Regression.Trainers.ProximalNegativeBinomialRegression(
            Fill(new ProximalNegativeBinomialRegressionTrainer.Options { Dispersion = Dispersion })),
        _ => Context.Regression.Trainers.ProximalHuberRegression(Fill(new ProximalHuberRegressionTrainer.Options { Threshold = Threshold })),
    };

    public AdditiveEstimator Additive(AdditiveOptions options) => AdditiveExtensions.Additive((dynamic)Trainer(), options);

    public ITransformer Model(IDataView? view = null) => Trainer().Fit(view ?? View);

    public FitReport Fit(IDataView? view = null) => Model(view).GetFitReport();

    /// <summary>The mean loss of some rows under a fit of others.</summary>
    public double HeldOutLoss(Func<int, bool> isTraining, Func<int, bool> isHeldOut)
    {
        Setup Of(Func<int, bool> belongs) => With(Data.Take(Enumerable.Range(0, Data.Rows.Length).Where(belongs)));
        return new Objective(Of(isHeldOut) with { L1 = 0, L2 = 0 }).At(Of(isTraining).Fit());
    }

    /// <summary>Cross-validates given penalties on given folds.</summary>
    public Setup WithFolds(Func<int, int> foldOfRow, params double[] l1Values) =>
        (this with { L1 = null }).With(Data.WithKeys(foldOfRow)).With(options => options.CrossValidation = new() { FoldColumnName = "Key", L1Values = l1Values });

    public BootstrapResult Bootstrap(int resamples = 200) => ((dynamic)Trainer()).Bootstrap(View, resamples);

    public FitReport FitFrom(LinearModelParameters start) => ((ITransformer)((dynamic)Trainer()).Fit(View, start)).GetFitReport();

    public FitReport[] Path(int count = 100, double? minimumRatio = null) => Reports(((dynamic)Trainer()).FitPath(View, count, minimumRatio));

    public FitReport[] Path(double[] grid) => Reports(((dynamic)Trainer()).FitPath(View, grid));

    public T Fill<T>(T options)
        where T : ProximalOptions
    {
        (options.L1Regularization, options.L2Regularization, options.Standardize, options.FitIntercept) = (L1, L2, Standardize, FitIntercept);
        (options.Constraints, options.PenaltyFactors, options.Groups) = ([.. Rules.Select(rule => rule.Constraint)], Factors, Groups);
        options.ExampleWeightColumnName = Data.Weights is null ? null : "Weight";
        (options.Offset, options.SparseGroupShare) = (Data.Offsets is null ? null : "offset", SparseGroupShare);
        (options.Fusions, options.FusionFactor) = (Fusions, FusionFactor);
        options.MemoryLimitInBytes = Streamed ? 1 : null;
        Adjust(options);
        return options;
    }

    private static FitReport[] Reports(IEnumerable<dynamic> path) => [.. path.Select(point => (FitReport)point.Report)];
}
