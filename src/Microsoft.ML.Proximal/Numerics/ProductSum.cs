using System.Buffers;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>
/// The weighted sum of <c>r rᵀ</c> over rows <c>r = (1, selected shifted features, one extra value)</c>: the total weight,
/// the sums and the Gram matrix at once. Only the lower triangle is kept, and only from a given feature on.
/// </summary>
/// <remarks>Dense rows wait in a panel, cut into strips of columns, until there are enough for a fast matrix product.</remarks>
internal sealed class ProductSum
{
    private const int PanelRows = 192;

    private static readonly Kernels<double> Kernels = Kernels<double>.Widest;

    private readonly Workers _workers;
    private readonly int _firstRow;
    private readonly int _stride;
    private readonly double[] _sums;
    private readonly double[] _row;
    private double[]? _panel;
    private int _waiting;

    /// <summary>Starts a sum at 0.</summary>
    /// <param name="selection">The features and their shifts.</param>
    /// <param name="firstFeature">The position of the first feature whose products are wanted.</param>
    /// <param name="workers">The threads for the matrix product.</param>
    public ProductSum(ColumnSelection selection, int firstFeature, Workers workers)
    {
        (Selection, _workers) = (selection, workers);
        (_firstRow, _stride) = Shape(selection.Count, firstFeature);
        _sums = new double[checked((_stride - _firstRow) * _stride)];
        _row = new double[_stride];
    }

    public ColumnSelection Selection { get; }

    /// <summary>The total weight. It is known only if the products of all features are wanted.</summary>
    public double Weight => _sums[0];

    /// <summary>The number of doubles that a sum of this shape holds.</summary>
    public static long Length(int features, int firstFeature)
    {
        (int firstRow, long stride) = Shape(features, firstFeature);
        return (stride - firstRow + PanelRows) * stride;
    }

    /// <summary>The weighted sum of a feature, or of the extra value, whose position follows the last feature's.</summary>
    public double Sum(int position) => _sums[(position + 1 - _firstRow) * _stride];

    /// <summary>The weighted products of a feature, or of the extra value, with those before it and itself.</summary>
    public ReadOnlySpan<double> Products(int position) => _sums.AsSpan(((position + 1 - _firstRow) * _stride) + 1, position + 1);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddDense(ReadOnlySpan<float> selected, double extra, double weight)
    {
        double root = Math.Sqrt(weight);
        _row[0] = root;
        Kernels<float>.Widest.Shift(selected, Selection.Shift, root, _row.AsSpan(1));
        _row[selected.Length + 1] = root * extra;

        _panel ??= ArrayPool<double>.Shared.Rent(PanelRows * _stride);
        Kernels.Pack(_row, PanelRows * Kernels.StripWidth, _panel.AsSpan(_waiting * Kernels.StripWidth));
        if (++_waiting == PanelRows)
        {
            MultiplyPanel();
        }
    }

    /// <summary>Adds a row given as entries that are already shifted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddSparse(ReadOnlySpan<int> positions, ReadOnlySpan<double> values, double extra, double weight)
    {
        values = values[..positions.Length];
        for (int k = -1; k <= positions.Length; k++)
        {
            (int index, double value) = k < 0 ? (0, 1.0) : k < positions.Length ? (positions[k] + 1, values[k]) : (Selection.Count + 1, extra);
            if (index < _firstRow || value == 0)
            {
                continue;
            }

            // Writing above the diagonal too is faster than sorting the entries or testing each.
            Span<double> row = _sums.AsSpan((index - _firstRow) * _stride, _stride), features = row[1..];
            double weighted = weight * value;
            row[0] += weighted;
            features[Selection.Count] += weighted * extra;
            for (int other = 0; other < positions.Length; other++)
            {
                features[positions[other]] += weighted * values[other];
            }
        }
    }

    /// <summary>Adds the rows still waiting. Call it before reading.</summary>
    public void Complete()
    {
        if (_panel is not null)
        {
            MultiplyPanel();
            ArrayPool<double>.Shared.Return(_panel);
            _panel = null;
        }
    }

    /// <summary>Adds another completed sum of the same shape.</summary>
    public void Add(ProductSum other) => Vectors.AddScaled(other._sums, 1, _sums);

    private static (int FirstRow, int Stride) Shape(int features, int firstFeature)
    {
        int strip = Kernels.StripWidth;
        return (firstFeature / strip * strip, (features + 2 + strip - 1) / strip * strip);
    }

    private void MultiplyPanel()
    {
        int strips = _stride / Kernels.StripWidth;

        // The longest rows of tiles go first, so that the threads finish together.
        _workers.For(strips - (_firstRow / Kernels.StripWidth), _sums.Length / 14.0 * _waiting, task => MultiplyStrip(strips - 1 - task));
        _waiting = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MultiplyStrip(int strip)
    {
        int width = Kernels.StripWidth, length = PanelRows * width;
        ReadOnlySpan<double> left = _panel.AsSpan(strip * length, _waiting * width);
        Span<double> tiles = _sums.AsSpan(((strip * width) - _firstRow) * _stride);
        for (int other = 0; other <= strip; other++)
        {
            Kernels.AddProducts(left, _panel.AsSpan(other * length), _stride, tiles[(other * width)..]);
        }
    }
}
