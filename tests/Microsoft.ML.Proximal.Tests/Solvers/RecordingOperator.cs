using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Tests.Solvers;

/// <summary>Keeps the points that an operator returns, which under fixed steps are the solver's iterates.</summary>
internal sealed class RecordingOperator(IProximalOperator inner, double[] start) : IProximalOperator
{
    public List<double[]> Iterates { get; } = [start];

    public double Value(ReadOnlySpan<double> x) => inner.Value(x);

    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination)
    {
        inner.Prox(z, stepSize, destination);
        Iterates.Add(destination.ToArray());
    }
}
