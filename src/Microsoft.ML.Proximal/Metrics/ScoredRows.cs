using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Rows;
using Microsoft.ML.Proximal.Trainers;
using static System.FormattableString;

namespace Microsoft.ML.Proximal.Metrics;

/// <summary>
/// A row that has a finite score and label, and a positive weight. A label with an event is as <see cref="CoxLoss"/> has it.
/// </summary>
internal readonly record struct ScoredRow(float Score, float Label, float Weight, string? Stratum);

/// <summary>One pass over rows that a model has scored.</summary>
internal sealed class ScoredRows : LabelledCursor
{
    private readonly ValueGetter<float> _getScore;
    private readonly float[] _score = [0];

    private ScoredRows(IDataView view, InputColumns columns)
        : base(view, columns, [columns.Features]) => _getScore = ScalarGetters.Number(Cursor, view.Schema[columns.Features]);

    /// <summary>The usable rows, where the score is the columns' only feature.</summary>
    /// <exception cref="InvalidOperationException">There is none.</exception>
    public static IEnumerable<ScoredRow> Of(IDataView data, InputColumns columns)
    {
        ArgumentNullException.ThrowIfNull(data);
        Ensure.That(
            columns is { Features: not null, Label: not null }, "must be given the names of its label and score columns", nameof(data));
        columns.CheckScored(data.Schema);
        bool isEmpty = true;
        using var cursor = new ScoredRows(data, columns);
        while (cursor.NextUsable() is { } row)
        {
            isEmpty = false;
            yield return row;
        }

        if (isEmpty)
        {
            throw new InvalidOperationException("There is no row with a score, a label and a positive weight to evaluate.");
        }
    }

    public override bool Next(out Row row)
    {
        if (!MoveNext())
        {
            row = default;
            return false;
        }

        _getScore(ref _score[0]);
        row = RowWith(_score, []);
        return true;
    }

    private ScoredRow? NextUsable()
    {
        while (Next(out Row row))
        {
            if (row.Weight < 0)
            {
                throw new InvalidOperationException(
                    Invariant($"Row {Cursor.Position} (counting from 0) has the weight {row.Weight}, but row weights must be at least 0."));
            }

            if (float.IsFinite(row.Values[0]) && float.IsFinite(row.Label) && float.IsFinite(row.Weight) && row.Weight > 0)
            {
                return new ScoredRow(row.Values[0], row.Label, row.Weight, row.Stratum);
            }
        }

        return null;
    }
}
