using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Rows;

/// <summary>
/// Deals rows to piles as they are read, like cards: each stratum gets one shuffled round of the piles after another.
/// That balances the piles without knowing how many rows will come, and gives the same piles on every pass.
/// </summary>
/// <remarks>
/// A pile is usually a fold. But the classes of a sampling key are known only after its last row, so keys with classes are
/// dealt to many piles, which <see cref="FoldLayout"/> then puts together. Where a column or time decides, nothing is shuffled.
/// </remarks>
internal sealed class FoldDealer
{
    /// <summary>Keys beyond this many are hashed to a pile instead of remembered, so that memory stays bounded.</summary>
    private const int RememberedKeys = 100_000;

    /// <summary>With this many piles, two keys that hold a rare class seldom share one.</summary>
    private const int PilesForKeys = 4096;

    private readonly FoldSettings _settings;
    private readonly Loss _loss;
    private readonly int[][] _rounds;
    private readonly int[] _dealt;
    private readonly OrderedDictionary<ulong, int> _pileOfKey;
    private readonly Pile[] _piles;
    private List<ushort>? _draws;
    private ulong _random;

    public FoldDealer(FoldSettings settings, Loss loss)
    {
        int count = PileCount(settings, loss);
        int[][] unshuffled = [.. Enumerable.Repeat(Vectors.Range(count), loss.Strata)];
        ulong[] givenKeys = settings.Survey.Keys;
        DealerState start = settings.Start
            ?? new((ulong)settings.Seed, unshuffled, new int[loss.Strata], givenKeys, Vectors.Range(givenKeys.Length));
        _settings = settings;
        _loss = loss;
        _rounds = Array.ConvertAll(start.Rounds, round => round.ToArray());
        _dealt = [.. start.Dealt];
        _piles = [.. Enumerable.Range(0, count).Select(_ => new Pile(loss.Strata))];
        _random = start.Random;
        _pileOfKey = new(start.Keys.Zip(start.Piles, KeyValuePair.Create));
    }

    /// <summary>What has been dealt so far.</summary>
    public Pile[] Piles => _piles;

    /// <summary>Whether rows are to be dealt by <see cref="DealCopies"/>.</summary>
    public bool SplitsRows => _settings is { WeightsAreCounts: true, Scheme: FoldScheme.Shuffled };

    public static int PileCount(FoldSettings settings, Loss loss) => settings.Scheme switch
    {
        FoldScheme.SamplingKeys when loss.CanRecede => PilesForKeys,
        FoldScheme.TimeOrdered => settings.Count + 1,
        _ => settings.Count,
    };

    /// <summary>Returns a row's pile.</summary>
    public int Deal(long position, float label, float weight, ulong key)
    {
        int stratum = _loss.Stratum(label);
        int pile = _settings.Scheme switch
        {
            FoldScheme.Shuffled => Next(stratum),
            FoldScheme.SamplingKeys => PileOf(key),
            FoldScheme.FoldColumn => _pileOfKey.TryGetValue(key, out int given) ? given : throw Changed(position),
            _ => StretchOf(position),
        };
        _piles[pile].Add(stratum, label, weight);
        return pile;
    }

    /// <summary>Deals a row as that many copies of itself, a fraction being one more. Returns the weight that each pile gets.</summary>
    public float[] DealCopies(float label, float count)
    {
        int stratum = _loss.Stratum(label);
        float wholeRounds = MathF.Floor(count / _piles.Length);
        float[] weights = [.. Enumerable.Repeat(wholeRounds, _piles.Length)];
        double left = Math.Min(count - ((double)wholeRounds * _piles.Length), _piles.Length);
        for (; left > 0; left--)
        {
            weights[Next(stratum)] += (float)Math.Min(left, 1);
        }

        for (int pile = 0; pile < weights.Length; pile++)
        {
            if (weights[pile] > 0)
            {
                _piles[pile].Add(stratum, label, weights[pile]);
            }
        }

        return weights;
    }

    /// <summary>From now on notes each draw of a shuffle, in two bytes, for <see cref="Repeat"/>.</summary>
    public void NoteDraws() => _draws = _settings.Scheme == FoldScheme.Shuffled ? [] : null;

    /// <summary>Where a dealer with another start would stand after the same rows.</summary>
    public DealerState Repeat(FoldSettings settings)
    {
        var other = new FoldDealer(settings, _loss);
        _draws?.ForEach(stratum => other.Next(stratum));
        foreach (ulong key in _pileOfKey.Keys)
        {
            other.PileOf(key);
        }

        return new DealerState(other._random, other._rounds, other._dealt, [.. other._pileOfKey.Keys], [.. other._pileOfKey.Values]);
    }

    private static InvalidOperationException Changed(long position) =>
        new($"The data changed between passes: row {position} (counting from 0) fits none of the folds that the first pass found.");

    // The stretches are equally long, but for the first, which takes what is left over.
    private int StretchOf(long position)
    {
        long rows = _settings.Survey.Rows;
        long length = Math.Max(1, rows / _piles.Length);
        long later = rows - 1 - (_settings.FirstRow + position);
        return later >= 0 ? (int)Math.Max(0, _settings.Count - (later / length)) : throw Changed(position);
    }

    private int PileOf(ulong key)
    {
        if (_pileOfKey.TryGetValue(key, out int pile))
        {
            return pile;
        }

        if (_pileOfKey.Count == RememberedKeys)
        {
            return (int)(Hashing.Mix(key ^ Hashing.Mix((ulong)_settings.Seed)) % (ulong)_piles.Length);
        }

        return _pileOfKey[key] = Next(stratum: 0);
    }

    // One step of a Fisher–Yates shuffle.
    private int Next(int stratum)
    {
        _draws?.Add((ushort)stratum);
        int[] round = _rounds[stratum];
        int place = _dealt[stratum];
        _random = Hashing.Mix(_random);
        int pick = place + (int)(_random % (ulong)(round.Length - place));
        (round[place], round[pick]) = (round[pick], round[place]);
        _dealt[stratum] = (place + 1) % round.Length;
        return round[place];
    }
}
