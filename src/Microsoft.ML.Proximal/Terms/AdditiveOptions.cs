namespace Microsoft.ML.Proximal;

/// <summary>
/// What an additive model is made of. Its trainer supplies the loss, the label, the row weights, the offset, the penalties and the
/// cross-validation. An estimator copies its options when it is created.
/// </summary>
/// <remarks>
/// A slot of a vector is named as in <c>Features.age</c> or <c>Features[3]</c>. The name of a vector stands for all its slots.
/// </remarks>
public sealed class AdditiveOptions
{
    /// <summary>
    /// The inputs: numbers, Booleans, text, keys, and vectors of numbers. If there are none, they are all columns that the trainer does
    /// not use for something else.
    /// </summary>
    public IList<string> Columns { get; set; } = [];

    /// <summary>The most pairs of columns to choose, beside <see cref="Pairs"/>. 0 chooses none, and null up to 50.</summary>
    public int? MaximumNumberOfPairs { get; set; }

    /// <summary>Pairs of columns that the model may always use.</summary>
    public IList<(string First, string Second)> Pairs { get; set; } = [];

    /// <summary>Numbers or Booleans that never lower the score as they grow, whatever the other columns are.</summary>
    public IList<string> Increasing { get; set; } = [];

    /// <summary>Numbers or Booleans that never raise the score as they grow, whatever the other columns are.</summary>
    public IList<string> Decreasing { get; set; } = [];

    /// <summary>
    /// The cuts of some numbers, increasing, such as the age bands of a tariff. A column's effect is then constant between them,
    /// and a value at a cut belongs to the band below. Other columns are cut at their quantiles.
    /// </summary>
    public IDictionary<string, IReadOnlyList<float>> Knots { get; set; } = new Dictionary<string, IReadOnlyList<float>>();
}
