using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Rows;

/// <summary>What has been dealt to one pile, or to several.</summary>
internal sealed class Pile(int strata) : IPortableSums
{
    /// <summary>The number of rows in each stratum.</summary>
    public long[] Rows { get; } = new long[strata];

    public double Weight { get; private set; }

    public double LabelSum { get; private set; }

    public static Pile Of(IEnumerable<Pile> piles, int strata)
    {
        var sum = new Pile(strata);
        foreach (Pile pile in piles)
        {
            sum.Add(pile);
        }

        return sum;
    }

    public void Add(int stratum, float label, float weight)
    {
        Rows[stratum]++;
        Weight += weight;
        LabelSum += (double)weight * label;
    }

    public void Add(Pile other)
    {
        for (int stratum = 0; stratum < strata; stratum++)
        {
            Rows[stratum] += other.Rows[stratum];
        }

        Weight += other.Weight;
        LabelSum += other.LabelSum;
    }

    public void Exchange(SumChannel channel)
    {
        for (int stratum = 0; stratum < strata; stratum++)
        {
            Rows[stratum] = (long)channel.Sum(Rows[stratum]);
        }

        Weight = channel.Sum(Weight);
        LabelSum = channel.Sum(LabelSum);
    }
}

/// <summary>Puts dealt piles together into folds, each of which leaves enough to train on.</summary>
internal sealed class FoldLayout(Pile[] piles, FoldSettings settings, Loss loss, bool hasIntercept)
{
    /// <summary>A trend doubles its range from the first stretch to the second, and a forecast must be judged on all of that.</summary>
    private const double ForecastExtrapolation = 2;

    private readonly int[] _filled = [.. Enumerable.Range(0, piles.Length).Where(pile => piles[pile].Weight > 0)];
    private readonly Pile _all = Pile.Of(piles, loss.Strata);

    /// <summary>The folds, or none if there would be fewer than two.</summary>
    public Fold[] Folds()
    {
        Fold[] wanted = settings.Scheme switch
        {
            FoldScheme.TimeOrdered => [.. _filled.Skip(1).Select(Forecasting)],
            FoldScheme.FoldColumn => [.. _filled.Select(pile => HoldingOut([pile]))],
            _ => [.. (piles.Length > settings.Count ? SpreadEvenly() : OnePerPile())
                .Where(members => members.Count > 0)
                .Select(HoldingOut)],
        };

        // Where the user has laid out the folds, the others can still judge. Shuffled ones fail only if a class is all in one.
        Fold[] usable = Array.FindAll(wanted, CanTrain);
        return usable.Length >= 2 && (settings.NeedsSurvey || usable.Length == wanted.Length) ? usable : [];
    }

    private Fold Forecasting(int pile) => HoldingOut([pile]) with
    {
        Training = RowSubset.Of(piles.Length, other => other < pile),
        Extrapolation = ForecastExtrapolation,
    };

    private Fold HoldingOut(List<int> members)
    {
        HashSet<int> held = [.. members];
        return new Fold(
            RowSubset.Of(piles.Length, pile => !held.Contains(pile)),
            RowSubset.Of(piles.Length, held.Contains),
            _filled.Where(held.Contains).Sum(pile => piles[pile].Weight));
    }

    /// <summary>A fold for each pile, except that one which lacks a rare class joins another.</summary>
    private List<int>[] OnePerPile()
    {
        int[] whole = Array.FindAll(_filled, pile => HasFiniteOptimum(piles[pile]));
        List<int>[] folds = [.. (whole.Length < 2 ? _filled : whole).Select(pile => new List<int> { pile })];
        if (whole.Length >= 2)
        {
            foreach ((int turn, int pile) in _filled.Except(whole).Index())
            {
                folds[turn % folds.Length].Add(pile);
            }
        }

        return folds;
    }

    /// <summary>Gives each pile to the fold that has least of its classes, and of those to the smallest.</summary>
    private List<int>[] SpreadEvenly()
    {
        List<int>[] members = [.. Enumerable.Range(0, settings.Count).Select(_ => new List<int>())];
        Pile[] contents = [.. members.Select(_ => new Pile(loss.Strata))];
        foreach (int pile in _filled)
        {
            int fold = Enumerable.Range(0, settings.Count).MinBy(k => (Overlap(piles[pile], contents[k]), contents[k].Rows.Sum()));
            members[fold].Add(pile);
            contents[fold].Add(piles[pile]);
        }

        return members;
    }

    /// <summary>The products of two piles' shares of each stratum, so that a rare stratum counts most.</summary>
    private double Overlap(Pile left, Pile right)
    {
        double overlap = 0;
        for (int stratum = 0; stratum < loss.Strata; stratum++)
        {
            overlap += (double)left.Rows[stratum] * right.Rows[stratum] / Math.Pow(Math.Max(1, _all.Rows[stratum]), 2);
        }

        return overlap;
    }

    private bool CanTrain(Fold fold) =>
        !hasIntercept || HasFiniteOptimum(Pile.Of(_filled.Where(fold.Training.Holds).Select(pile => piles[pile]), loss.Strata));

    private bool HasFiniteOptimum(Pile rows) => loss.HasNullModel(rows.LabelSum / rows.Weight, rows.Rows);
}
