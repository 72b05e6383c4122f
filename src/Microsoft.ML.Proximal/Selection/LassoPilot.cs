using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Selection;

/// <summary>The <see cref="Pilot"/> of any kind of model.</summary>
/// <param name="census">The rows.</param>
/// <param name="width">The number of features.</param>
/// <param name="settings">The trainer's settings.</param>
internal abstract class LassoPilot(RowCensus census, int width, FitSettings settings)
    : Pilot(census.Labels, width, census.Rows, census.Copies, census.EffectiveRows)
{
    private const double RoughTolerance = 1e-4;

    private (Risk Risk, Point Point)? _last;

    protected override int NonZeros => _last?.Point.Slots.Length ?? 0;

    protected virtual Accuracy Accuracy { get; } = new(Tolerance: 1e-7, MaximumSteps: 10_000);

    /// <summary>The pilot of a linear model.</summary>
    public static Pilot Of(TrainingSet data) => new OfFeatures(data);

    public override (double Value, double Weight)[] Residuals() => Gather(Outcome.Residual).First.ToArray();

    public override ((double Value, double Weight)[] ByWeight, (double Value, double Weight)[] ByLabel) Scores()
    {
        OutcomeSums sums = Gather(Outcome.ScoreByLabel);
        return (sums.First.ToArray(), sums.Second.ToArray());
    }

    protected override void FitAt(ScalarLoss loss, double strength, bool isRough)
    {
        (Risk risk, double[] scales) = RiskOf(loss);
        Regularizer lasso = Regularizer.Of(FeasibleSet.Of(scales.Length, [], []), scales);
        var solver = new ProximalNewton(risk, [lasso], new double[scales.Length], settings.Accelerated, settings.Workers, _last?.Point);
        Accuracy accuracy = isRough ? Accuracy with { Tolerance = Math.Max(Accuracy.Tolerance, RoughTolerance) } : Accuracy;
        _last = (risk, solver.Solve(strength, accuracy).Evaluation.Point);
    }

    /// <summary>The risk of all rows, and the scales that its weights are penalized by.</summary>
    protected abstract (Risk Risk, double[] Scales) RiskOf(ScalarLoss loss);

    /// <summary>A point of such a risk as a model, and the rows that it scores.</summary>
    protected abstract (RowSource Rows, LinearModel Model) ModelOf(Risk risk, Point point);

    private OutcomeSums Gather(Outcome outcome)
    {
        (Risk risk, Point point) = _last!.Value;
        (RowSource rows, LinearModel model) = ModelOf(risk, point);
        return rows.Answer(
            new JointPass<OutcomeSums>([new OutcomePass(risk.Loss, model, RowSubset.All, outcome)]), settings.Workers).Answers[0];
    }

    private sealed class OfFeatures(TrainingSet data) : LassoPilot(data.Census, data.VaryingWidth, data.Settings)
    {
        protected override (Risk Risk, double[] Scales) RiskOf(ScalarLoss loss)
        {
            Risk risk = data.Risk(loss, [Fold.Whole]);
            return (risk, risk.Scales[0].Spreads);
        }

        protected override (RowSource Rows, LinearModel Model) ModelOf(Risk risk, Point point) =>
            (data.Rows, LinearModel.Of(point, risk.Scales[0]));
    }
}
