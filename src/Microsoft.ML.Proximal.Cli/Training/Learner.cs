namespace Microsoft.ML.Proximal.Cli;

/// <summary>The library's trainer for a task, set up with the user's rules.</summary>
internal sealed class Learner(MLContext ml, TaskKind task, DataColumns columns, Rule[] rules, double l2, Job job)
{
    /// <summary>Rows beyond this are streamed from the prepared file, so that memory does not grow with the data.</summary>
    private const long MemoryLimit = 128 << 20;

    private const int PathLength = 50;

    private readonly Constraint[] _constraints = Array.ConvertAll(rules, rule => rule.ToConstraint());

    /// <summary>Fits at a penalty, or at the one that cross-validation chooses if it is null.</summary>
    public ITransformer Fit(IDataView rows, double? l1) => Explained(() => Trainer(l1).Estimator.Fit(rows));

    public FitReport[] FitPath(IDataView rows, double[] penalties) => Explained(() => Trainer(null).PathAt(rows, penalties));

    /// <summary>Fits from the strongest useful penalty to somewhat below a given one. Weaker ones take longest and matter least.</summary>
    public FitReport[] FitPathPast(IDataView rows, double l1) => Explained(() =>
    {
        FitReport[] start = Trainer(null).PathDownTo(rows, 1, null);
        double strongest = start[0].L1Regularization;
        return strongest == 0 ? start : Trainer(null).PathDownTo(rows, PathLength, l1 == 0 ? null : Math.Clamp(l1 / 3 / strongest, 1e-4, 0.1));
    });

    /// <summary>The C# that makes the same trainer.</summary>
    public string Code(double? l1)
    {
        string?[] settings =
        [
            $"LabelColumnName = {CSharp.Literal(columns.Label)},",
            $"FeatureColumnName = {CSharp.Literal(columns.Features)},",
            columns.Weight is null ? null : $"ExampleWeightColumnName = {CSharp.Literal(columns.Weight)},",
            l1 is { } given ? $"L1Regularization = {CSharp.Literal(given)}," : "L1Regularization = null, // Chosen by cross-validation.",
            l2 == 0 ? null : $"L2Regularization = {CSharp.Literal(l2)},",
            $"MemoryLimitInBytes = {MemoryLimit >> 20} << 20,",
            rules.Length == 0 ? null : $"Constraints =\n[\n{string.Concat(rules.Select(rule => $"    {rule.ToCode()},\n"))}],",
        ];
        return $"{Trainer(l1).Call}\n    {{\n        {string.Join('\n', settings.OfType<string>()).ReplaceLineEndings("\n        ")}\n    }})";
    }

    private static AnyTrainer Wrap<TTransformer, TModel>(ProximalTrainer<TTransformer, TModel> trainer, string method)
        where TTransformer : class, ISingleFeaturePredictionTransformer<TModel>
        where TModel : class => new(
            trainer,
            (rows, penalties) => [.. trainer.FitPath(rows, penalties).Select(point => point.Report)],
            (rows, count, ratio) => [.. trainer.FitPath(rows, count, ratio).Select(point => point.Report)],
            $"ml.{method}(new {trainer.GetType().Name}.Options");

    private AnyTrainer Trainer(double? l1) => task switch
    {
        TaskKind.Classification => Wrap(
            ml.BinaryClassification.Trainers.ProximalLogisticRegression(Options<ProximalLogisticRegressionTrainer.Options>(l1)), "BinaryClassification.Trainers.ProximalLogisticRegression"),
        TaskKind.Poisson => Wrap(ml.Regression.Trainers.ProximalPoissonRegression(Options<ProximalPoissonRegressionTrainer.Options>(l1)), "Regression.Trainers.ProximalPoissonRegression"),
        TaskKind.Huber => Wrap(ml.Regression.Trainers.ProximalHuberRegression(Options<ProximalHuberRegressionTrainer.Options>(l1)), "Regression.Trainers.ProximalHuberRegression"),
        _ => Wrap(ml.Regression.Trainers.Proximal(Options<ProximalRegressionTrainer.Options>(l1)), "Regression.Trainers.Proximal"),
    };

    private T Options<T>(double? l1)
        where T : ProximalOptions, new() => new()
        {
            LabelColumnName = columns.Label,
            FeatureColumnName = columns.Features,
            ExampleWeightColumnName = columns.Weight,
            L1Regularization = l1,
            L2Regularization = l2,
            MemoryLimitInBytes = MemoryLimit,
            Constraints = _constraints,
            Progress = new PathProgress(job),
            CancellationToken = job.Cancellation,
        };

    // The library's messages name its own options and constraints. The user knows theirs.
    private T Explained<T>(Func<T> fit)
    {
        try
        {
            return fit();
        }
        catch (InfeasibleConstraintsException conflict)
        {
            IEnumerable<string> texts = conflict.Constraints.Select(constraint => rules[Array.IndexOf(_constraints, constraint)].Text);
            throw new InputException($"No weights were found that satisfy these rules together: {string.Join("; ", texts)}.");
        }
        catch (InvalidOperationException error) when (error.InnerException is null)
        {
            throw new InputException(error.Message);
        }
    }

    /// <summary>A trainer with its type arguments forgotten, and the start of the call that makes it.</summary>
    private sealed record AnyTrainer(
        IEstimator<ITransformer> Estimator, Func<IDataView, double[], FitReport[]> PathAt, Func<IDataView, int, double?, FitReport[]> PathDownTo, string Call);

    /// <summary>The share of all folds' paths that is done. Folds may run side by side.</summary>
    private sealed class PathProgress(Job job) : IProgress<FitProgress>
    {
        private readonly Dictionary<int, int> _positions = [];

        public void Report(FitProgress value)
        {
            if (value is { PathPosition: { } position, PathLength: > 1 and { } length })
            {
                _positions[value.Fold ?? 0] = position;
                job.Advance((double)_positions.Values.Sum() / (length * (value.FoldCount ?? 1)));
            }
        }
    }
}
