using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Atoms;
using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;
using static System.FormattableString;

namespace Microsoft.ML.Proximal.Additive;

/// <summary>The user's table after two passes: one that finds each column's bins, and one that keeps each row's.</summary>
/// <param name="Columns">Each column's bins.</param>
/// <param name="Rows">The usable rows.</param>
/// <param name="Tally">What reading them has shown.</param>
/// <param name="Folds">How they were dealt, or null without cross-validation.</param>
internal sealed record BinnedTable(ColumnBins[] Columns, BinnedRows Rows, RowTally Tally, FoldSettings? Folds)
{
    /// <summary>A row's label, weight, offset, unit and pile.</summary>
    private const int BytesBesideCodes = 22;

    /// <summary>
    /// What a model that is being fitted keeps for each row and score: a curvature, and for a while a slope and a weight.
    /// </summary>
    private const int WorkingBytes = 24;

    /// <summary>A pair's grid has about this many rows in a cell. A finer one takes longer, and predicts no better.</summary>
    private const double RowsPerCell = 20;

    /// <summary>The limits on each side of that grid.</summary>
    private const int FewestCoarseBins = 16, MostCoarseBins = 32;

    private const int RowsBetweenReports = 1 << 14;

    /// <summary>The number of times that the user's data has been read.</summary>
    public int Passes => Folds is { NeedsSurvey: true } ? 3 : 2;

    /// <summary>A checksum of the rows as they were read, where the tally's is of their bins.</summary>
    public ulong Checksum { get; private init; }

    /// <summary>Reads the table.</summary>
    /// <param name="source">Its rows, with a value for each column and then the offset, if there is one. Values may be NaN.</param>
    /// <param name="columns">The columns.</param>
    /// <param name="loss">The loss.</param>
    /// <param name="settings">The trainer's settings.</param>
    /// <param name="monitor">Where progress goes.</param>
    public static BinnedTable Read(RawRows source, AdditiveColumn[] columns, Loss loss, FitSettings settings, FitMonitor monitor)
    {
        FoldSettings? folds = settings.IsCrossValidated ? settings.Folds : null;
        folds = folds is { NeedsSurvey: true } ? folds.For(FoldSurvey.Of(source.Keys, settings.Workers)) : folds;

        ColumnSurvey[] surveys = Array.ConvertAll(columns, ColumnSurvey.For);
        double[] classWeights = new double[settings.BalanceClasses ? loss.Strata : 0];
        (double storedRows, ulong checksum) = Survey(source, surveys, classWeights, folds, settings.Workers, monitor);
        loss = settings.BalanceClasses ? ClassWeights.Balanced(loss, classWeights) : loss;
        RequireMemory(storedRows, columns.Length, loss, settings);
        int coarseBins = (int)Math.Clamp(Math.Sqrt(storedRows / RowsPerCell), FewestCoarseBins, MostCoarseBins);
        var bins = new ColumnBins[columns.Length];
        settings.Workers.For(bins.Length, double.PositiveInfinity, j => bins[j] = surveys[j].Bins(j, columns[j], coarseBins));

        RawRows coded = source with { Open = () => new CodingCursor(source.Open(), bins) };
        using var reader = new RowReader(coded, loss, folds, monitor.ReportRows, settings.Workers);
        BinnedRows rows = Keep(reader, source.Names.Count, columns.Length, (int)storedRows, settings.Folds.WeightsAreCounts);
        return rows.Count > 0 ? new BinnedTable(bins, rows, reader.Tally, folds) { Checksum = checksum } : throw reader.Tally.NoRows();
    }

    /// <summary>Shows the usable rows to the surveys, and weighs any classes. Returns the most rows that they will be stored as.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (double Rows, ulong Checksum) Survey(
        RawRows source, ColumnSurvey[] surveys, double[] classWeights, FoldSettings? folds, Workers workers, FitMonitor monitor)
    {
        // A row that counts several can be stored once for each fold.
        int mostCopies = folds is { WeightsAreCounts: true } ? folds.Count : 1;
        double stored = 0;
        ulong checksum = 0;
        using IRowCursor cursor = source.Open();
        for (long read = 1; cursor.Next(out Row row); read++)
        {
            workers.ThrowIfCancelled();
            if (read % RowsBetweenReports == 0)
            {
                monitor.ReportRows(read);
            }

            float offset = source.Names.Offset is { } slot ? row.Values[slot] : 0;
            if (row.Weight > 0 && float.IsFinite(row.Weight) && float.IsFinite(row.Label) && float.IsFinite(offset))
            {
                stored += Math.Min(mostCopies, Math.Ceiling(row.Weight));
                checksum += row.Checksum();
                if (classWeights.Length > 0)
                {
                    classWeights[(int)row.Label] += row.Weight;
                }

                for (int j = 0; j < surveys.Length; j++)
                {
                    surveys[j].Add(row.Values[j], row.Weight);
                }
            }
        }

        return (stored, checksum);
    }

    private static void RequireMemory(double rows, int columns, Loss loss, FitSettings settings)
    {
        const double Megabyte = 1 << 20;
        double bytes = rows * ((sizeof(ushort) * columns) + BytesBesideCodes);
        double working = rows * WorkingBytes * loss.Scores;
        bool isWithinLimit = !(bytes > settings.MemoryLimitInBytes);
        if (!isWithinLimit || rows > Array.MaxLength - RowCells.Word || !FreeMemory.Fits(bytes + working))
        {
            double needed = Math.Ceiling((isWithinLimit ? bytes + working : bytes) / Megabyte);
            throw new InsufficientMemoryException(
                Invariant($"An additive model keeps its rows in memory and cannot stream them. {rows} rows of {columns} columns need about {needed} MB, ")
                + (isWithinLimit ? "which is more than is free. " : "which is more than MemoryLimitInBytes. Raise that limit. ")
                + "Otherwise train on a sample of the rows, or on fewer columns.");
        }
    }

    /// <summary>Moves the codes out of the reader's blocks, which hold them as floats.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static BinnedRows Keep(RowReader reader, int width, int columns, int mostRows, bool weightsAreCounts)
    {
        ushort[][] codes = Array.ConvertAll(Vectors.Range(columns), _ => new ushort[mostRows + RowCells.Word]);
        var selection = new ColumnSelection(width, Vectors.Range(columns));
        int[] positions = new int[columns];
        double[] values = new double[columns];
        var blocks = new List<RowBlock>();
        int row = 0;
        while (reader.Read() is { } block)
        {
            if (row + block.Count > mostRows)
            {
                throw new InvalidOperationException(
                    "The data changed between passes. An additive model reads it twice, so it must give the same rows each time.");
            }

            for (int i = 0; i < block.Count; i++, row++)
            {
                int count = block.Features.Entries(i, selection, positions, values);
                for (int entry = 0; entry < count; entry++)
                {
                    codes[positions[entry]][row] = (ushort)values[entry];
                }
            }

            reader.Recycle(block);
            blocks.Add(block with { Features = new DenseBlock(block.Count, 0, 0, ArraySegment<float>.Empty) });
        }

        return row > 0 || mostRows == 0
            ? new BinnedRows(codes, [.. blocks]) { WeightsAreCounts = weightsAreCounts }
            : throw new InvalidOperationException(
                "The data gave no rows when it was read again. An additive model reads it twice, so cache it.");
    }

    /// <summary>Replaces each value by its code.</summary>
    private sealed class CodingCursor(IRowCursor raw, ColumnBins[] bins) : IRowCursor
    {
        private readonly float[] _codes = new float[bins.Length + 1];

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public bool Next(out Row row)
        {
            if (!raw.Next(out row))
            {
                return false;
            }

            _codes[^1] = row.Values[^1];
            for (int j = 0; j < bins.Length; j++)
            {
                _codes[j] = bins[j].Encode(row.Values[j]);
            }

            row = row.With(_codes.AsSpan(0, row.Values.Length));
            return true;
        }

        public void Dispose() => raw.Dispose();
    }
}
