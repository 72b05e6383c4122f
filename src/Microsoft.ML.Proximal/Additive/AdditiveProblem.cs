namespace Microsoft.ML.Proximal.Additive;

/// <summary>One input of an additive model: a scalar column, or a slot of a vector.</summary>
/// <param name="Name">Its name.</param>
/// <param name="LevelName">For a category, whose values count its levels from 0, the name of each. It is null for a number.</param>
internal sealed record AdditiveColumn(string Name, Func<int, string>? LevelName)
{
    /// <summary>1 if the score must never fall as the number grows, −1 if it must never rise, and else 0.</summary>
    public int Direction { get; init; }

    /// <summary>The user's cuts, in increasing order, if there are any.</summary>
    public float[]? Knots { get; init; }
}

/// <summary>What the user has asked of an additive model, with names turned into places among the columns.</summary>
/// <param name="Columns">The inputs.</param>
/// <param name="GivenPairs">The pairs that are always offered.</param>
/// <param name="MostPairs">The most pairs to choose beside those.</param>
/// <param name="Classes">The names of the classes, if the label has any.</param>
internal sealed record AdditiveProblem(AdditiveColumn[] Columns, (int First, int Second)[] GivenPairs, int MostPairs, string[] Classes);
