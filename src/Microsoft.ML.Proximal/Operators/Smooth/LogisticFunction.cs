using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// <c>f(x) = Σ log(1 + exp(aᵢ·x)) − yᵢ aᵢ·x</c>, with <c>∇f(x) = Aᵀ(σ(Ax) − y)</c> and <c>L = ‖A‖₂²/4</c>.
/// </summary>
/// <param name="matrix">The matrix <c>A</c> with rows <c>aᵢ</c>, dense or sparse.</param>
/// <param name="labels">The labels <c>yᵢ</c>: 0, 1, or a probability in between.</param>
public sealed class LogisticFunction(Matrix<double> matrix, Vector<double> labels) : ISmoothFunction
{
    private readonly RowMatrix _matrix = new(matrix);
    private readonly double[] _labels = Ensure.NotNull(labels).ForAll(label => label is >= 0 and <= 1)
        ? Ensure.Vector(labels.ToArray(), matrix.RowCount, nameof(labels))
        : throw new ArgumentException("Every label must be between 0 and 1; write the negative class as 0, not -1.", nameof(labels));

    /// <inheritdoc cref="LogisticFunction(Matrix{double}, Vector{double})"/>
    public LogisticFunction(double[,] matrix, ReadOnlySpan<double> labels)
        : this(RowMatrix.FromArray(matrix), RowMatrix.FromSpan(labels))
    {
    }

    /// <inheritdoc/>
    public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        Ensure.Spans(x, gradient, _matrix.Columns);
        gradient.Clear();
        double sum = 0;
        for (int i = 0; i < _labels.Length; i++)
        {
            // Written for the class that the score speaks against, so that the exponential cannot overflow.
            double score = _matrix.Dot(i, x), odds = Math.Exp(-Math.Abs(score));
            double against = score > 0 ? 1 - _labels[i] : _labels[i], surprise = against - (odds / (1 + odds));
            sum += MathNet.Numerics.SpecialFunctions.Log1p(odds) + (against * Math.Abs(score));
            _matrix.AddRow(i, score > 0 ? surprise : -surprise, gradient);
        }

        return sum;
    }
}
