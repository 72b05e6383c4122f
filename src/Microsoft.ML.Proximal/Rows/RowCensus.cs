using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Rows;

/// <summary>A few facts about the labels and weights of the usable rows, gathered while reading.</summary>
internal sealed class RowCensus
{
    /// <summary>Half to all of this many labels are kept, which places their median to a twentieth of their spread.</summary>
    private const int SampleSize = 1024;

    private readonly List<float> _labels = [];
    private long _labelStride = 1;
    private double _squaredWeights;

    public long Rows { get; private set; }

    public double TotalWeight { get; private set; }

    public float LeastWeight { get; private set; } = float.PositiveInfinity;

    public bool HasWholeWeights { get; private set; } = true;

    /// <summary>Kish's effective sample size: the number of equally weighted rows whose mean would be as precise.</summary>
    public double EffectiveRows => TotalWeight * TotalWeight / _squaredWeights;

    /// <summary>The number of rows if the lightest counts as one, and each other as that many copies.</summary>
    public double Copies => TotalWeight / LeastWeight;

    /// <summary>The labels of evenly spaced rows.</summary>
    public IReadOnlyList<float> LabelSample => _labels;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(float label, float weight)
    {
        if ((Rows & (_labelStride - 1)) == 0)
        {
            Sample(label);
        }

        Rows++;
        TotalWeight += weight;
        _squaredWeights += (double)weight * weight;
        LeastWeight = float.MinNative(LeastWeight, weight);
        HasWholeWeights &= weight == MathF.Truncate(weight);
    }

    private void Sample(float label)
    {
        if (_labels.Count == SampleSize)
        {
            for (int i = 0; i < SampleSize / 2; i++)
            {
                _labels[i] = _labels[2 * i];
            }

            _labels.RemoveRange(SampleSize / 2, SampleSize / 2);
            _labelStride *= 2;
        }

        _labels.Add(label);
    }
}
