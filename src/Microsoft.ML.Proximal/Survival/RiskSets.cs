using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Survival;

/// <summary>
/// The running sums of the partial likelihood for one model's scores, and the rows' derivatives that follow from them.
/// </summary>
/// <remarks>
/// A row's <i>risk</i> is its weight times <c>exp(score − shift)</c>. The shift is the highest score so far in its stratum, so nothing
/// overflows. An event's denominator is <c>W − fV</c>, where <c>W</c> is the risk of all rows so far and <c>V</c> that of the
/// <c>k</c> events at its time. For Efron, <c>f</c> is <c>0, 1/k, 2/k</c> and so on. For Breslow, it is 0.
/// </remarks>
/// <param name="order">The rows.</param>
/// <param name="weights">The weight at each of their places.</param>
/// <param name="usesEfron">Whether to use Efron's denominators.</param>
internal sealed class RiskSets(TimeOrder order, double[] weights, bool usesEfron)
{
    /// <summary>Rows that count more tied events get this many denominators, whose mean is then right to four digits.</summary>
    private const int MostCountedTies = 10_000;

    /// <summary>A risk this far below the highest is 0 beside it, and its products do not underflow.</summary>
    private const double LowestExponent = -300;

    /// <summary>Logarithms are taken so many at a time.</summary>
    private const int Batch = 256;

    private readonly double[] _risks = new double[weights.Length];
    private readonly GroupSums[] _groups = new GroupSums[order.Groups.Length];

    public TimeOrder Order => order;

    /// <summary>The weight at each place.</summary>
    public double[] Weights => weights;

    /// <summary>The risk at each place.</summary>
    public double[] Risks => _risks;

    public ReadOnlySpan<GroupSums> Groups => _groups;

    /// <summary>Minus the log partial likelihood, less the least that it could be.</summary>
    public double Loss { get; private set; }

    /// <summary>The size of the terms that add up to that.</summary>
    public double AbsoluteLoss { get; private set; }

    /// <summary>Turns to other scores, which are by row.</summary>
    /// <param name="scores">The scores, without the offsets.</param>
    /// <param name="range">The range to clamp them to.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Update(double[] scores, Interval range)
    {
        double shortfall = ShiftScores(scores, range);
        TensorPrimitives.Exp<double>(_risks, _risks);
        TensorPrimitives.Multiply<double>(_risks, weights, _risks);
        double logarithms = SumRisks();
        Loss = Math.Max(0, logarithms + shortfall);
        AbsoluteLoss = Math.Abs(logarithms) + shortfall;
    }

    /// <summary>The least that minus the log partial likelihood could be, if the lightest row had weight 1.</summary>
    public double LeastLoss()
    {
        double lightest = weights.Where(weight => weight > 0).Min();
        double OfGroup(GroupSums group) => Enumerable.Range(0, group.Ties)
            .Sum(tie => group.Events / group.Ties * Math.Log((group.Ties - tie) * group.Events / (group.Ties * lightest)));
        return Math.Max(0, _groups.Sum(OfGroup));
    }

    /// <summary>Writes the number of events that each row is expected to have had, times its weight, by row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void GetExpectedEvents(double[] byRow)
    {
        (int[] rows, bool[] isEvent) = (order.Rows, order.IsEvent);
        double cumulative = 0;
        for (int g = _groups.Length - 1; g >= 0; g--)
        {
            cumulative += _groups[g].Hazard;
            for (int place = StartOf(g); place < order.Groups[g].End; place++)
            {
                byRow[rows[place]] = _risks[place] * (cumulative - (isEvent[place] ? _groups[g].Relief : 0));
            }

            cumulative *= _groups[g].Decay;
        }
    }

    /// <summary>Writes each row's slope times its weight, and returns the weighted sums of the squared slopes and of the events.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double SquaredSlopes, double Events) GetSlopes(double[] byRow)
    {
        GetExpectedEvents(byRow);
        double squares = 0;
        double events = 0;
        for (int place = 0; place < weights.Length; place++)
        {
            double own = order.IsEvent[place] ? weights[place] : 0;
            double slope = byRow[order.Rows[place]] -= own;
            squares += slope * slope / (weights[place] + double.Epsilon);
            events += own;
        }

        return (squares, events);
    }

    /// <summary>
    /// For some values by row, gives each row the part of the Hessian's product that comes through the risk sets' means. The whole
    /// product is the expected events times the value, less this. It also gives each group's mean value at its events.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double[] ByRow, double[] GroupMeans) ThroughMeans(double[] values)
    {
        (int[] rows, bool[] isEvent) = (order.Rows, order.IsEvent);
        var pulls = new (double OnAll, double Relief)[_groups.Length];
        double[] means = new double[_groups.Length];
        double ofAll = 0;
        for (int g = 0, place = 0; g < _groups.Length; g++)
        {
            ref GroupSums group = ref _groups[g];
            double ofEvents = 0;
            for (ofAll *= group.Decay; place < order.Groups[g].End; place++)
            {
                double weighted = _risks[place] * values[rows[place]];
                ofAll += weighted;
                ofEvents += isEvent[place] ? weighted : 0;
            }

            pulls[g] = ((group.OfAll * ofAll) - (group.Mixed * ofEvents), (group.Mixed * ofAll) - (group.OfEvents * ofEvents));
            means[g] = group.Events > 0 ? ((group.Hazard * ofAll) - (group.Relief * ofEvents)) / group.Events : 0;
        }

        double[] byRow = new double[values.Length];
        double cumulative = 0;
        for (int g = _groups.Length - 1; g >= 0; g--)
        {
            cumulative += pulls[g].OnAll;
            for (int place = StartOf(g); place < order.Groups[g].End; place++)
            {
                byRow[rows[place]] = _risks[place] * (cumulative - (isEvent[place] ? pulls[g].Relief : 0));
            }

            cumulative *= _groups[g].Decay;
        }

        return (byRow, means);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int StartOf(int group) => group == 0 ? 0 : order.Groups[group - 1].End;

    /// <summary>Writes the shifted scores in place of the risks, and returns how far the events' lie below their shifts in all.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double ShiftScores(double[] scores, Interval range)
    {
        (int[] rows, bool[] isEvent, double[]? offsets) = (order.Rows, order.IsEvent, order.Offsets);
        double shift = double.MinValue;
        double shortfall = 0;
        for (int g = 0, start = 0; g < _groups.Length; start = order.Groups[g++].End)
        {
            int end = order.Groups[g].End;
            bool startsStratum = g == 0 || order.Groups[g - 1].Stratum != order.Groups[g].Stratum;
            double before = shift = startsStratum ? double.MinValue : shift;
            for (int place = start; place < end; place++)
            {
                double score = double.ClampNative(scores[rows[place]], range.Least, range.Greatest) + (offsets?[place] ?? 0);
                _risks[place] = score;
                shift = weights[place] > 0 && score > shift ? score : shift;
            }

            for (int place = start; place < end; place++)
            {
                double below = double.MinNative(_risks[place] - shift, 0);
                shortfall -= isEvent[place] ? weights[place] * below : 0;
                _risks[place] = double.MaxNative(below, LowestExponent);
            }

            _groups[g] = new GroupSums { Shift = shift, Decay = startsStratum ? 0 : shift == before ? 1 : Math.Exp(before - shift) };
        }

        return shortfall;
    }

    /// <summary>Fills in the groups' sums, and returns that of the denominators' logarithms, each over its least.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double SumRisks()
    {
        bool[] isEvent = order.IsEvent;
        Span<double> ratios = stackalloc double[Batch];
        Span<double> shares = stackalloc double[Batch];
        int waiting = 0;
        double logarithms = 0;
        double ofAll = 0;
        for (int g = 0, place = 0; g < _groups.Length; g++)
        {
            ref GroupSums group = ref _groups[g];
            double ofEvents = 0;
            int events = 0;
            for (ofAll *= group.Decay; place < order.Groups[g].End; place++)
            {
                ofAll += _risks[place];
                double ends = isEvent[place] ? 1 : 0;
                ofEvents += ends * _risks[place];
                group.Events += ends * weights[place];
                events += ends * weights[place] > 0 ? 1 : 0;
            }

            int counted = order.WeightsAreCounts ? (int)Math.Min(Math.Round(group.Events), MostCountedTies) : 0;
            group.Ties = usesEfron ? Math.Max(events, counted) : Math.Min(events, 1);
            for (int tie = 0; tie < group.Ties; tie++)
            {
                double gone = (double)tie / group.Ties;
                double denominator = ofAll - (gone * ofEvents);
                shares[waiting] = group.Events / group.Ties;
                ratios[waiting] = denominator / ((1 - gone) * group.Events);
                group.Add(shares[waiting], gone, 1 / denominator);
                if (++waiting == Batch)
                {
                    logarithms += SumOfLogarithms(ratios, shares);
                    waiting = 0;
                }
            }
        }

        return logarithms + SumOfLogarithms(ratios[..waiting], shares[..waiting]);
    }

    private static double SumOfLogarithms(Span<double> values, Span<double> factors)
    {
        TensorPrimitives.Log<double>(values, values);
        return Vectors.Dot(values, factors);
    }
}

/// <summary>
/// The sums over one <see cref="TimeGroup"/>'s denominators <c>D</c>, each with its share <c>s</c> of the events' weight.
/// </summary>
internal struct GroupSums
{
    /// <summary>What is taken off its rows' scores.</summary>
    public double Shift;

    /// <summary>The factor that takes running sums from the last group's shift to this one's. It is 0 where a stratum starts.</summary>
    public double Decay;

    /// <summary>The weight of its events.</summary>
    public double Events;

    /// <summary>The number of its denominators.</summary>
    public int Ties;

    /// <summary><c>Σ s/D</c>, the step in the cumulative hazard.</summary>
    public double Hazard;

    /// <summary><c>Σ sf/D</c>, the part of that step which its own events are spared.</summary>
    public double Relief;

    /// <summary><c>Σ s/D²</c>, <c>Σ sf/D²</c> and <c>Σ sf²/D²</c>.</summary>
    public double OfAll, Mixed, OfEvents;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(double share, double gone, double inverse)
    {
        double hazard = share * inverse;
        Hazard += hazard;
        Relief += hazard * gone;
        OfAll += hazard * inverse;
        Mixed += hazard * inverse * gone;
        OfEvents += hazard * inverse * gone * gone;
    }
}
