namespace Microsoft.ML.Proximal.Cli;

/// <summary>The value of part of a rule: a constant plus multiples of weights.</summary>
/// <param name="Terms">The factor of each weight.</param>
/// <param name="Constant">The constant.</param>
/// <param name="IsEach">
/// Whether it stands for each of its terms in turn, as the bare name of a category column does, and not for their sum.
/// </param>
internal sealed record LinearForm(IReadOnlyDictionary<Feature, double> Terms, double Constant, bool IsEach = false)
{
    public bool IsConstant => Terms.Count == 0;

    public bool IsFinite => double.IsFinite(Constant) && Terms.Values.All(double.IsFinite);

    public static LinearForm Of(double constant) => new(new Dictionary<Feature, double>(), constant);

    public static LinearForm Of(IEnumerable<Feature> features, bool isEach) =>
        new(features.Distinct().ToDictionary(feature => feature, _ => 1.0), 0, isEach);

    public LinearForm Map(Func<double, double> change) =>
        new(Terms.ToDictionary(term => term.Key, term => change(term.Value)), change(Constant), IsEach);

    public LinearForm Plus(LinearForm other, double sign)
    {
        var terms = new Dictionary<Feature, double>(Terms);
        foreach ((Feature feature, double factor) in other.Terms)
        {
            terms[feature] = terms.GetValueOrDefault(feature) + (sign * factor);
        }

        return new LinearForm(terms, Constant + (sign * other.Constant), IsEach || other.IsEach);
    }
}
