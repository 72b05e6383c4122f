using System.Text.Json.Serialization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>What one column, or a pair, adds to the scores.</summary>
/// <param name="Axes">One axis or two. A cell is a place on each, the second counting fastest.</param>
/// <param name="Effects">For each score, the effect in each cell.</param>
/// <param name="Slopes">Likewise what is added for each unit above the cell's lower end, or above 0 if it has none.</param>
internal sealed record Term(IReadOnlyList<Axis> Axes, double[][] Effects, double[][] Slopes)
{
    /// <summary>The mean effect on each score of the training rows.</summary>
    public IReadOnlyList<double> Means { get; init; } = [];

    /// <summary>The mean distance of the effect from that.</summary>
    public double Importance { get; init; }

    [JsonIgnore]
    public string Name => string.Join(" × ", Axes.Select(axis => axis.Name));

    /// <summary>Makes the table of a function that is straight within each cell.</summary>
    /// <param name="axes">The axes.</param>
    /// <param name="scores">The number of scores.</param>
    /// <param name="effectOf">Gives the effect on each score at a value of each axis.</param>
    /// <param name="slopeOf">Gives the slope of a score in a bin of an only axis of numbers.</param>
    public static Term Tabulate(
        Axis[] axes, int scores, Func<Value[], IReadOnlyList<double>> effectOf, Func<int, int, double>? slopeOf = null)
    {
        int cells = axes.Aggregate(1, (count, axis) => count * axis.Places);
        double[][] Zeros() => [.. Enumerable.Range(0, scores).Select(_ => new double[cells])];
        var term = new Term(axes, Zeros(), Zeros());
        for (int cell = 0; cell < cells; cell++)
        {
            Value[] example = [.. axes.Zip(term.PlacesOf(cell), (axis, place) => axis.Example(place))];
            IReadOnlyList<double> effects = effectOf(example);
            for (int k = 0; k < scores; k++)
            {
                term.Slopes[k][cell] = slopeOf is not null && cell < axes[0].Bins.Count ? slopeOf(k, cell) : 0;
                term.Effects[k][cell] = effects[k] - term.Rise(k, cell, example[0]);
            }
        }

        return term;
    }

    public int[] PlacesOf(int cell) => Axes is [_, var second] ? [cell / second.Places, cell % second.Places] : [cell];

    /// <summary>What it adds to a score. With one axis, the second value is not looked at.</summary>
    public double Effect(int score, Value first, Value second)
    {
        if (Axes[0].Aspect == Aspect.Words)
        {
            return Featurization.Words(first.Text!).Sum(word => Effects[score][Axes[0].PlaceOf(new Value(word))]);
        }

        int cell = Axes.Count == 1 ? Axes[0].PlaceOf(first) : (Axes[0].PlaceOf(first) * Axes[1].Places) + Axes[1].PlaceOf(second);
        return Effects[score][cell] + Rise(score, cell, first);
    }

    /// <summary>What it adds to a score of each row.</summary>
    public double[] EffectsOn(RowSample sample, int score)
    {
        Value[] first = sample[Axes[0].Column];
        Value[] second = sample[Axes[^1].Column];
        double[] effects = new double[first.Length];
        for (int row = 0; row < effects.Length; row++)
        {
            effects[row] = Effect(score, first[row], second[row]);
        }

        return effects;
    }

    private double Rise(int score, int cell, Value value) =>
        Slopes[score][cell] == 0 ? 0 : Slopes[score][cell] * ((double)value.Number - (Axes[0].Bins[cell].Above ?? 0));
}
