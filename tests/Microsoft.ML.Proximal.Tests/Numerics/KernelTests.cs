using System.Runtime.Intrinsics;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Tests.Numerics;

/// <summary>Every vector width against MathNet. The runtime emulates those that the processor lacks.</summary>
public class KernelTests
{
    private const int Rows = 23;

    private static readonly Workers Serial = new(1, default);

    public static TheoryData<int, int> WidthsAndLengths
    {
        get
        {
            var cases = new TheoryData<int, int>();
            foreach (int bits in new[] { 128, 256, 512 })
            {
                Array.ForEach([1, 7, 32, 75, 203], length => cases.Add(bits, length));
            }

            return cases;
        }
    }

    [Theory]
    [MemberData(nameof(WidthsAndLengths))]
    public void Matrix_kernels_match(int bits, int length)
    {
        Kernels<float> kernels = bits switch
        {
            128 => new SimdKernels<float, Simd128<double>, Vector128<double>>(),
            256 => new SimdKernels<float, Simd256<double>, Vector256<double>>(),
            _ => new SimdKernels<float, Simd512<double>, Vector512<double>>(),
        };
        (float[] values, Matrix<double> matrix) = Draw(length);
        Vector<double> x = matrix.Row(3) + 0.1, factors = matrix.Column(0).MapIndexed((i, value) => i % 3 == 0 ? 0 : value);
        double[] scores = new double[Rows], combined = new double[length], sums = new double[length], squares = new double[length];
        kernels.Multiply(values, length, x.ToArray(), scores);
        kernels.AddRows(values, length, factors.ToArray(), combined);
        kernels.AddMoments(values, length, x.ToArray(), factors.ToArray(), sums, squares);

        AssertClose(matrix * x, scores, 1e-12);
        AssertClose(factors * matrix, combined, 1e-12);
        AssertClose(factors * matrix.MapIndexed((_, j, value) => value - x[j]), sums, 1e-12);
        AssertClose(factors * matrix.MapIndexed((_, j, value) => Math.Pow(value - x[j], 2)), squares, 1e-12);
        Assert.Throws<ArgumentOutOfRangeException>(() => kernels.Multiply(values.AsSpan(1), length, x.ToArray(), scores));
    }

    [Theory]
    [MemberData(nameof(WidthsAndLengths))]
    public void Panels_match_in_double_and_in_float(int bits, int length)
    {
        double[] shift = Vectors.Filled(length, 0.5);
        float[] ones = [.. shift.Select(_ => 1f)];
        Panel[] panels = bits switch
        {
            128 => [new Panel<double, Simd128<double>, Vector128<double>>(shift, null), new Panel<float, Simd128<float>, Vector128<float>>(shift, ones)],
            256 => [new Panel<double, Simd256<double>, Vector256<double>>(shift, null), new Panel<float, Simd256<float>, Vector256<float>>(shift, ones)],
            _ => [new Panel<double, Simd512<double>, Vector512<double>>(shift, null), new Panel<float, Simd512<float>, Vector512<float>>(shift, ones)],
        };
        (float[] values, Matrix<double> matrix) = Draw(length);
        Matrix<double> rows = (matrix - 0.5).InsertColumn(0, Vector<double>.Build.Dense(Rows, 1)), expected = 2 * rows.TransposeThisAndMultiply(rows);
        foreach (Panel panel in panels)
        {
            int strips = (length + 1 + panel.Strip) / panel.Strip, stride = strips * panel.Strip;
            double[] sums = new double[stride * stride];
            foreach (float[] row in values.Chunk(length))
            {
                row.CopyTo(panel.Next);
                panel.Add(0, 2);
            }

            Array.ForEach(Vectors.Range(strips), strip => panel.MultiplyStrip(strip, sums.AsSpan(strip * panel.Strip * stride), stride));
            Assert.All(Vectors.Range(length + 1), i => AssertClose(expected.Row(i).Take(i + 1), sums.Skip(i * stride).Take(i + 1), panel == panels[0] ? 1e-12 : 1e-4));
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(7)]
    [InlineData(75)]
    public void Sparse_rows_of_every_length_match_and_so_does_a_narrowed_copy(int length)
    {
        Matrix<double> matrix = Draw(length).Matrix.MapIndexed((i, j, value) => j < i ? value : 0);
        SparseBlock block = Sparse(matrix);
        int[] columns = [.. Enumerable.Range(0, length).Where(j => j % 3 == 0).Reverse()];
        Check(block, matrix);
        Check(block.Narrow(new ColumnSelection(length, columns), null, 0), Matrix<double>.Build.DenseOfColumnVectors(columns.Select(matrix.Column)));
    }

    [Theory]
    [MemberData(nameof(WidthsAndLengths))]
    public void Kernels_for_several_models_match(int bits, int length)
    {
        ModelKernels kernels = bits switch
        {
            128 => new ModelKernels<Simd128<double>, Vector128<double>>(),
            256 => new ModelKernels<Simd256<double>, Vector256<double>>(),
            _ => new ModelKernels<Simd512<double>, Vector512<double>>(),
        };
        (float[] values, Matrix<double> full) = Draw(length);
        var dense = new DenseBlock(Rows, length, length, values);
        Check(full, 24, (weights, scores) => kernels.Multiply(dense, weights, Vectors.Range(length), scores), (factors, sums) => kernels.AddRows(dense, factors, sums));

        Matrix<double> triangle = full.MapIndexed((i, j, value) => j < i ? value : 0);
        SparseBlock sparse = Sparse(triangle);
        Check(triangle, 24, (weights, scores) => kernels.Multiply(sparse, weights, scores), (factors, sums) => kernels.AddRows(sparse, factors, sums));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(32)]
    [InlineData(75)]
    public void A_coarse_block_multiplies_to_about_three_digits(int length)
    {
        (float[] values, Matrix<double> matrix) = Draw(length);
        int padded = (length + CoarseBlock.Chunk - 1) / CoarseBlock.Chunk * CoarseBlock.Chunk;
        float[] Padded(Func<int, double> entry) => [.. Enumerable.Range(0, padded).Select(j => j < length ? (float)entry(j) : 0)];
        var block = new CoarseBlock(Rows, 0);
        block.Fill(new DenseBlock(Rows, length, length, values), new ColumnSelection(length, null), 0, Padded(_ => 0.5), Padded(_ => 2), new float[padded]);

        Matrix<double> rows = 2 * (matrix - 0.5);
        Vector<double> x = matrix.Row(3), weights = matrix.Column(0).PointwiseAbs(), factors = 3 * weights.PointwiseMultiply((rows * x) + 0.25);
        float[] product = new float[padded], sums = new float[padded], squares = new float[padded];
        double total = block.AddProduct(weights.ToArray(), 3, Padded(j => x[j]), 0.25f, product);
        block.AddMoments(weights.ToArray(), 3, 0, sums, squares);

        // Each value is within 2⁻⁸ of itself, so a sum is within that share of its terms' sizes for each time that it uses a value.
        void AssertNear(Vector<double> expected, float[] actual, Vector<double> sizes) =>
            Assert.All(expected, (value, j) => Assert.Equal(value, actual[j], sizes[j] / 256));
        Vector<double> sizes = 3 * weights.PointwiseMultiply((rows.PointwiseAbs() * x.PointwiseAbs()) + 0.25);
        AssertNear(factors * rows, product, 2 * sizes * rows.PointwiseAbs());
        AssertNear(3 * weights * rows, sums, 3 * weights * rows.PointwiseAbs());
        AssertNear(3 * weights * rows.PointwisePower(2), squares, 6 * weights * rows.PointwisePower(2));
        Assert.Equal(factors.Sum(), total, sizes.Sum() / 256);
    }

    [Fact]
    public void A_Cholesky_factor_stays_right_as_rows_come_and_go()
    {
        Matrix<double> draw = Draw(160).Matrix, matrix = draw.TransposeThisAndMultiply(draw) + Matrix<double>.Build.DenseIdentity(160);
        List<int> kept = [.. Enumerable.Range(0, 135)];
        var factor = new Cholesky();
        void Grow() => factor.Grow(kept.Count, (i, row) => kept.Take(i + 1).Select(j => matrix[kept[i], j]).ToArray().CopyTo(row), Serial);
        Grow();
        foreach (int index in new[] { 134, 0, 11, 63, 64 })
        {
            kept.RemoveAt(index);
            factor.Remove(index);
        }

        kept.AddRange([159, 0, 150]);
        Grow();
        double[] x = [.. kept.Select((_, i) => i < 70 ? 0.0 : 1)];
        Vector<double> right = Vector<double>.Build.DenseOfArray(x);
        factor.SolveLower(x);
        factor.SolveUpper(x);
        AssertClose(Matrix<double>.Build.Dense(kept.Count, kept.Count, (i, j) => matrix[kept[i], kept[j]]).Solve(right), x, 1e-11);
    }

    private static SparseBlock Sparse(Matrix<double> matrix)
    {
        (int Row, int Column, double Value)[] entries = [.. matrix.EnumerateIndexed().Where(entry => entry.Item3 != 0).OrderBy(entry => entry.Item1)];
        return new SparseBlock(
            Rows,
            matrix.ColumnCount,
            [.. Enumerable.Range(0, Rows + 1).Select(i => entries.Count(entry => entry.Row < i))],
            [.. entries.Select(entry => entry.Column), .. new int[SparseBlock.Overrun]],
            [.. entries.Select(entry => (float)entry.Value), .. Enumerable.Repeat(float.NaN, SparseBlock.Overrun)]);
    }

    private static void Check(FeatureBlock block, Matrix<double> matrix) => Assert.All(
        [1, 5, 11], models => Check(matrix, models, (weights, scores) => block.Multiply(weights, Vectors.Range(matrix.ColumnCount), scores), block.AddRows));

    private static void Check(Matrix<double> matrix, int models, Action<ModelMatrix, ModelMatrix> multiply, Action<ModelMatrix, ModelMatrix> addRows)
    {
        using ModelMatrix weights = new(matrix.ColumnCount, models), scores = new(Rows, models), sums = new(matrix.ColumnCount, models);
        Vector<double> Weights(int model) => matrix.Row(model % Rows) + (0.1 * (model + 1));
        Array.ForEach(Vectors.Range(models), model => weights.SetColumn(model, Weights(model).ToArray()));
        multiply(weights, scores);
        addRows(scores, sums);
        Assert.All(Vectors.Range(models), model =>
        {
            double[] ownScores = new double[Rows], ownSums = new double[matrix.ColumnCount];
            scores.GetColumn(model, ownScores);
            sums.GetColumn(model, ownSums);
            AssertClose(matrix * Weights(model), ownScores, 1e-12);
            AssertClose(Vector<double>.Build.DenseOfArray(ownScores) * matrix, ownSums, 1e-12);
        });
    }

    private static (float[] Values, Matrix<double> Matrix) Draw(int length)
    {
        var random = new Random(length);
        float[] values = [.. Enumerable.Range(0, Rows * length).Select(_ => (float)random.Gaussian())];
        return (values, Matrix<double>.Build.Dense(Rows, length, (i, j) => values[(i * length) + j]));
    }

    private static void AssertClose(IEnumerable<double> expected, IEnumerable<double> actual, double tolerance) =>
        Assert.Equal(expected, actual, (left, right) => Math.Abs(left - right) <= tolerance);
}
