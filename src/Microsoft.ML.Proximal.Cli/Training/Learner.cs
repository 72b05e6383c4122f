using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>The library's trainer for a task, set up with the user's options and rules.</summary>
internal sealed class Learner
{
    private const int PathLength = 50;

    /// <summary>The path is only drawn, and has its features counted, so it need not be as exact as the model.</summary>
    private const double PathTolerance = 1e-6;

    /// <summary>Past a given penalty the path goes on to this share of it, within these shares of the strongest.</summary>
    private const double PathOvershoot = 1.0 / 3;
    private const double LongestPath = 1e-4;
    private const double ShortestPath = 0.1;

    private readonly MLContext _ml;
    private readonly TaskKind _task;
    private readonly Rule[] _rules;
    private readonly Constraint[] _constraints;
    private readonly TrainerSettings _settings;
    private readonly Job _job;

    public Learner(MLContext ml, TaskKind task, TrainerSettings settings, Rule[] rules, Job job)
    {
        _ml = ml;
        _task = task;
        _rules = rules;
        _constraints = Array.ConvertAll(rules, rule => rule.ToConstraint());
        _settings = settings;
        _job = job;
    }

    /// <summary>The C# that makes the same trainer.</summary>
    public string Code
    {
        get
        {
            List<string> lines = [.. _settings.Code];
            if (_rules.Length > 0)
            {
                lines.Add($"Constraints =\n[\n{string.Concat(_rules.Select(rule => $"    {rule.ToCode()},\n"))}],");
            }

            return $"{Trainer(_settings.ForModel).Call}\n    {{\n        {string.Join('\n', lines).ReplaceLineEndings("\n        ")}\n    }})";
        }
    }

    /// <summary>The library's default call, with whatever the user has settled.</summary>
    public ITransformer Fit(IDataView rows) => Explained(() => Trainer(_settings.ForModel).Estimator.Fit(rows));

    /// <summary>The same for the additive model.</summary>
    public (AdditiveTransformer Model, AdditiveBootstrapResult? Bootstrap) FitAdditive(
        IDataView rows, AdditiveOptions options, bool wantsIntervals) =>
        Explained(() =>
        {
            AdditiveEstimator estimator = Trainer(_settings.ForModel).Additive(options);
            AdditiveBootstrapResult? bootstrap = wantsIntervals ? estimator.Bootstrap(rows) : null;
            return (bootstrap?.Model ?? estimator.Fit(rows), bootstrap);
        });

    /// <summary>Fits resamples of the rows at a model's penalties.</summary>
    public BootstrapResult Bootstrap(IDataView rows, FitReport model) => Explained(() => Trainer(options =>
    {
        _settings.ForPath(options, model);
        options.L1Regularization = model.L1Regularization;
        options.CrossValidation.SamplingKeyColumnName = _settings.Group;
        options.CrossValidation.WeightsAreCounts = _settings.WeightsAreCounts;
    }).Bootstrap(rows));

    /// <summary>The intercept of the model that has the offset and nothing else.</summary>
    public double FitBaseline(RowSample sample, ModelInfo info, FitReport model)
    {
        Field<Outcome>[] fields =
        [
            Field<Outcome>.Vector("Features", 2, outcome => new VBuffer<float>(2, [outcome.Offset, 0])),
            _task.HasClasses()
                ? Field<Outcome>.Flag("Label", outcome => outcome.Actual == 1)
                : Field<Outcome>.Number("Label", outcome => outcome.Actual),
            Field<Outcome>.Number("Weight", outcome => outcome.Weight * (float)info.WeightOfExposure(outcome)),
        ];
        AnyTrainer trainer = Trainer(options =>
        {
            _settings.ForPath(options, model);
            options.FeatureColumnName = "Features";
            options.LabelColumnName = "Label";
            options.ExampleWeightColumnName = "Weight";
            options.Offset = "Features[0]";
            options.Constraints = [];
            options.L1Regularization = 0;
        });
        return Explained(() => trainer.Estimator.Fit(new RowView<Outcome>(sample.Outcomes, fields)).GetFitReport().Intercept);
    }

    /// <summary>
    /// Fits the penalties that cross-validation tried, or from the strongest to somewhat below the model's. Weaker ones take longest
    /// and matter least.
    /// </summary>
    public FitReport[] FitPath(IDataView rows, FitReport model) => Explained(() =>
    {
        AnyTrainer trainer = Trainer(options =>
        {
            _settings.ForPath(options, model);
            options.Tolerance = Math.Max(options.Tolerance, PathTolerance);
        });
        if (model.CrossValidation?.Curve.Select(point => point.L1Regularization).Distinct().ToArray() is { Length: > 1 } tried)
        {
            return trainer.PathAt(rows, tried);
        }

        FitReport[] start = trainer.PathDownTo(rows, 1, null);
        double strongest = start[0].L1Regularization;
        double l1 = model.L1Regularization;
        return strongest == 0
            ? start
            : trainer.PathDownTo(rows, PathLength, l1 == 0 ? null : Math.Clamp(PathOvershoot * l1 / strongest, LongestPath, ShortestPath));
    });

    /// <summary>
    /// The fit that the one-standard-error rule would choose, or null if that is the model itself. The path has it unless more than L1
    /// was tuned.
    /// </summary>
    public FitReport? FitWithinOneStandardError(IDataView rows, FitReport model, FitReport[] path)
    {
        if (model.CrossValidation is not { OneStandardError: var point } validation || point == validation.Selected)
        {
            return null;
        }

        void Configure(ProximalOptions options)
        {
            _settings.ForPath(options, model);
            options.L1Regularization = point.L1Regularization;
            options.L2Regularization = point.L2Regularization;
            options.Standardize = point.Standardized;
            options.Tolerance = Math.Max(options.Tolerance, PathTolerance);
        }

        var penalties = (point.L1Regularization, point.L2Regularization, point.Standardized);
        return Array.Find(path, fit => (fit.L1Regularization, fit.L2Regularization, fit.Standardized) == penalties)
            ?? Explained(() => Trainer(Configure).Estimator.Fit(rows).GetFitReport());
    }

    private AnyTrainer Trainer(Action<ProximalOptions> configure) => _task.Describe().Trainer(_ml, options =>
    {
        options.Constraints = _constraints;
        options.Progress = new PathProgress(_job);
        options.CancellationToken = _job.Cancellation;
        configure(options);
    });

    // The library's messages name its own options and constraints. The user knows theirs.
    private T Explained<T>(Func<T> fit)
    {
        try
        {
            return fit();
        }
        catch (InfeasibleConstraintsException conflict)
        {
            IEnumerable<string> texts = conflict.Constraints.Select(constraint => _rules[Array.IndexOf(_constraints, constraint)].Text);
            throw new InputException($"No weights were found that satisfy these rules together: {string.Join("; ", texts)}.");
        }
        catch (InvalidOperationException error) when (error.InnerException is null)
        {
            throw new InputException(LibraryWording.Translate(error.Message));
        }
    }

    /// <summary>The share of the path that is done. The folds advance together.</summary>
    private sealed class PathProgress(Job job) : IProgress<FitProgress>
    {
        public void Report(FitProgress value)
        {
            if (value is { PathPosition: { } position, PathLength: > 1 and { } length })
            {
                job.Advance(Math.Min(1, (double)position / length));
            }
        }
    }
}
