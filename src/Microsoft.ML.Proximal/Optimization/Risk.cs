using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>
/// The mean training loss of one or more models, as a function of their weights: all that the optimizer knows of the data.
/// The models share their rows, as the folds of a cross-validation do, so a call can serve all of them with one pass.
/// </summary>
/// <param name="loss">The loss.</param>
/// <param name="scales">For each model, where its training rows lie.</param>
internal abstract class Risk(Loss loss, Scales[] scales)
{
    public const int MostNearCopies = 9;

    /// <summary>The rounding errors in one row's loss.</summary>
    private const double Roundings = 16;

    public Loss Loss => loss;

    public Scales[] Scales => scales;

    /// <summary>A size of working set that is solved in less time than growing to it in rounds would take.</summary>
    public virtual int FirstWorkingSet => 0;

    /// <summary>The weights that may join the working set at once, for each that is not 0.</summary>
    public virtual double WorkingSetGrowth => 1;

    /// <summary>
    /// Whether the models have one working set, as they must to share passes. If not, <see cref="Restrict"/> gets one request at a time,
    /// and calls for different models may overlap.
    /// </summary>
    public virtual bool SharesWorkingSet => true;

    /// <summary>The <see cref="Cost"/> of an evaluation, where that is worth weighing.</summary>
    public virtual double PassCost => 0;

    /// <summary>The best intercepts of a model without weights, or a guess at them.</summary>
    public virtual double[] NullIntercepts(int model) =>
        [scales[model].HasIntercept ? loss.StartingScore(scales[model].LabelMean) - scales[model].OffsetMean : 0];

    /// <summary>
    /// How many points are worth evaluating together while so many models are being fitted, even if not all will be used.
    /// </summary>
    public virtual int PointsPerPass(int models) => 1;

    /// <summary>Says that some weights will be in the working set, for a risk that has to know a pass ahead.</summary>
    public virtual void Expect(int[] slots)
    {
    }

    /// <summary>
    /// Lists up to <see cref="MostNearCopies"/> features that are known to be all but the same as one, and returns their number.
    /// </summary>
    public virtual int NearCopies(int slot, Span<int> destination) => 0;

    /// <summary>Returns the loss and its gradient in all features, at each point.</summary>
    public abstract Evaluation[] Evaluate(Point[] points);

    /// <summary>Returns second derivatives in a working set.</summary>
    /// <param name="columns">The working set: those kept from the last call, in the same order, and then new ones.</param>
    /// <param name="requests">One for each model that is to take a step.</param>
    public abstract Subspace Restrict(int[] columns, HessianRequest[] requests);

    /// <summary>Returns just the held-out loss at each point.</summary>
    public virtual HeldOutLoss[] HeldOut(Point[] points) => Array.ConvertAll(Evaluate(points), evaluation => evaluation.HeldOut);

    public Evaluation Evaluate(Point point) => Evaluate([point])[0];

    /// <summary>The <see cref="Evaluation.Noise"/> at a point: the rounding of the rows' losses, and that of their scores.</summary>
    protected double Noise(Point point, double absoluteLoss, double squaredSlope, double curvature)
    {
        double lossError = Roundings * Vectors.Epsilon * absoluteLoss;
        double scoreError = Vectors.Epsilon * point.ScoreSize(scales[point.Model]);
        return lossError + (scoreError * (Math.Sqrt(squaredSlope) + (Roundings * curvature * scoreError)));
    }
}
