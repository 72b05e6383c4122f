using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Quadratics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Inputs;

/// <summary>
/// Restates linear rows that are all but dependent, by Gaussian elimination. Two sums that differ only in a tiny weight pin it by
/// their difference. Left as they are, they need huge multipliers that cancel, and every step loses most of its digits. Rows that
/// follow from others are dropped, as the rounding of their limits makes them conflict, and their multipliers then grow without end.
/// </summary>
internal static class RowReduction
{
    /// <summary>A row is restated if elimination leaves less than this share of it. Other rows are left as the user wrote them.</summary>
    private const double Cancellation = 1e-4;

    /// <summary>A limit of which less than this share is left is a true 0. Tiny weights may rest on all its other digits.</summary>
    private const double CancelledLimit = 16 * Vectors.Epsilon;

    /// <summary>A row takes on the rounding error of what is added to it. Terms over so many times its own would use up its tolerance.</summary>
    private const double LargestGrowth = Margin.Tolerance / Margin.Rounding;

    public static bool MayApply(FeasibleSet set) => set.Couplings.Length > 1 && Array.Exists(set.Couplings, row => row.Lower == row.Upper);

    /// <summary>Returns the same set to within rounding, with each coupling in its old place.</summary>
    /// <param name="set">The set.</param>
    /// <param name="metric">The squared size of each weight's feature.</param>
    /// <param name="workers">The threads.</param>
    public static FeasibleSet Apply(FeasibleSet set, double[] metric, Workers workers)
    {
        if (!MayApply(set))
        {
            return set;
        }

        double[] units = [.. metric.Select((entry, j) => set.Lower[j] == set.Upper[j] ? 0 : 1 / Math.Sqrt(entry))];
        int[] places = Array.FindAll(Vectors.Range(set.Couplings.Length), k => set.Couplings[k] is LinearRow);
        Combination[] rows = Array.ConvertAll(places, k => new Combination(k, (LinearRow)set.Couplings[k], units));
        List<Combination> waiting = [.. rows];
        while (waiting.Where(row => row.CanEliminate).MaxBy(row => row.Precision) is { } next)
        {
            workers.ThrowIfCancelled();
            waiting.Remove(next);
            waiting.ForEach(later => later.Eliminate(next));
        }

        Combination[] cancelled = Array.FindAll(rows, row => row.HasCancelled);
        if (cancelled.Length == 0)
        {
            return set;
        }

        // Rows that conflict in their last digits pass as they were written, and may not once those digits are all that is left.
        // Rows that plainly conflict look redundant, and must stay to show the conflict.
        FeasibleSet reduced = Restate(set, cancelled);
        double[] point = WholeProx.Of(Regularizer.Of(reduced), metric, new double[set.Width], workers, out _);
        if (!reduced.Contains(point) || !set.Contains(point))
        {
            return set;
        }

        double[] sizes = Array.ConvertAll(set.Couplings, row => row.Evaluate(point).Size);
        return Restate(set, Array.FindAll(cancelled, row => row.KeepsItsDigits(sizes)));
    }

    private static FeasibleSet Restate(FeasibleSet set, Combination[] rows)
    {
        Coupling[] couplings = [.. set.Couplings];
        Array.ForEach(rows, row => couplings[row.Index] = row.Restated());
        return set with { Couplings = couplings };
    }

    /// <summary>A row plus multiples of equations.</summary>
    private sealed class Combination
    {
        private readonly double[] _units;
        private readonly double _statedDominance;
        private readonly Dictionary<int, double> _coefficients;
        private readonly Dictionary<int, double> _shares;
        private double _lower;
        private double _upper;

        /// <summary>The size of all that has gone into it, which sets its rounding error.</summary>
        private double _size;

        /// <summary>The slot whose term is likely the largest, and that term for a weight of one unit.</summary>
        private (int Slot, double Size) _dominant;

        public Combination(int index, LinearRow row, double[] units)
        {
            Index = index;
            _units = units;
            _coefficients = row.Slots.Zip(row.Coefficients).ToDictionary();
            _shares = new() { [index] = 1 };
            _lower = row.Lower;
            _upper = row.Upper;
            _dominant = Dominant();
            _statedDominance = _dominant.Size;
            _size = _statedDominance + Math.Min(Math.Abs(_lower), Math.Abs(_upper));
        }

        public int Index { get; }

        public bool IsRedundant => _dominant.Size == 0;

        public bool CanEliminate => _lower == _upper && !IsRedundant;

        public bool HasCancelled => _dominant.Size < Cancellation * _statedDominance;

        /// <summary>How finely it pins its dominant weight.</summary>
        public double Precision => _dominant.Size / _size;

        public void Eliminate(Combination equation)
        {
            int pivot = equation._dominant.Slot;
            double factor = _coefficients.GetValueOrDefault(pivot) / equation._coefficients[pivot];
            if (factor == 0)
            {
                return;
            }

            Subtract(factor, equation._coefficients, _coefficients);
            Subtract(factor, equation._shares, _shares);
            _lower = Difference(_lower, factor * equation._lower, CancelledLimit);
            _upper = Difference(_upper, factor * equation._lower, CancelledLimit);
            _size += Math.Abs(factor) * equation._size;
            _dominant = Dominant();
        }

        /// <summary>Whether meeting it meets the stated row too, given the size of each stated row's terms at a feasible point.</summary>
        public bool KeepsItsDigits(double[] sizes) => _shares.Sum(share => Math.Abs(share.Value) * sizes[share.Key]) <= LargestGrowth * sizes[Index];

        public LinearRow Restated() => IsRedundant
            ? new LinearRow([], [], double.NegativeInfinity, double.PositiveInfinity)
            : LinearRow.Of([.. _coefficients.Keys], [.. _coefficients.Values], _lower, _upper) with { Shares = _shares };

        private static void Subtract(double factor, Dictionary<int, double> terms, Dictionary<int, double> destination)
        {
            foreach ((int key, double value) in terms)
            {
                destination[key] = Difference(destination.GetValueOrDefault(key), factor * value, Vectors.Cancelled);
            }
        }

        private static double Difference(double left, double right, double cancelled) =>
            Math.Abs(left - right) <= cancelled * Math.Abs(right) ? 0 : left - right;

        private (int Slot, double Size) Dominant() =>
            _coefficients.Select(term => (Slot: term.Key, Size: Math.Abs(term.Value) * _units[term.Key])).DefaultIfEmpty().MaxBy(term => term.Size);
    }
}
