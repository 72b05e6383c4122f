using Microsoft.ML.Proximal.Atoms;
using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Reports;
using Microsoft.ML.Proximal.Selection;
using Microsoft.ML.Proximal.Solvers;
using static System.FormattableString;

namespace Microsoft.ML.Proximal.Additive;

/// <summary>
/// Turns the solution of an additive model into its terms, and into the report of a lasso whose features are the centred
/// atoms.
/// </summary>
/// <param name="table">The data.</param>
/// <param name="catalog">The terms that it allows.</param>
/// <param name="risk">The risk of all rows, in the model's terms.</param>
/// <param name="hasOffset">Whether the rows have an offset.</param>
/// <param name="settings">The trainer's settings.</param>
internal sealed class AdditiveReporter(BinnedTable table, TermCatalog catalog, AtomRisk risk, bool hasOffset, FitSettings settings)
{
    /// <summary>How far a class without rows scores below the others, so that it changes no loss.</summary>
    private const double AbsentScore = 60;

    private const string WhyNoCriteria =
        "An additive model chooses its knots and pairs from the data, which a count of its weights leaves out. "
        + "Compare it by its held-out loss.";

    public AdditiveModel Describe(Solution solution, PenaltyChoice choice)
    {
        string[] classes = catalog.Problem.Classes;
        Point point = solution.Evaluation.Point;
        TermTable[] tables = TermTables.Of(new AdditivePoint(risk.Terms, point), catalog, table.Columns);
        double[] intercepts = Intercepts(point, tables);

        FeatureNames names = NamesOf(risk.Terms, table.Columns);
        var outcome = new OutcomeWarnings(table.Tally, risk.Loss, risk.Scales[0], classes);
        string?[] warnings =
        [
            outcome.SkippedRows(),
            outcome.AbsentClasses(),
            .. choice.Warnings,
            outcome.NotConverged(solution, receding: null),
            outcome.MissedTotal(solution, hasOffset),
            outcome.FillValues(solution.Evaluation),
        ];

        int[] slots = [.. point.Slots.Order()];
        var report = new FitReport(names, classes, slots, Vectors.Gather(solution.Evaluation.Weights, slots), solution.History)
        {
            Intercepts = Array.AsReadOnly(intercepts),
            Converged = solution.Converged,
            StopReason = solution.StopReason,
            L1Regularization = choice.Penalties.L1,
            L2Regularization = choice.Penalties.L2,
            Standardized = true,
            Criteria = new Lazy<Criteria>(new Criteria(null, null, null, WhyNoCriteria)),
            Threshold = (risk.Loss as HuberLoss)?.Threshold,
            Dispersion = (risk.Loss as NegativeBinomialLoss)?.Dispersion,
            BaselineHazards = BaselineHazard.Of(risk.OfCells, risk.InCells(point)).AsReadOnly(),
            Options = settings.Description,
            DataChecksum = Invariant($"{table.Checksum:x16}"),
            RowsUsed = table.Tally.Census.Rows,
            RowsSkipped = table.Tally.Skipped.Count,
            Passes = table.Passes,
            CrossValidation = choice.Validation,
            Warnings = warnings.OfType<string>().ToArray().AsReadOnly(),
        };
        return new AdditiveModel(new AdditiveTerms(tables, intercepts, classes), report);
    }

    // It is static, so that a report holds the bins and not the rows.
    private static FeatureNames NamesOf(TermList terms, ColumnBins[] columns) => new("", terms.Atoms, slot =>
    {
        (Term term, int atom, _) = terms.WeightAt(slot);
        (Atom first, Atom second) = term.Factors(atom);
        string name = term.Cells == 1 ? "(constant)" : columns[term.First.Column].NameOf(first, term.First);
        return term.IsPair ? $"{name} × {columns[term.Second.Column].NameOf(second, term.Second)}" : name;
    });

    /// <summary>
    /// The scores at the mean row. Those of several classes add up to 0, and that of a class without rows is out of reach.
    /// </summary>
    private double[] Intercepts(Point point, TermTable[] tables)
    {
        int[] present = risk.Scales[0].PresentClasses;
        if (present.Length == 0)
        {
            return [.. point.Intercepts];
        }

        double lowestScore = point.Intercepts[present[0]] + tables.Sum(own => Math.Min(0, own.Effects[present[0]].Min()));
        double[] intercepts = [.. point.Intercepts.Select((own, k) => present.Contains(k) ? own : lowestScore - AbsentScore)];
        return Vectors.Minus(intercepts, Vectors.Filled(intercepts.Length, intercepts.Average()));
    }
}
