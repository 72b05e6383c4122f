namespace Microsoft.ML.Proximal.Rows;

/// <summary>Some of the rows, by the piles that they were dealt to.</summary>
/// <param name="Shares">1 for each pile that belongs and 0 for each other, or null for all rows.</param>
internal readonly record struct RowSubset(double[]? Shares)
{
    public static RowSubset All => default;

    /// <summary>The draw that gives these rows new weights, if any.</summary>
    public Resample? Resample { get; init; }

    public static RowSubset Of(int piles, Func<int, bool> belongs) =>
        new([.. Enumerable.Range(0, piles).Select(pile => belongs(pile) ? 1.0 : 0)]);

    /// <summary>Each pile by itself.</summary>
    public static RowSubset[] Each(int piles) => [.. Enumerable.Range(0, piles).Select(pile => Of(piles, other => other == pile))];

    public bool Holds(int pile) => Shares is null || Shares[pile] != 0;
}

/// <summary>The rows that one model is trained on, and those that judge it.</summary>
/// <param name="Training">The rows to train on.</param>
/// <param name="HeldOut">The rows to judge by, if any.</param>
/// <param name="HeldOutWeight">Their total weight.</param>
internal sealed record Fold(RowSubset Training, RowSubset? HeldOut, double HeldOutWeight)
{
    /// <summary>Trains on all rows.</summary>
    public static Fold Whole { get; } = new(RowSubset.All, null, 0);

    /// <summary>
    /// How far held-out scores may lie beyond the range of the training rows', as a share of its width, before they count as extreme.
    /// Chance seldom takes one a quarter further. More would let a long tail explode under a logarithmic link.
    /// </summary>
    public double Extrapolation { get; init; } = 0.25;
}
