using System.Numerics.Tensors;
using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>Each kernel of our own beside the routine that it replaces.</summary>
[InProcess]
[WarmupCount(2)]
[IterationCount(7)]
[GroupBenchmarksBy(BenchmarkLogicalGroupRule.ByCategory)]
public class KernelBenchmarks
{
    private const int Rows = 384;
    private const int Width = 416;

    private readonly Workers _serial = new(1, default);
    private readonly float[] _values;
    private readonly double[] _ones = Vectors.Filled(Width, 1);
    private readonly double[] _scores = new double[Rows];
    private readonly double[] _widened = new double[Width];
    private readonly float[] _floatOnes = [.. Enumerable.Repeat(1f, Width)];
    private readonly float[] _floatSums = new float[Width];
    private readonly CoarseBlock _coarse = new(Rows, Width);
    private readonly DenseBlock _block;
    private readonly Matrix<double> _matrix;
    private readonly Matrix<double> _gram;
    private readonly double[][] _gramRows;

    public KernelBenchmarks()
    {
        var random = new Random(9);
        _values = [.. Enumerable.Range(0, Rows * Width).Select(_ => random.NextSingle())];
        _block = new DenseBlock(Rows, Width, Width, _values);
        _coarse.Fill(_block, new ColumnSelection(Width, null), 0, new float[Width], _floatOnes, new float[Width]);
        _matrix = Matrix<double>.Build.Dense(Rows, Width, (i, j) => _values[(i * Width) + j]);
        _gram = _matrix.TransposeThisAndMultiply(_matrix) + Matrix<double>.Build.DenseIdentity(Width);
        _gramRows = _gram.ToRowArrays();
    }

    [Benchmark(Baseline = true)]
    [BenchmarkCategory("Scores")]
    public void ScoresByTensorPrimitives()
    {
        for (int i = 0; i < Rows; i++)
        {
            TensorPrimitives.ConvertChecked<float, double>(_values.AsSpan(i * Width, Width), _widened);
            _scores[i] = TensorPrimitives.Dot<double>(_widened, _ones);
        }
    }

    [Benchmark]
    [BenchmarkCategory("Scores")]
    public void Scores() => Kernels<float>.Widest.Multiply(_values, Width, _ones, _scores);

    [Benchmark(Baseline = true)]
    [BenchmarkCategory("Product")]
    public void ProductOnRows()
    {
        Kernels<float>.Widest.Multiply(_values, Width, _ones, _scores);
        Kernels<float>.Widest.AddRows(_values, Width, _scores, _widened);
    }

    [Benchmark]
    [BenchmarkCategory("Product")]
    public double ProductOnCoarseCopy() => _coarse.AddProduct(_ones, 1, _floatOnes, 0, _floatSums);

    [Benchmark(Baseline = true)]
    [BenchmarkCategory("Gram")]
    public object GramByMathNet() => _matrix.TransposeThisAndMultiply(_matrix);

    [Benchmark]
    [BenchmarkCategory("Gram")]
    public double Gram()
    {
        var sum = new ProductSum(new ColumnSelection(Width, null), 0, _serial);
        _block.AddProducts(_ones, [], sum);
        sum.Complete();
        return sum.Weight;
    }

    [Benchmark(Baseline = true)]
    [BenchmarkCategory("Factor")]
    public object FactorByMathNet() => _gram.Cholesky();

    [Benchmark]
    [BenchmarkCategory("Factor")]
    public int Factor()
    {
        var factor = new Cholesky();
        factor.Grow(Width, (i, row) => _gramRows[i].AsSpan(0, row.Length).CopyTo(row), _serial);
        return factor.Size;
    }
}
