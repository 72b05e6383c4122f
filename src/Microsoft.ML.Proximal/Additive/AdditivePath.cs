using Microsoft.ML.Proximal.Atoms;
using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Selection;

namespace Microsoft.ML.Proximal.Additive;

/// <summary>A model, and the terms that its slots are in.</summary>
internal sealed record AdditivePoint(TermList Terms, Point Point);

/// <summary>A solution, the terms that it was free to use, and whether its loss is next to nothing.</summary>
internal sealed record AdditiveFit(TermList Terms, Solution Solution, bool IsSaturated)
{
    /// <inheritdoc cref="FoldFit.Error"/>
    public double? Error { get; init; }
}

/// <summary>
/// One fold's models of one family, from the strongest penalty down. It stops at fixed milestones, and chooses its pairs anew at each.
/// A fit starts from the last milestone above its penalty and has that one's terms, so it does not depend on what else was fitted.
/// </summary>
/// <param name="catalog">The terms.</param>
/// <param name="family">The family.</param>
/// <param name="fold">The training rows.</param>
/// <param name="milestones">The penalties of the milestones, strongest first.</param>
/// <param name="settings">The trainer's settings.</param>
internal sealed class AdditivePath(TermCatalog catalog, Family family, BinnedFold fold, Penalties[] milestones, FitSettings settings)
{
    /// <summary>
    /// The <see cref="Accuracy.PenaltyShare"/> of a rough fit. Atoms are near copies of each other, so more accuracy hardly
    /// moves a score.
    /// </summary>
    private const double RoughShare = 0.1;

    /// <summary>What is known at each milestone that has been passed. Its terms for the next are chosen only if there is a next.</summary>
    private readonly List<Lazy<AdditivePoint>> _passed = [];
    private Evaluation? _nullModel;
    private bool _isSaturated;

    /// <summary>Where a fit at some strength starts, or null for the null model. The milestones above it are fitted if need be.</summary>
    public AdditivePoint? StartFor(double strength)
    {
        int above = milestones.Count(milestone => milestone.L1 > strength);
        while (_passed.Count < above && !_isSaturated)
        {
            Fit(milestones[_passed.Count], settings.Accuracy.Rough());
        }

        return above == 0 ? null : _passed[Math.Min(above, _passed.Count) - 1].Value;
    }

    public AdditiveFit Fit(Penalties penalties, Accuracy accuracy)
    {
        AdditivePoint? start = StartFor(penalties.L1);
        var risk = new AtomRisk(fold, start?.Terms ?? new TermList(catalog.TermsOf(family)));
        ProximalNewton solver = catalog.Solver(risk, penalties, settings, start?.Point);
        _nullModel ??= solver.Models[0].NullModel;
        Accuracy wanted = accuracy.PenaltyShare > 0 ? accuracy with { PenaltyShare = RoughShare } : accuracy;
        Solution solution = solver.Solve(penalties.L1, wanted);
        bool isSaturated = solution.Evaluation.IsSaturated(_nullModel, fold.Loss);
        int turn = _passed.Count;
        if (turn < milestones.Length && penalties == milestones[turn])
        {
            Point point = solution.Evaluation.Point;
            _passed.Add(new Lazy<AdditivePoint>(() => Onward(risk, point, penalties.L1, turn)));
            _isSaturated = isSaturated;
        }

        return new AdditiveFit(risk.Terms, solution, isSaturated) { Error = HeldOutError(risk, solution.Evaluation.Point) };
    }

    private double? HeldOutError(AtomRisk risk, Point point) => settings.Metric == CrossValidationMetric.Loss || fold.Fold.HeldOut is null
        ? null
        : HeldOutMetric.Of(risk.Rows, fold.Loss, settings.Metric, [(risk.ModelOf(point), fold.Fold)], fold.Workers)[0];

    /// <summary>A milestone's solution in the terms for the next.</summary>
    private AdditivePoint Onward(AtomRisk risk, Point point, double strength, int turn)
    {
        TermList next = family == Family.Pairs ? new PairRanking(catalog, fold.Workers).Next(risk, point, strength, turn) : risk.Terms;
        return new AdditivePoint(next, next.Translate(point, risk.Terms));
    }
}
