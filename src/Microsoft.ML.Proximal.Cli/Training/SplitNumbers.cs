using System.Numerics;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// Gives each of n rows one of the numbers (k + ½)/n, in a scattered order and with no table of them. So a range of length s holds
/// the share s of the rows, to the nearest row, drawn from all over the file.
/// </summary>
internal sealed class SplitNumbers
{
    /// <summary>Steps of the golden ratio spread most evenly, and keep pace with no period in the rows.</summary>
    private const double GoldenRatio = 0.6180339887498949;

    private readonly long _count;
    private readonly long _step;
    private long _rank;

    public SplitNumbers(long count)
    {
        // A step that shares no factor with the count visits every rank once.
        (_count, _step) = (count, (long)Math.Round(GoldenRatio * count));
        while (BigInteger.GreatestCommonDivisor(_step, count) > 1)
        {
            _step++;
        }
    }

    public double Next()
    {
        double number = (_rank + 0.5) / _count;
        _rank = (_rank + _step) % _count;
        return number;
    }
}
