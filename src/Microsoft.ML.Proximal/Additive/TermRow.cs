namespace Microsoft.ML.Proximal;

/// <summary>One line of a term's table. A number <c>x</c> in its band adds <c>Effect + Slope × (x − From)</c> to the score.</summary>
public sealed class TermRow
{
    internal TermRow(Band[] bands, string? ofClass, double effect, double slope)
    {
        Bands = Array.AsReadOnly(bands);
        Class = ofClass;
        Effect = effect;
        Slope = slope;
    }

    /// <summary>A band for each of the term's columns.</summary>
    public IReadOnlyList<Band> Bands { get; }

    /// <summary>The class whose score it adds to, or null if the model has only one score.</summary>
    public string? Class { get; }

    /// <summary>What it adds to the score. With a slope, that is at the band's lower end.</summary>
    public double Effect { get; }

    /// <summary>What each unit of the number adds within the band. It is 0 for levels, for pairs, and for a band without end.</summary>
    public double Slope { get; }

    /// <summary>The share of the training rows' weight that lies in its bands, or null if a saved model does not have it.</summary>
    public double? Share { get; internal init; }

    /// <summary>The bands and the effect.</summary>
    public override string ToString() =>
        string.Join(" and ", Bands)
        + (Class is null ? "" : $", for {Class}")
        + FormattableString.Invariant($": {Effect:G6}")
        + (Slope == 0 ? "" : FormattableString.Invariant($", then {Slope:G6} for each unit"));
}
