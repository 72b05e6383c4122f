using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>The range of a score or a feature over a fold's training rows, and over its held-out ones.</summary>
internal sealed class FoldRanges : IPortableSums
{
    public Interval Training { get; set; } = Interval.Empty;

    public Interval HeldOut { get; set; } = Interval.Empty;

    /// <summary>The limit on these scores, or null if no held-out row goes beyond it.</summary>
    public ScoreLimit? LimitFor(Fold fold)
    {
        Interval near = Training.Widened(fold.Extrapolation);
        return Training.Width > 0 && near.Overhang(HeldOut) > 0 ? new ScoreLimit(Training, near) : null;
    }

    /// <summary>Adds whole vectors of rows, each to the range in which it has a weight.</summary>
    public void Add(Span<double> values, Span<double> trainingWeights, Span<double> heldOutWeights)
    {
        Training = Training.Union(RangeOf(Lanes.Of(values), Lanes.Of(trainingWeights)));
        HeldOut = HeldOut.Union(RangeOf(Lanes.Of(values), Lanes.Of(heldOutWeights)));
    }

    public void Add(FoldRanges other)
    {
        Training = Training.Union(other.Training);
        HeldOut = HeldOut.Union(other.HeldOut);
    }

    public void Exchange(SumChannel channel)
    {
        Training = Training.Exchange(channel);
        HeldOut = HeldOut.Exchange(channel);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Interval RangeOf(Span<Vector<double>> values, Span<Vector<double>> weights)
    {
        var least = new Vector<double>(double.PositiveInfinity);
        var greatest = new Vector<double>(double.NegativeInfinity);
        for (int i = 0; i < values.Length; i++)
        {
            Vector<long> counts = Vector.GreaterThan(weights[i], Vector<double>.Zero);
            least = Vector.ConditionalSelect(counts & Vector.LessThan(values[i], least), values[i], least);
            greatest = Vector.ConditionalSelect(counts & Vector.GreaterThan(values[i], greatest), values[i], greatest);
        }

        Interval range = Interval.Empty;
        for (int lane = 0; lane < Vector<double>.Count; lane++)
        {
            range = range.Union(new Interval(least[lane], greatest[lane]));
        }

        return range;
    }
}
