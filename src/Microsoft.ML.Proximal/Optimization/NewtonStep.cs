using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>The way from a point to the minimizer of its quadratic model, and a backtracking line search along it.</summary>
internal sealed class NewtonStep
{
    public const int MostLengthsAtOnce = 3;

    private const int MaximumTrials = 40;

    /// <summary>The ratio of the shorter lengths that are tried at once.</summary>
    private const double Shortening = 0.3;

    /// <summary>Where a loss flattens out, as the logistic one does, a Newton step is too short. This length is tried beside it.</summary>
    private const double LongStep = 1.8;

    /// <summary>A step that predicts less than this share of the loss is near the optimum, where its whole length is best.</summary>
    private const double NearShare = 1e-3;

    /// <summary>Armijo's constant: the share of the predicted decrease that a trial must reach.</summary>
    private const double SufficientDecrease = 1e-4;

    /// <summary>The least and the most of a failed trial's length that the next one keeps.</summary>
    private const double ShortestCut = 0.1, LongestCut = 0.5;

    /// <summary>A rise of up to this many rounding errors is no rise.</summary>
    private const double NoiseMargin = 4;

    private readonly Regularizer _regularizer;
    private readonly Evaluation _from;
    private readonly double[] _to;
    private readonly double _noise;
    private (double Length, double[] Weights)[] _trials = [];
    private int _rounds;
    private bool _isSearching = true;

    /// <summary>Finds the direction.</summary>
    /// <param name="columns">The working set.</param>
    /// <param name="secondOrder">The second derivatives in it.</param>
    /// <param name="regularizer">Its regularizer.</param>
    /// <param name="from">The evaluation in it.</param>
    /// <param name="predicted">The point that the model was about, if not <paramref name="from"/>.</param>
    /// <param name="minimizer">The model's minimizer.</param>
    /// <param name="noise">The rounding error of the objective.</param>
    public NewtonStep(
        int[] columns, SecondOrder secondOrder, Regularizer regularizer, Evaluation from, Evaluation? predicted, double[] minimizer, double noise)
    {
        _regularizer = regularizer;
        _from = from;
        _noise = noise;
        Columns = columns;
        SecondOrder = secondOrder;
        WasPredicted = predicted is not null;

        // A model that was left unfinished may end outside the set, or uphill.
        double rise = Vectors.Dot(secondOrder.ReducedGradient(from), Vectors.Minus(minimizer, from.Weights));
        IsValid = regularizer.Set.Contains(minimizer) && rise + regularizer.Change(from.Weights, minimizer) <= NoiseMargin * noise;
        _to = IsValid ? minimizer : from.Weights;
        Direction = Vectors.Minus(_to, from.Weights);
        InterceptDirection = Vectors.Minus(secondOrder.BestIntercepts(predicted ?? from, _to), from.Intercepts);

        double slope = Vectors.Dot(from.Gradient, Direction) + Vectors.Dot(from.InterceptSlopes, InterceptDirection);
        PredictedDecrease = -(slope + regularizer.Change(from.Weights, _to));
    }

    public int[] Columns { get; }

    public SecondOrder SecondOrder { get; }

    /// <summary>Whether the model's minimizer was usable. If not, only the intercepts move.</summary>
    public bool IsValid { get; }

    /// <summary>Whether the model was about a <see cref="Prediction"/>.</summary>
    public bool WasPredicted { get; }

    public double[] Direction { get; }

    public double[] InterceptDirection { get; }

    /// <summary>The fall in the objective if the loss were linear: about twice the true one near the optimum.</summary>
    public double PredictedDecrease { get; }

    /// <summary>That fall for each unit of the step's length, in the metric of the Hessian's diagonal.</summary>
    public double Slope => PredictedDecrease / Vectors.Norm(Direction, SecondOrder.Hessian.Diagonal());

    public bool IsNear => PredictedDecrease <= NearShare * Math.Abs(_from.Loss);

    /// <summary>The share of the step that the search has come down to.</summary>
    public double Length { get; private set; } = 1;

    /// <summary>The evaluation in the working set where the search ended, or null if the objective never fell.</summary>
    public Evaluation? Reached { get; private set; }

    /// <summary>The same in all features, if the trials were evaluated in all.</summary>
    public Evaluation? ReachedInAllFeatures { get; private set; }

    /// <summary>Backtracks along every step, with one pass for each round of trials.</summary>
    public static void Backtrack(NewtonStep[] steps, Func<Point[], Evaluation[]> evaluate, bool isLocal, int pointsPerPass)
    {
        NewtonStep[] searching = steps;
        while (searching.Length > 0)
        {
            int room = pointsPerPass / searching.Length;
            Point[][] trials = Array.ConvertAll(searching, step => step.NextTrials(room));
            Evaluation[] evaluations = evaluate([.. trials.SelectMany(points => points)]);
            int first = 0;
            for (int k = 0; k < searching.Length; k++)
            {
                int end = first + trials[k].Length;
                searching[k].Judge(evaluations[first..end], isLocal);
                first = end;
            }

            searching = Array.FindAll(searching, step => step._isSearching);
        }
    }

    /// <summary>The points to try next, at least one and up to so many.</summary>
    private Point[] NextTrials(int most)
    {
        _rounds++;
        double[] firstLengths = IsNear ? [1] : [1, Shortening, LongStep];
        double[] lengths = _rounds == 1 ? firstLengths : [Length, Shortening * Length, Shortening * Shortening * Length];
        _trials = [.. lengths.Take(Math.Max(1, most)).Select(length => (length, WeightsAt(length)))];
        return Array.ConvertAll(_trials, trial => _from.Point.MovedTo(trial.Weights, InterceptsAt(trial.Length), Columns));
    }

    /// <summary>Accepts the lowest trial that meets Armijo's rule, or shortens the step, or gives up.</summary>
    /// <param name="evaluations">The evaluations at the last trials.</param>
    /// <param name="isLocal">Whether they are in the working set, rather than in all features.</param>
    private void Judge(Evaluation[] evaluations, bool isLocal)
    {
        double[] rises =
            [.. evaluations.Zip(_trials, (at, trial) => at.Loss - _from.Loss + _regularizer.Change(_from.Weights, trial.Weights))];
        bool IsAcceptable(int k) =>
            rises[k] <= (NoiseMargin * _noise) - (SufficientDecrease * _trials[k].Length * PredictedDecrease)
            && double.IsFinite(evaluations[k].SquaredSlope)
            && (_trials[k].Length == 1 || _regularizer.Set.Contains(_trials[k].Weights));

        int[] all = Vectors.Range(rises.Length);
        if (Array.FindAll(all, IsAcceptable) is { Length: > 0 } acceptable)
        {
            int best = acceptable.MinBy(k => rises[k]);
            Length = _trials[best].Length;
            Reached = isLocal ? evaluations[best] : evaluations[best].Gather(Columns);
            ReachedInAllFeatures = isLocal ? null : evaluations[best];
            _isSearching = false;
            return;
        }

        int shortest = all.MinBy(k => _trials[k].Length);
        Length = _trials[shortest].Length;
        double expected = Length * PredictedDecrease;
        _isSearching = !(expected <= _noise) && _rounds < MaximumTrials;
        if (_isSearching)
        {
            // The lowest point of the parabola through what is known.
            double lowest = expected / (2 * (rises[shortest] + expected));
            Length *= lowest > ShortestCut ? Math.Min(lowest, LongestCut) : ShortestCut;
        }
    }

    /// <summary>
    /// By what share the Hessian mispredicted the change in the gradient over a whole step. The next step with the same
    /// Hessian would leave about that share of the error.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double HessianError(Evaluation reached)
    {
        double[] diagonal = SecondOrder.Hessian.Diagonal();
        double[] actual = Vectors.Minus(SecondOrder.ReducedGradient(reached), SecondOrder.ReducedGradient(_from));
        double[] expected = new double[Direction.Length];
        SecondOrder.Hessian.Multiply(Direction, expected);

        double size = SecondOrder.InterceptDecrement(_from);
        double error = SecondOrder.InterceptDecrement(reached);
        for (int j = 0; j < expected.Length; j++)
        {
            if (Direction[j] != 0 && diagonal[j] > 0)
            {
                size += expected[j] * expected[j] / diagonal[j];
                error += (actual[j] - expected[j]) * (actual[j] - expected[j]) / diagonal[j];
            }
        }

        return size > 0 ? Math.Sqrt(Math.Abs(error) / size) : 0;
    }

    private double[] InterceptsAt(double length) => Vectors.Plus(_from.Intercepts, length, InterceptDirection);

    private double[] WeightsAt(double length)
    {
        double[] weights = length == 1 ? _to : Vectors.Plus(_from.Weights, length, Direction);

        // Beyond the minimizer, a weight stops where it reaches 0.
        for (int j = 0; length > 1 && j < weights.Length; j++)
        {
            weights[j] = weights[j] * _to[j] > 0 ? weights[j] : 0;
        }

        _regularizer.Set.Clamp(weights);
        return weights;
    }
}
