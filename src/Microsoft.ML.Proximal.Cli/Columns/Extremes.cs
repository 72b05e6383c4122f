namespace Microsoft.ML.Proximal.Cli;

/// <summary>The two lowest and two highest values of a column, which show a fill value such as -200 or 9999.</summary>
internal sealed class Extremes
{
    /// <summary>A value is far from the rest if the gap is this many times their range.</summary>
    private const double FarGap = 3;

    /// <summary>The same for a value that is a likely code anyway: all nines, or the only negative one.</summary>
    private const double FarGapOfCode = 0.5;

    private const float SmallestCodeOfNines = 99;

    // The low end is kept as the high end of the negated values.
    private End _low = new();
    private End _high = new();

    public void Clear()
    {
        _low = new End();
        _high = new End();
    }

    public void Add(float value)
    {
        _low.Add(-value);
        _high.Add(value);
    }

    /// <summary>The values that repeat far from the rest, each with its number of rows.</summary>
    public IEnumerable<(float Value, long Rows)> FillValues()
    {
        double innerRange = (double)_high.Second + _low.Second;
        if (innerRange < 0)
        {
            yield break;
        }

        // A fill value at the other end must not count as part of the rest.
        double RangeWithout(End end, End other) =>
            innerRange > 0 && other.IsFar(innerRange, FarGap) ? innerRange : (double)end.Second + other.First;
        bool isOnlyNegative = _low.First > 0 && _low.Second <= 0;
        if (_low.IsFar(RangeWithout(_low, _high), isOnlyNegative || IsNines(_low.First) ? FarGapOfCode : FarGap))
        {
            yield return (-_low.First, _low.Rows);
        }

        if (_high.IsFar(RangeWithout(_high, _low), IsNines(_high.First) ? FarGapOfCode : FarGap))
        {
            yield return (_high.First, _high.Rows);
        }
    }

    private static bool IsNines(float value) => value >= SmallestCodeOfNines && value + 1.0 == Math.Pow(10, Math.Round(Math.Log10(value)));

    /// <summary>The highest value, how often it occurs, and the next highest. NaN is passed over.</summary>
    private sealed class End
    {
        public float First { get; private set; } = float.NegativeInfinity;

        public float Second { get; private set; } = float.NegativeInfinity;

        public long Rows { get; private set; }

        public bool IsFar(double rangeOfRest, double gap) => Rows > 1 && (double)First - Second > gap * rangeOfRest;

        public void Add(float value)
        {
            if (value > First)
            {
                Second = First;
                First = value;
                Rows = 1;
            }
            else if (value == First)
            {
                Rows++;
            }
            else if (value > Second)
            {
                Second = value;
            }
        }
    }
}
