using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>
/// Asks for a product with one model's Hessian, as a <see cref="ProductPass"/> does, but from a 16-bit copy of the rows.
/// Without a direction, it asks for the copy's column sums and then their sums of squares.
/// </summary>
/// <param name="Blocks">The copy.</param>
/// <param name="Columns">Its number of columns, padded to whole chunks.</param>
/// <param name="Curvatures">The rows' curvatures.</param>
/// <param name="CurvatureScale">What to multiply those by.</param>
internal sealed record CoarsePass(CoarseBlock[] Blocks, int Columns, RowCurvatures Curvatures, double CurvatureScale) : IPass<CoarseSums>
{
    public ArraySegment<float>? Direction { get; init; }

    public float Offset { get; init; }

    public long Length => Columns / 2;

    public double CostOn(RowShape rows) => Cost.CoarseProduct(rows.Rows, Columns);

    public CoarseSums Start(Workers workers) => new(this);
}

/// <summary>The answer to a <see cref="CoarsePass"/>.</summary>
internal sealed class CoarseSums(CoarsePass pass) : IRowSums<CoarseSums>, IDisposable
{
    public ArraySegment<float> Sums { get; } = Simd.RentAligned(pass.Direction is null ? 2 * pass.Columns : pass.Columns);

    public double Total { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(RowBlock block)
    {
        CoarseBlock coarse = pass.Blocks[block.Index];
        ReadOnlySpan<double> curvatures = pass.Curvatures.Of(block, 1);
        if (pass.Direction is { } direction)
        {
            Total += coarse.AddProduct(curvatures, pass.CurvatureScale, direction, pass.Offset, Sums);
        }
        else
        {
            coarse.AddMoments(curvatures, pass.CurvatureScale, 0, Sums.AsSpan(0, pass.Columns), Sums.AsSpan(pass.Columns));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Merge(CoarseSums other)
    {
        Span<Vector<float>> ours = MemoryMarshal.Cast<float, Vector<float>>(Sums.AsSpan());
        Span<Vector<float>> theirs = MemoryMarshal.Cast<float, Vector<float>>(other.Sums.AsSpan());
        for (int j = 0; j < ours.Length; j++)
        {
            ours[j] += theirs[j];
        }

        Total += other.Total;
        other.Dispose();
    }

    public void Dispose() => Simd.Return(Sums);
}
