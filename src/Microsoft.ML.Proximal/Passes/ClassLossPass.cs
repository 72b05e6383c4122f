using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>Asks for the loss and gradient of a model of several classes.</summary>
/// <param name="Model">The model.</param>
/// <param name="GradientWidth">The number of the rows' features.</param>
internal sealed record ClassLossPass(ClassModel Model, int GradientWidth) : IPass<ClassLossSums>
{
    /// <summary>The second derivatives to sum in the same pass, if any.</summary>
    public ClassCurvaturePass? Curvature { get; init; }

    public long Length => ((long)(GradientWidth + Model.Classes) * Model.Weights.Stride) + (Curvature?.Length ?? 0);

    public double CostOn(RowShape rows) => Cost.Sweep(rows, Model.Classes) + (Curvature?.CostOn(rows) ?? 0);

    public ClassLossSums Start(Workers workers) => new(this, workers);
}

/// <summary>The answer to a <see cref="ClassLossPass"/>, as sums under the row weights.</summary>
internal sealed class ClassLossSums(ClassLossPass pass, Workers workers) : IRowSums<ClassLossSums>, IPortableSums, IDisposable
{
    private readonly ClassModel _model = pass.Model;
    private readonly ModelMatrix _slopes = new(FeatureBlock.MaximumRows, pass.Model.Classes);

    /// <summary>The least probability that a training row gives to any class, in each lane.</summary>
    private Vector<double> _leastProbability = Vector<double>.One;

    /// <summary>For each feature and class, the sum of the feature times the rows' slopes.</summary>
    public ModelMatrix Gradient { get; } = new(pass.GradientWidth, pass.Model.Classes);

    /// <summary>The slopes, summed over the rows of each class. Off the diagonal, that is the probability which flows to another.</summary>
    public ModelMatrix Flows { get; } = new(pass.Model.Classes, pass.Model.Classes);

    /// <summary>Each class's squared slopes.</summary>
    public double[] SquaredSlopes { get; } = new double[pass.Model.Weights.Stride];

    /// <summary>The second derivatives, if they were asked for. They outlive these sums.</summary>
    public ClassCurvatureSums? Curvatures { get; } = pass.Curvature?.Start(workers);

    public double Loss { get; private set; }

    public double HeldOutLoss { get; private set; }

    /// <summary>The losses that training rows could have with any label, and those that held-out rows do have.</summary>
    public FoldRanges Ranges { get; } = new();

    /// <summary>The sum of <c>Σₖ θₖ²/pₖ</c>.</summary>
    public double Pearson { get; private set; }

    /// <summary>The sum of the curvatures of all classes.</summary>
    public double Curvature { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(RowBlock block)
    {
        Span<double> weights = stackalloc double[block.Count];
        Span<double> heldOut = stackalloc double[block.Count];
        block.GetWeights(_model.Fold.Training, weights);
        if (_model.Fold.HeldOut is { } judges)
        {
            block.GetWeights(judges, heldOut);
        }

        _model.Score(block, _slopes);
        for (int i = 0; i < block.Count; i++)
        {
            int label = (int)block.Labels[i];
            if (_model.Knows(label))
            {
                AddRow(label, weights[i], heldOut[i], _slopes.Row(i));
            }
            else
            {
                _slopes.Row(i).Clear();
            }
        }

        block.Features.AddRows(_slopes, Gradient);
        Curvatures?.Add(block);
    }

    public void Complete()
    {
        for (int lane = 0; lane < Vector<double>.Count; lane++)
        {
            Ranges.Training = Ranges.Training.Including(0).Including(-Math.Log(_leastProbability[lane]));
        }

        Curvatures?.Complete();
    }

    public void Merge(ClassLossSums other)
    {
        Gradient.Add(other.Gradient);
        Flows.Add(other.Flows);
        Vectors.AddScaled(other.SquaredSlopes, 1, SquaredSlopes);
        Loss += other.Loss;
        HeldOutLoss += other.HeldOutLoss;
        Ranges.Add(other.Ranges);
        Pearson += other.Pearson;
        Curvature += other.Curvature;
        Curvatures?.Merge(other.Curvatures!);
        other.Dispose();
    }

    public void Exchange(SumChannel channel)
    {
        Gradient.Exchange(channel);
        Flows.Exchange(channel);
        channel.Sum(SquaredSlopes.AsSpan(0, _model.Classes));
        Loss = channel.Sum(Loss);
        HeldOutLoss = channel.Sum(HeldOutLoss);
        Ranges.Exchange(channel);
        Pearson = channel.Sum(Pearson);
        Curvature = channel.Sum(Curvature);
        Curvatures?.Exchange(channel);
    }

    public void Dispose()
    {
        _slopes.Dispose();
        Gradient.Dispose();
        Flows.Dispose();
    }

    // The padding and the classes that do not count have a probability of exactly 0.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void NoteLeastProbability(Span<double> probabilities)
    {
        foreach (Vector<double> some in Lanes.Of(probabilities))
        {
            _leastProbability =
                Vector.MinNative(_leastProbability, Vector.ConditionalSelect(Vector.IsZero(some), Vector<double>.One, some));
        }
    }

    /// <summary>Adds one row. Its weighted slopes replace its scores.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddRow(int label, double weight, double heldOutWeight, Span<double> row)
    {
        (double loss, double miss) = _model.Evaluate(label, row);
        double own = row[label];
        Loss += weight * loss;
        Pearson += weight * miss / own;
        if (heldOutWeight > 0)
        {
            HeldOutLoss += heldOutWeight * _model.Limited(loss);
            Ranges.HeldOut = Ranges.HeldOut.Including(loss);
        }
        else if (weight > 0)
        {
            NoteLeastProbability(row);
        }

        row[label] = -miss;

        Span<double> flows = Flows.Row(label);
        Vector<double> squares = Vector<double>.Zero;
        for (int k = 0; k < row.Length; k += Vector<double>.Count)
        {
            Vector<double> slope = Lanes.Load(row, k);
            Vector<double> weighted = weight * slope;
            squares += slope * slope;
            Lanes.Store(weighted, row, k);
            Lanes.Store(Lanes.Load(flows, k) + weighted, flows, k);
            Lanes.Store(Lanes.Load(SquaredSlopes, k) + (weighted * slope), SquaredSlopes, k);
        }

        // This is 1 − Σ pₖ², in a form that does not cancel where the row is fitted with confidence.
        Curvature += weight * Math.Max(0, (2 * miss) - Vector.Sum(squares));
    }
}
