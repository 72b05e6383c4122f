namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// <c>c(x) = λ Σ ‖x_g‖₂</c> over disjoint groups <c>g</c>, with <c>prox(z, γ)_g = (1 − γλ/‖z_g‖)₊ z_g</c>. Coordinates in no
/// group are not penalized.
/// </summary>
public sealed class GroupL2Norm : IProximalOperator
{
    private readonly SeparableSum _sum;

    /// <summary>Creates the group lasso penalty.</summary>
    /// <param name="strength">The factor <c>λ ≥ 0</c>.</param>
    /// <param name="groups">The coordinates of each group.</param>
    public GroupL2Norm(double strength, params IEnumerable<int[]> groups)
    {
        IProximalOperator norm = new L2Norm(strength);
        _sum = new SeparableSum(Ensure.Items(groups).Select(group => (norm, group)), nameof(groups));
    }

    /// <inheritdoc/>
    public double Value(ReadOnlySpan<double> x) => _sum.Value(x);

    /// <inheritdoc/>
    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination) => _sum.Prox(z, stepSize, destination);
}
