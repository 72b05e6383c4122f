using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Selection;

/// <summary>
/// Looks for the strength at which a candidate has the lowest held-out loss. It strides down a grid until the loss has turned up
/// or levelled off. Ridge, whose grid has no natural top, then climbs while its first point is the best. Last, the search tries the
/// point between strides where the lowest loss should lie.
/// </summary>
/// <remarks>Its caller fits the trials. However many it fits at once, the search keeps the same ones.</remarks>
/// <param name="candidate">The candidate. The search can go on beyond the ends of its grid.</param>
/// <param name="rule">The rule that will choose from the curve.</param>
internal sealed class PenaltySearch(Candidate candidate, SelectionRule rule)
{
    /// <summary>
    /// A curve that bends up sharply has levelled off already at this many times its least fall, as the next stride would gain little.
    /// </summary>
    private const double NearlyLevel = 2.5;

    /// <summary>A bend is sharp if the stride before gained this many times as much.</summary>
    private const double SharpBend = 2;

    /// <summary>
    /// The loss has turned up once it is this many points past its lowest, or one of ridge's long strides, and clearly above it.
    /// </summary>
    private const int PointsPastLowest = 8;

    /// <summary>A clear rise is this many standard errors of the difference. Small data is noisy, and so is searched further.</summary>
    private const double ClearRise = 2;

    /// <summary>It is also this share of the loss, since a shallow dip may be followed by a deeper one.</summary>
    private const double LeastRise = 0.005;

    /// <summary>Beyond the grid, the search goes on while a stride lowers the loss by this share.</summary>
    private const double NoticeableFall = 1e-3;

    /// <summary>It never goes below this share of the grid's last penalty.</summary>
    private const double Deepest = 1e-8;

    /// <summary>Ridge never goes above this multiple of its grid's first penalty, which leaves next to nothing of any weight.</summary>
    private const double Highest = 1e6;

    private readonly double[] _grid = candidate.Grid;
    private readonly SortedList<int, FoldFits> _tried = [];
    private Stage _stage;

    /// <summary>The grid points of the trials that are being fitted.</summary>
    private int[] _pending = [];

    private enum Stage
    {
        Striding,
        Climbing,
        RefiningLowest,
        RefiningSimplest,
        Done,
    }

    /// <summary>The fits, from the strongest penalty to the weakest.</summary>
    public IList<FoldFits> Curve => _tried.Values;

    public FoldFits Lowest => Curve.MinBy(fits => fits.Loss)!;

    private int Stride => candidate.Stride;

    /// <summary>The strongest penalty within one standard error of some lowest loss, if there is one.</summary>
    public FoldFits? StrongestNear(FoldFits lowest) => Curve.FirstOrDefault(fits => fits.Loss <= lowest.OneStandardErrorAbove);

    public CrossValidationCandidate Describe() => new([.. Curve.Select(fits => fits.Summary)], Lowest.Summary);

    /// <summary>The next trials, up to so many. There are none once the search is over.</summary>
    public Trial[] Next(int most)
    {
        _pending = _stage == Stage.Striding ? Strides(most) : [];
        if (_stage == Stage.Climbing)
        {
            _pending = ShouldClimb() ? [_tried.Keys[0] - Stride] : [];
            _stage = _pending.Length > 0 ? Stage.Climbing : Stage.RefiningLowest;
        }

        for (; _pending.Length == 0 && _stage != Stage.Done; _stage++)
        {
            _pending = Between(_stage == Stage.RefiningLowest ? PlaceOfLowest() : PlaceOfSimplest());
        }

        int usualLength = candidate.IsExhaustive ? _grid.Length : (_grid.Length / Stride) + 2;
        int length = Math.Max(usualLength, _tried.Count + _pending.Length);
        return [.. _pending.Select((index, turn) => new Trial(candidate.At(Strength(index)), (_tried.Count + turn, length), StartFor(index)))];
    }

    /// <summary>Takes the results of the first of those trials, up to the one at which the strides end.</summary>
    public void Record(FoldFits[] results)
    {
        foreach ((int index, FoldFits fits) in _pending.Zip(results))
        {
            _tried.Add(index, fits);
            if (_stage == Stage.Striding && CanStopAt(index))
            {
                _stage = candidate.IsExhaustive ? Stage.Done : candidate.LeastFall is null ? Stage.Climbing : Stage.RefiningSimplest;
                return;
            }
        }
    }

    private int[] Strides(int count) => candidate.IsExhaustive
        ? [.. Enumerable.Range(_tried.Count, Math.Min(count, _grid.Length - _tried.Count))]
        : [.. Enumerable.Range(_tried.Count, count).Select(stride => Stride * stride)];

    private bool CanStopAt(int index)
    {
        if (candidate.IsExhaustive)
        {
            return index == _grid.Length - 1;
        }

        FoldFits last = _tried[index];
        FoldFits lowest = Lowest;
        if (last.IsSaturated || Strength(index + Stride) < candidate.Weakest)
        {
            return true;
        }

        if (index > candidate.LeadIn && candidate.LeastFall is { } leastFall && IsLevellingOff(index, leastFall * last.ByLoss.Scale))
        {
            return true;
        }

        if (index >= _grid.Length - 1)
        {
            return last != lowest || !(FallTo(index) > NoticeableFall * last.ByLoss.Scale) || Strength(index) < Deepest * _grid[^1];
        }

        double rise = last.Loss - lowest.Loss;
        bool isPastLowest = index >= Math.Max(candidate.LeadIn, IndexOf(lowest)) + (candidate.IsRidge ? Stride : PointsPastLowest);
        return isPastLowest && rise > Math.Max(ClearRise * last.StandardErrorAgainst(lowest), LeastRise * lowest.Scale);
    }

    /// <summary>Whether the last stride gained little, or not much more and under half of what the one before did.</summary>
    private bool IsLevellingOff(int index, double little)
    {
        // Where the strides have just become shorter, a smaller fall says nothing of a bend.
        double RatioAt(int end) => Strength(end) / Strength(end - Stride);
        bool areAlike = RatioAt(index) < (1 + Vectors.Cancelled) * RatioAt(index - Stride);
        double fall = FallTo(index);
        return fall < little || (areAlike && fall < NearlyLevel * little && SharpBend * fall < FallTo(index - Stride));
    }

    /// <summary>What the stride to a point has taken off the loss.</summary>
    private double FallTo(int index) => _tried[index - Stride].ByLoss.Loss - _tried[index].ByLoss.Loss;

    /// <summary>Whether the rule would choose the strongest penalty so far, and a stronger one would give another model.</summary>
    private bool ShouldClimb()
    {
        FoldFits? choice = rule == SelectionRule.OneStandardError ? StrongestNear(Lowest) : Lowest;
        return candidate.IsRidge && choice == Curve[0] && Strength(_tried.Keys[0]) < Highest * _grid[0];
    }

    /// <summary>The vertex of the parabola through the lowest point and its neighbours.</summary>
    private double? PlaceOfLowest()
    {
        int middle = IndexOf(Lowest);
        if (!_tried.TryGetValue(middle - Stride, out FoldFits? before) || !_tried.TryGetValue(middle + Stride, out FoldFits? after))
        {
            return null;
        }

        double fall = before.Loss - Lowest.Loss;
        double rise = after.Loss - Lowest.Loss;
        return middle + (Stride * (fall - rise) / (2 * (fall + rise)));
    }

    /// <summary>Where the line between two points comes within one standard error, if the rule asks.</summary>
    private double? PlaceOfSimplest()
    {
        int place = Curve.IndexOf(StrongestNear(Lowest) ?? Lowest);
        if (rule != SelectionRule.OneStandardError || place == 0)
        {
            return null;
        }

        double above = Curve[place - 1].Loss;
        double share = (above - Lowest.OneStandardErrorAbove) / (above - Curve[place].Loss);
        return Math.Ceiling(double.Lerp(_tried.Keys[place - 1], _tried.Keys[place], share));
    }

    /// <summary>The grid point nearest to a position, if it lies between two that were tried.</summary>
    private int[] Between(double? position)
    {
        int index = (int)Math.Round(position ?? _tried.Keys[0]);
        return index > _tried.Keys[0] && index < _tried.Keys[^1] && !_tried.ContainsKey(index) ? [index] : [];
    }

    // The path is piecewise linear in the strength, or nearly so.
    private Blend? StartFor(int index)
    {
        if (_tried.Count == 0 || index > _tried.Keys[^1])
        {
            return null;
        }

        if (index < _tried.Keys[0])
        {
            return new Blend(Curve[0], Curve[0], 0);
        }

        int stronger = _tried.Keys.Last(other => other < index);
        int weaker = _tried.Keys.First(other => other > index);
        double share = (Strength(stronger) - Strength(index)) / (Strength(stronger) - Strength(weaker));
        return new Blend(_tried[stronger], _tried[weaker], share);
    }

    /// <summary>The strength at a point of the grid, which goes on in the same ratio beyond both ends.</summary>
    private double Strength(int index)
    {
        int nearest = Math.Clamp(index, 0, _grid.Length - 1);
        return index == nearest ? _grid[index] : _grid[nearest] * Math.Pow(_grid[^1] / _grid[^2], index - nearest);
    }

    private int IndexOf(FoldFits fits) => _tried.Keys[Curve.IndexOf(fits)];
}
