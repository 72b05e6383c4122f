using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Inputs;

/// <summary>Weighs each class alike, and leaves the total weight as it is.</summary>
internal static class ClassWeights
{
    /// <summary>Returns the loss with the factors, if they are wanted. Finding them reads the data once.</summary>
    public static Loss Balanced(Loss loss, DataSource source, FitSettings settings, FitMonitor monitor)
    {
        if (!settings.BalanceClasses)
        {
            return loss;
        }

        using IRowStore store = source.Store(loss, settings, monitor);
        (RowSource rows, Origin origin) = store.Open(null, new RowKeeping(WantsRows: false, ReadsAgain: false));
        return Balanced(loss, rows.Answer(new MomentsPass(origin, [RowSubset.All], loss.Strata), settings.Workers).ClassWeights[0]);
    }

    /// <summary>The same, given each class's total weight.</summary>
    public static Loss Balanced(Loss loss, double[] totals)
    {
        double each = totals.Sum() / totals.Count(total => total > 0);
        return loss with { ClassWeights = Array.ConvertAll(totals, total => total > 0 ? each / total : 1) };
    }
}
