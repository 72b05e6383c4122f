using Microsoft.ML.Proximal.Optimization;

namespace Microsoft.ML.Proximal.Selection;

/// <summary>
/// Looks for the penalty with the lowest held-out loss. It strides down a grid until the loss has turned up or levelled
/// off, and then tries the point between strides where the lowest loss should lie.
/// </summary>
/// <param name="paths">The folds.</param>
/// <param name="grid">The penalties, largest first. The search can go on beyond the last.</param>
/// <param name="leadIn">How many of them are too strong for the data to have a say.</param>
/// <param name="width">The number of weights.</param>
internal sealed class PenaltySearch(FoldPaths paths, double[] grid, int leadIn, int width)
{
    /// <summary>The curve is smooth, so every fourth point shows it.</summary>
    private const int Stride = 4;

    /// <summary>The loss has turned up once it is this many strides past its lowest, and clearly above it.</summary>
    private const int StridesPastLowest = 2;

    /// <summary>A clear rise is this many standard errors of the difference. Small data is noisy, and so is searched further.</summary>
    private const double ClearRise = 2;

    /// <summary>It is also this share of the loss, since a shallow dip may be followed by a deeper one.</summary>
    private const double LeastRise = 0.005;

    /// <summary>Beyond the grid, the search goes on while a stride lowers the loss by this share.</summary>
    private const double NoticeableFall = 1e-3;

    /// <summary>It never goes below this share of the grid's last penalty.</summary>
    private const double Deepest = 1e-8;

    private readonly SortedList<int, FoldFits> _tried = [];

    /// <summary>The fits, from the strongest penalty to the weakest.</summary>
    public IList<FoldFits> Curve => _tried.Values;

    public FoldFits Lowest => Curve.MinBy(fits => fits.TrimmedLoss)!;

    /// <summary>The strongest penalty within one standard error of the lowest loss.</summary>
    public FoldFits Simplest
    {
        get
        {
            double limit = OneStandardErrorLimit;
            return Curve.FirstOrDefault(fits => fits.TrimmedLoss <= limit) ?? Lowest;
        }
    }

    private double OneStandardErrorLimit => Lowest.TrimmedLoss + Lowest.Summary.StandardError;

    /// <summary>Tries every penalty of the grid.</summary>
    public void TryAll()
    {
        for (int index = 0; index < grid.Length; index++)
        {
            _tried.Add(index, paths.Fit(grid[index], (index, grid.Length), null));
        }
    }

    public void Search(SelectionRule rule)
    {
        int index = 0;
        Try(index, null);
        while (!CanStopAt(index))
        {
            index += Stride;
            Try(index, null);
        }

        RefineLowest();
        if (rule == SelectionRule.OneStandardError)
        {
            RefineSimplest();
        }
    }

    private bool CanStopAt(int index)
    {
        FoldFits last = _tried[index];
        FoldFits lowest = Lowest;
        if (last.IsSaturated)
        {
            return true;
        }

        if (index >= grid.Length - 1)
        {
            double fall = _tried[index - Stride].TrimmedLoss - last.TrimmedLoss;
            return last != lowest || !(fall > NoticeableFall * last.InlierLoss) || Strength(index) < Deepest * grid[^1];
        }

        double rise = last.TrimmedLoss - lowest.TrimmedLoss;
        bool isPastLowest = index >= Math.Max(leadIn, IndexOf(lowest)) + (StridesPastLowest * Stride);
        return isPastLowest && rise > Math.Max(ClearRise * last.StandardErrorAgainst(lowest), LeastRise * lowest.InlierLoss);
    }

    /// <summary>Tries the vertex of the parabola through the lowest point and its neighbours.</summary>
    private void RefineLowest()
    {
        int middle = IndexOf(Lowest);
        if (_tried.TryGetValue(middle - Stride, out FoldFits? before) && _tried.TryGetValue(middle + Stride, out FoldFits? after))
        {
            double fall = before.TrimmedLoss - Lowest.TrimmedLoss;
            double rise = after.TrimmedLoss - Lowest.TrimmedLoss;
            TryBetween(middle + (Stride * (fall - rise) / (2 * (fall + rise))));
        }
    }

    /// <summary>Tries where the line between two points comes within one standard error.</summary>
    private void RefineSimplest()
    {
        int place = Curve.IndexOf(Simplest);
        if (place > 0)
        {
            double above = Curve[place - 1].TrimmedLoss;
            double share = (above - OneStandardErrorLimit) / (above - Curve[place].TrimmedLoss);
            TryBetween(Math.Ceiling(double.Lerp(_tried.Keys[place - 1], _tried.Keys[place], share)));
        }
    }

    /// <summary>Tries the grid point nearest to a position, starting between the solutions on either side.</summary>
    private void TryBetween(double position)
    {
        int index = (int)Math.Round(position);
        if (index <= 0 || index >= _tried.Keys[^1] || _tried.ContainsKey(index))
        {
            return;
        }

        // The path is piecewise linear in the penalty, or nearly so.
        FoldFits stronger = _tried.Last(pair => pair.Key < index).Value;
        FoldFits weaker = _tried.First(pair => pair.Key > index).Value;
        double share = (stronger.Summary.L1Regularization - Strength(index)) / (stronger.Summary.L1Regularization - weaker.Summary.L1Regularization);
        Try(index, [.. stronger.Points.Zip(weaker.Points, (from, to) => Point.Combine([from, to], [1 - share, share], width))]);
    }

    private void Try(int index, Point[]? starts)
    {
        int expectedLength = Math.Max((grid.Length / Stride) + 2, _tried.Count + 1);
        _tried.Add(index, paths.Fit(Strength(index), (_tried.Count, expectedLength), starts));
    }

    private double Strength(int index) =>
        index < grid.Length ? grid[index] : grid[^1] * Math.Pow(grid[^1] / grid[^2], index - (grid.Length - 1));

    private int IndexOf(FoldFits fits) => _tried.Keys[Curve.IndexOf(fits)];
}
