using Microsoft.ML.Proximal.Inputs;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>A linear model to start from.</summary>
/// <param name="Weights">Its weights, class after class if it has several.</param>
/// <param name="Biases">Its scores at the origin, where they are known.</param>
internal sealed record EarlierModel(double[] Weights, double?[] Biases)
{
    /// <summary>Puts named weights in the slots of the same name and class. Slots that are new get 0.</summary>
    /// <param name="source">The data.</param>
    /// <param name="coefficients">The weights. Those of one name go to the slots of that name in turn.</param>
    /// <param name="biases">The intercepts that are known, by class.</param>
    public static EarlierModel ByName(DataSource source, Coefficient[] coefficients, (string? Class, double Bias)[] biases)
    {
        Dictionary<(string?, string), Queue<double>> named = coefficients
            .GroupBy(coefficient => (coefficient.Class, coefficient.Name), coefficient => coefficient.Weight)
            .ToDictionary(same => same.Key, same => new Queue<double>(same));
        double WeightOf(string? ofClass, int slot) =>
            named.GetValueOrDefault((ofClass, source.Names[slot])) is { Count: > 0 } left ? left.Dequeue() : 0;

        ILookup<string?, double?> biasOf = biases.ToLookup(own => own.Class, own => (double?)own.Bias);
        string?[] classes = [.. source.Classes.DefaultIfEmpty()];
        return new EarlierModel(
            [.. classes.SelectMany(
                ofClass => Enumerable.Range(0, source.Names.Count).Select(slot => WeightOf(ofClass, slot)))],
            Array.ConvertAll(classes, ofClass => biasOf[ofClass].FirstOrDefault()));
    }
}
