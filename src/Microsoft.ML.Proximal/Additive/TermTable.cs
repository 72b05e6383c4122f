namespace Microsoft.ML.Proximal.Additive;

/// <summary>The numbers of an <see cref="AdditiveTerm"/>. Its cells count the bands of the second column fastest.</summary>
/// <param name="Columns">The names of its columns.</param>
/// <param name="Bands">Their bands.</param>
/// <param name="Effects">For each score, the effect at the lower end of each cell.</param>
/// <param name="Slopes">Likewise the slope.</param>
/// <param name="Importance">The mean absolute effect.</param>
internal sealed record TermTable(string[] Columns, Band[][] Bands, double[][] Effects, double[][] Slopes, double Importance)
{
    /// <summary>Each cell's share of the training rows' weight, if that is known.</summary>
    public double[]? Shares { get; init; }

    /// <inheritdoc cref="AdditiveTerm.Percentiles"/>
    public float[] Percentiles { get; init; } = [];

    public bool HasSlopes => Array.Exists(Slopes, own => own.AsSpan().ContainsAnyExcept(0));

    public Band[] BandsOf(int cell) =>
        Bands is [var first, var second] ? [first[cell / second.Length], second[cell % second.Length]] : [Bands[0][cell]];
}
