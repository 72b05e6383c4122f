using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>
/// The user's data after one pass. It picks what to keep of it: second moments alone, the rows, or nothing but the way
/// to read them again.
/// </summary>
internal sealed class TrainingSet
{
    /// <summary>Up to this many features, least squares gets its moments faster than it could store the rows.</summary>
    private const int NarrowWidth = 256;

    /// <summary>The most features whose full Gram matrix is ever formed.</summary>
    private const int GramWidth = 4096;

    /// <summary>The solver's vectors, and the lanes that sum them.</summary>
    private const double BytesPerFeature = 200;

    private readonly FoldDealer? _dealer;
    private readonly Origin _origin;
    private readonly FoldProducts? _products;
    private readonly MomentSum? _moments;
    private readonly bool _mayCopyRows;
    private readonly Purpose _purpose;

    /// <summary>Reads the data.</summary>
    /// <param name="source">The data.</param>
    /// <param name="loss">The loss, which judges the labels.</param>
    /// <param name="settings">The trainer's settings.</param>
    /// <param name="purpose">What the data is wanted for.</param>
    /// <param name="monitor">Where progress goes.</param>
    /// <param name="slabs">Storage for the rows, which must outlive this.</param>
    public TrainingSet(DataSource source, Loss loss, FitSettings settings, Purpose purpose, FitMonitor monitor, Slabs slabs)
    {
        (Width, Settings, _purpose) = (source.Names.Count, settings, purpose);
        FoldSettings? folds = purpose == Purpose.CrossValidation ? settings.Folds : null;
        int foldCount = folds?.Count ?? 1;
        long gramLength = foldCount * ProductSum.Length(Width, 0), limit = settings.MemoryLimitInBytes ?? (FreeMemory.Available / 2);
        bool gramFits = loss.IsSquared && Width <= GramWidth && FreeMemory.Fits(8.0 * (gramLength + (4.0 * Width * Width)));

        using var reader = new RowReader(source, loss, folds, monitor, slabs);
        RowBlock first = reader.Read() ?? throw NoRows(reader);
        _origin = Origin.Near(first, Width);

        // A narrow least squares problem needs no rows, and there is no point in storing dense rows that are known not to fit.
        bool keepsRows = !(gramFits && Width <= NarrowWidth) && !(first.Features is DenseBlock && 4.0 * Width * source.RowCount > 2.0 * limit);
        var kept = new Queue<RowBlock>([first]);
        long bytes = first.Bytes;
        for (; keepsRows && bytes <= limit && reader.Read() is { } block; bytes += block.Bytes)
        {
            kept.Enqueue(block);
        }

        keepsRows &= bytes <= limit;
        if (!keepsRows)
        {
            slabs.Abandon();
        }

        _mayCopyRows = FreeMemory.Fits(1.5 * bytes);
        bool usesGram = gramFits && (!keepsRows || (purpose != Purpose.OneFit && reader.RowsUsed >= Width));
        Rows = keepsRows ? new MemoryRows([.. kept]) : new StreamedRows(reader, kept, usesGram ? null : () => new RowReader(source, loss, folds, monitor));
        if (usesGram)
        {
            _products = Rows.Sum(inner => new FoldProducts(_origin, foldCount, inner), gramLength, settings.Workers, (Rows as MemoryRows)?.ProductsCost(Width));
            Rows = new MemoryRows([]);
            slabs.Dispose();
        }
        else
        {
            _moments = Moments(null, settings.Workers);
            if (!double.IsFinite(loss.ConstantScore(_moments.LabelMean)))
            {
                throw new InvalidOperationException(loss.DescribeDegenerate(_moments.LabelMean));
            }
        }

        (RowsUsed, RowsSkipped, _dealer) = (reader.RowsUsed, reader.RowsSkipped, reader.Dealer);
        SkippedWarning = RowsSkipped == 0
            ? null
            : $"Skipped {RowsSkipped} of {reader.RowsRead} rows for NaN or infinite values in {reader.Blame}. Use ReplaceMissingValues to keep them.";
    }

    /// <summary>What data is read for.</summary>
    public enum Purpose
    {
        OneFit,
        Path,
        CrossValidation,
    }

    public int Width { get; }

    public FitSettings Settings { get; }

    /// <summary>The rows, of which there are none if their second moments have replaced them.</summary>
    public RowSource Rows { get; }

    public long RowsUsed { get; }

    public long RowsSkipped { get; }

    public string? SkippedWarning { get; }

    /// <summary>Whether one fit is too small to keep several threads busy.</summary>
    public bool IsSmall => _products is null ? Rows is MemoryRows { SweepCost: < 4e6 } : Width <= 512;

    /// <summary>Refuses, before anything is allocated or read, a width for which even the solver's vectors cannot fit.</summary>
    public static void RequireMemoryFor(int width) => FreeMemory.Require(BytesPerFeature * width, $"its vectors of {width} features");

    public (bool[] Folds, double Weight)[] HeldOutSets() => _dealer!.HeldOutSets();

    /// <summary>The mean loss over all rows but those in the held-out folds.</summary>
    public Risk Risk(Loss loss, bool[]? heldOut, Workers workers)
    {
        bool[]? training = heldOut is null ? null : Array.ConvertAll(heldOut, held => !held);
        if (_products is not null)
        {
            return new GramRisk(loss, _products.Of(training), heldOut is null ? null : _products.Of(heldOut), _origin.Label, Settings.FitIntercept, workers);
        }

        MomentSum moments = training is null ? _moments! : Moments(training, workers);
        (double[] means, double[] variances) = moments.Columns();
        var split = new RowSplit(loss, new FeatureScales(means, variances, moments.LabelMean, moments.Weight, Settings.FitIntercept), _origin, training, heldOut)
        {
            ServesOneFit = _purpose == Purpose.OneFit,
        };
        return Rows is MemoryRows memory ? new MemoryRisk(split, memory, _mayCopyRows, workers) : new StreamedRisk(split, Rows, workers);
    }

    private static InvalidOperationException NoRows(RowReader reader) => new(
        reader.RowsSkipped > 0 ? $"No rows are left to train on: all {reader.RowsSkipped} have NaN or infinite values, in {reader.Blame}. Fill them in with ReplaceMissingValues, or leave those features out."
        : reader.RowsRead > 0 ? "There are no rows to train on: all row weights are 0."
        : "The training data has no rows.");

    private MomentSum Moments(bool[]? folds, Workers workers) =>
        Rows.Sum(_ => new MomentSum(_origin.Features, _origin.Label, (block, weights) => block.GetWeights(folds, weights)), 4L * Width, workers);
}
