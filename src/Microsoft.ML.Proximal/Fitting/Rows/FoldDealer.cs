using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>
/// Deals rows to folds as they are read, like cards: each stratum gets one shuffled round of the folds after another.
/// That balances the folds without knowing how many rows will come, and gives the same folds on every pass.
/// </summary>
internal sealed class FoldDealer(FoldSettings settings, Loss loss)
{
    /// <summary>Keys beyond this many are hashed to a fold instead of remembered, so that memory stays bounded.</summary>
    private const int RememberedKeys = 100_000;

    private readonly int[][] _rounds = [Vectors.Range(settings.Count), Vectors.Range(settings.Count)];
    private readonly int[] _dealt = new int[2];
    private readonly Dictionary<ulong, int> _foldOfKey = [];
    private readonly double[] _weights = new double[settings.Count];
    private readonly double[] _labelSums = new double[settings.Count];
    private ulong _random = (ulong)settings.Seed;

    public int Deal(long position, float label, float weight, ulong? key)
    {
        int fold = settings.FoldOfRow?.Invoke(position) ?? (key is { } known ? FoldOf(known, label) : Next(loss.Stratum(label)));
        _weights[fold] += weight;
        _labelSums[fold] += (double)weight * label;
        return fold;
    }

    /// <summary>
    /// The rows to hold out in turn, as flags by dealt fold, with their weight. A fold that is empty or lacks a class joins another.
    /// </summary>
    public (bool[] Folds, double Weight)[] HeldOutSets()
    {
        int[] filled = Array.FindAll(Vectors.Range(settings.Count), fold => _weights[fold] > 0);
        int[] whole = Array.FindAll(filled, fold => double.IsFinite(loss.ConstantScore(_labelSums[fold] / _weights[fold])));

        // With a sampling key, folds may each hold one class only and still leave both to train on.
        if (whole.Length < 2 && filled.Length > 1 && Array.TrueForAll(filled, fold => CanTrainWithout(fold, filled)))
        {
            whole = filled;
        }

        if (whole.Length < 2)
        {
            throw new InvalidOperationException(
                "There are too few rows to choose the L1 penalty by cross-validation: it needs at least two rows"
                + (loss.CanRecede ? " of each class (for counts, two positive labels)" : "")
                + ", with different sampling keys if there are any. Set L1Regularization.");
        }

        int[] joining = [.. filled.Except(whole)];
        return [.. whole.Select((fold, index) =>
        {
            int[] members = [fold, .. joining.Where((_, turn) => turn % whole.Length == index)];
            return (Array.ConvertAll(Vectors.Range(settings.Count), other => Array.IndexOf(members, other) >= 0), members.Sum(member => _weights[member]));
        })];
    }

    private bool CanTrainWithout(int fold, int[] filled) =>
        double.IsFinite(loss.ConstantScore(filled.Sum(other => other == fold ? 0 : _labelSums[other]) / filled.Sum(other => other == fold ? 0 : _weights[other])));

    private int FoldOf(ulong key, float label)
    {
        if (_foldOfKey.TryGetValue(key, out int fold))
        {
            return fold;
        }

        return _foldOfKey.Count < RememberedKeys
            ? _foldOfKey[key] = Next(loss.Stratum(label))
            : (int)(Hashing.Mix(key ^ Hashing.Mix((ulong)settings.Seed)) % (ulong)settings.Count);
    }

    // One step of a Fisher–Yates shuffle.
    private int Next(int stratum)
    {
        (int[] round, int place) = (_rounds[stratum], _dealt[stratum]);
        _random = Hashing.Mix(_random);
        int pick = place + (int)(_random % (ulong)(round.Length - place));
        (round[place], round[pick]) = (round[pick], round[place]);
        _dealt[stratum] = (place + 1) % round.Length;
        return round[place];
    }
}
