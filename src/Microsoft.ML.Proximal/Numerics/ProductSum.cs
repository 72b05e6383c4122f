using System.Buffers;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>
/// The weighted sum of <c>r rᵀ</c> over rows <c>r = (1, selected shifted features, one extra value)</c>: the total weight,
/// the sums and the Gram matrix at once. Only the lower triangle is kept, and only from a given feature on.
/// </summary>
internal sealed class ProductSum : IPortableSums
{
    private const int LongestPooled = 1 << 17;

    private readonly Workers _workers;
    private readonly Panel _panel;
    private readonly float[]? _inverseUnits;
    private readonly int _firstFeature;
    private readonly int _firstRow;
    private readonly int _stride;
    private readonly int _length;
    private double[] _sums;

    /// <summary>Starts a sum at 0.</summary>
    /// <param name="selection">The features and their shifts.</param>
    /// <param name="firstFeature">The position of the first feature whose products are wanted.</param>
    /// <param name="workers">The threads for the matrix product.</param>
    /// <param name="inverseUnits">
    /// One over the size of each feature, to multiply in float: twice as fast, and good to six digits. That takes dense rows
    /// with weights near 1 and no extra value, and a call of <see cref="Unscale"/> at the end.
    /// </param>
    public ProductSum(ColumnSelection selection, int firstFeature, Workers workers, float[]? inverseUnits = null)
    {
        Selection = selection;
        _workers = workers;
        _inverseUnits = inverseUnits;
        _panel = Panel.For(selection.Shift, inverseUnits);
        _firstFeature = firstFeature;
        _firstRow = firstFeature / _panel.Strip * _panel.Strip;
        _stride = (selection.Count + 1 + _panel.Strip) / _panel.Strip * _panel.Strip;
        _length = checked((_stride - _firstRow) * _stride);
        _sums = _length <= LongestPooled ? ArrayPool<double>.Shared.Rent(_length) : GC.AllocateUninitializedArray<double>(_length);
        _sums.AsSpan(0, _length).Clear();
    }

    /// <summary>A bound on the error of the matrix of products, as a share of its diagonal.</summary>
    public double Error => _inverseUnits is null ? 1e-14 : 2e-7 * Math.Sqrt(Selection.Count + 25);

    public ColumnSelection Selection { get; }

    /// <summary>The total weight. It is known only if the products of all features are wanted.</summary>
    public double Weight => _sums[0];

    /// <summary>Where the selected features of the next dense row go, unshifted.</summary>
    public Span<float> NextDense => _panel.Next;

    /// <summary>The same for a row of doubles, which needs no shift. It takes products in double.</summary>
    public Span<double> NextShifted => _panel.NextShifted;

    /// <summary>About the number of doubles that a sum of this shape holds.</summary>
    public static long Length(int features, int firstFeature) => (features - firstFeature + 24L + Panel.Capacity) * (features + 24);

    /// <summary>The weighted sum of a feature, or of the extra value, whose position follows the last feature's.</summary>
    public double Sum(int position) => _sums[(position + 1 - _firstRow) * _stride];

    /// <summary>The weighted products of a feature, or of the extra value, with those before it and itself.</summary>
    public ReadOnlySpan<double> Products(int position) => _sums.AsSpan(((position + 1 - _firstRow) * _stride) + 1, position + 1);

    /// <summary>Adds the row that is in <see cref="NextDense"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddDense(double extra, double weight)
    {
        _panel.Add(extra, weight);
        if (_panel.Count == Panel.Capacity)
        {
            MultiplyPanel(isLast: false);
        }
    }

    /// <summary>Adds the row that is in <see cref="NextShifted"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddShifted(double weight)
    {
        _panel.AddShifted(weight);
        if (_panel.Count == Panel.Capacity)
        {
            MultiplyPanel(isLast: false);
        }
    }

    /// <summary>Adds a row given as entries that are already shifted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public unsafe void AddSparse(ReadOnlySpan<int> positions, ReadOnlySpan<double> values, double extra, double weight)
    {
        values = values[..positions.Length];
        ArgumentOutOfRangeException.ThrowIfNotEqual(positions.ContainsAnyExceptInRange(0, Selection.Count - 1), false);
        for (int k = -1; k <= positions.Length; k++)
        {
            (int index, double value) = k switch
            {
                < 0 => (0, 1.0),
                _ when k < positions.Length => (positions[k] + 1, values[k]),
                _ => (Selection.Count + 1, extra),
            };
            if (index < _firstRow || value == 0)
            {
                continue;
            }

            // Writing above the diagonal too is faster than sorting the entries or testing each.
            Span<double> row = _sums.AsSpan((index - _firstRow) * _stride, _stride);
            Span<double> features = row[1..];
            double weighted = weight * value;
            row[0] += weighted;
            features[Selection.Count] += weighted * extra;
            fixed (double* sums = features)
            {
                for (int other = 0; other < positions.Length; other++)
                {
                    sums[positions[other]] += weighted * values[other];
                }
            }
        }
    }

    /// <summary>Adds the rows still waiting. Call it before reading.</summary>
    public void Complete() => MultiplyPanel(isLast: true);

    /// <summary>Adds another completed sum of the same shape.</summary>
    public void Add(ProductSum other) => Vectors.AddScaled(other._sums, 1, _sums.AsSpan(0, _length));

    public void Exchange(SumChannel channel)
    {
        for (int row = _firstFeature == 0 ? 0 : _firstFeature + 1; row < Selection.Count + 2; row++)
        {
            channel.Sum(_sums.AsSpan((row - _firstRow) * _stride, row + 1));
        }
    }

    /// <summary>Offers the storage to the next sum. This one cannot be used again.</summary>
    public void Release()
    {
        if (_length <= LongestPooled)
        {
            ArrayPool<double>.Shared.Return(_sums);
        }

        _sums = [];
    }

    /// <summary>Returns a completed sum in float to the features' own units.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Unscale()
    {
        double[] units = _inverseUnits is null ? [] : [1, .. Array.ConvertAll(_inverseUnits, inverse => 1.0 / inverse)];
        for (int i = _firstRow; i < units.Length; i++)
        {
            Span<double> row = _sums.AsSpan((i - _firstRow) * _stride, i + 1);
            for (int j = 0; j < row.Length; j++)
            {
                row[j] *= units[i] * units[j];
            }
        }
    }

    private void MultiplyPanel(bool isLast)
    {
        // The longest rows of tiles go first, so that the threads finish together.
        int width = _panel.Strip;
        int strips = _stride / width;
        _workers.For(_panel.Count == 0 ? 0 : strips - (_firstRow / width), Cost.GramUpdate(_panel.Count, _length), task =>
            _panel.MultiplyStrip(strips - 1 - task, _sums.AsSpan((((strips - 1 - task) * width) - _firstRow) * _stride), _stride));
        _panel.Clear(isLast);
    }
}
