using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Risks;
using Microsoft.ML.Proximal.Rows;
using Microsoft.ML.Proximal.Survival;

namespace Microsoft.ML.Proximal.Inputs;

/// <summary>Makes the risks of one call's rows, with the samples that their Hessians may come from.</summary>
/// <param name="source">The rows, in the solvers' columns.</param>
/// <param name="route">The route, for those columns.</param>
/// <param name="spreads">The columns' spreads.</param>
/// <param name="folds">The number of folds wanted, or 1.</param>
/// <param name="settings">The trainer's settings.</param>
internal sealed class RiskFactory(RiskRows source, Route route, double[] spreads, int folds, FitSettings settings)
{
    private MemoryRows? _sample;
    private TimeOrder? _timeOrder;

    /// <summary>Whether each pass sums the Gram matrices too, so that it should serve as many models as it can.</summary>
    public bool SharesPasses { get; } = source.Rows is not MemoryRows && route.SumsGramsInEachPass(source.Rows.Shape, folds);

    /// <summary>How many penalties to fit some models at in the same passes.</summary>
    public int PenaltiesAtOnce(int models) => SharesPasses ? route.PenaltiesAtOnce(source.Rows.Shape, models) : 1;

    /// <summary>The mean loss of each fold's training rows.</summary>
    public Risk Make(Loss loss, Fold[] models, Scales[] scales)
    {
        Route own = route with { Loss = loss };
        return (loss, SharesPasses) switch
        {
            (CoxLoss cox, _) => new CoxRisk(cox, source, OrderInTime(), own, models, scales, settings.Workers),
            (ScalarLoss scalar, true) => new StreamedRisk(scalar, source, own, models, scales, settings.Workers),
            (ScalarLoss scalar, false) => new WorkingSetRisk(scalar, RowsFor(models.Length), own, models, scales, settings.Workers),
            (_, true) => new StreamedClassRisk((MultinomialLoss)loss, source, own, models, scales, settings.Workers),
            (_, false) => new WorkingSetClassRisk((MultinomialLoss)loss, RowsFor(models.Length), models, scales, settings.Workers),
        };
    }

    private TimeOrder OrderInTime() => _timeOrder ??= new TimeOrder((MemoryRows)source.Rows, settings.Folds.WeightsAreCounts);

    private RiskRows RowsFor(int models)
    {
        if (source.Rows is not MemoryRows kept)
        {
            return source.Rows.IsRemote ? source : source with { Draw = columns => DrawFromStream(columns, models) };
        }

        // With several classes, each model has copies of its own.
        bool mayCopy = source.MayCopy && (route.Loss.Scores == 1 || Route.MayCopy(models * kept.Bytes));
        double share = route.SampleShare(kept.Shape.Rows, route.Width, models);
        return source with { MayCopy = mayCopy, Sample = mayCopy && share < 1 ? _sample ??= Draw(source.Origin.Features.Columns, share) : null };
    }

    private MemoryRows? DrawFromStream(int[] columns, int models)
    {
        RowSource narrowed = source.Rows.Narrow(new ColumnSelection(route.Width, columns), null, 0, settings.Workers);
        bool isEmpty = columns.Length == 0;
        return !isEmpty && route.CopiedShare(narrowed.Shape, models, settings.MemoryLimitInBytes) is { } share
            ? Draw(columns, share)
            : null;
    }

    private MemoryRows Draw(int[] columns, double share)
    {
        var sample = new RowSample(share, Array.ConvertAll(columns, j => spreads[j] > 0 ? 1 / spreads[j] : 0));
        return source.Rows.Answer(new SamplePass(sample, source.Origin.Select(columns), route.Loss.Scores), settings.Workers).Rows;
    }
}
