namespace Microsoft.ML.Proximal.Inputs;

/// <summary>The choices that cross-validation can make.</summary>
/// <param name="L1">The strength <c>λ₁</c>.</param>
/// <param name="L2">The strength <c>λ₂</c>.</param>
/// <param name="Standardize">Whether both are on standardized weights.</param>
internal readonly record struct Penalties(double L1, double L2, bool Standardize);
