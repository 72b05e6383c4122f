using System.Runtime.Intrinsics;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>
/// Vector loops over a row-major matrix of <typeparamref name="T"/> (float or double), always summing in double.
/// Row <c>i</c> starts at <c>i × stride</c>. Nothing is allocated, and NaN propagates.
/// </summary>
internal abstract class Kernels<T>
    where T : unmanaged
{
    /// <summary>The kernels for the widest vectors that this processor runs fast.</summary>
    public static readonly Kernels<T> Widest =
        Vector512.IsHardwareAccelerated ? new SimdKernels<T, Simd512<double>, Vector512<double>>()
        : Vector256.IsHardwareAccelerated ? new SimdKernels<T, Simd256<double>, Vector256<double>>()
        : new SimdKernels<T, Simd128<double>, Vector128<double>>();

    /// <summary>The number of doubles in a vector.</summary>
    public abstract int Lanes { get; }

    /// <summary><c>Σ rowⱼ xⱼ</c> over the length of <paramref name="x"/>.</summary>
    public abstract double Dot(ReadOnlySpan<T> row, ReadOnlySpan<double> x);

    /// <summary><c>destination += factor × row</c>.</summary>
    public abstract void AddScaled(ReadOnlySpan<T> row, double factor, Span<double> destination);

    /// <summary><c>destinationᵢ = rowᵢ · x</c>.</summary>
    public abstract void Multiply(ReadOnlySpan<T> matrix, int stride, ReadOnlySpan<double> x, Span<double> destination);

    /// <summary><c>destination += Σ factorsᵢ × rowᵢ</c>. Rows with a factor of 0 are not read.</summary>
    public abstract void AddRows(ReadOnlySpan<T> matrix, int stride, ReadOnlySpan<double> factors, Span<double> destination);

    /// <summary><c>sums += Σ weightsᵢ × (rowᵢ − shift)</c> and <c>squares += Σ weightsᵢ × (rowᵢ − shift)²</c>.</summary>
    public abstract void AddMoments(
        ReadOnlySpan<T> matrix, int stride, ReadOnlySpan<double> shift, ReadOnlySpan<double> weights, Span<double> sums, Span<double> squares);
}
