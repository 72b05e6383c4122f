using System.Diagnostics.CodeAnalysis;
using System.Text;

namespace Microsoft.ML.Proximal;

/// <summary>A feature and its weight.</summary>
/// <param name="Name">The slot's name, or the column's with the slot's number if it has none: <c>Features[3]</c>.</param>
/// <param name="Weight">The change in score for one unit of the feature.</param>
public readonly record struct Coefficient(string Name, double Weight)
{
    /// <summary>The class whose score it adds to, or null if the model has only one score.</summary>
    public string? Class { get; init; }

    [SuppressMessage("Style", "IDE0051", Justification = "The record's ToString calls it.")]
    private bool PrintMembers(StringBuilder builder)
    {
        builder.Append(null, $"Name = {Name}, Weight = {Weight}").Append(Class is null ? "" : $", Class = {Class}");
        return true;
    }
}
