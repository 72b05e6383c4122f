using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Tests.Numerics;

public class RowSampleTests
{
    private const int Blocks = 200, Rows = 1000;

    [Fact]
    public void A_sample_is_small_and_unbiased_and_keeps_the_rows_that_stand_out()
    {
        // The first feature is 1 everywhere. The second is in each block's first row, and its second row is far more curved.
        float[] values = [.. Enumerable.Range(0, Rows).SelectMany(row => new float[] { 1, row == 0 ? 1 : 0 })];
        var sample = new RowSample(Share: 0.05, InverseSpreads: [1, Math.Sqrt(Rows)]);
        double total = 0;
        int drawn = 0;
        for (int index = 0; index < Blocks; index++)
        {
            var block = new RowBlock(index, new DenseBlock(Rows, 2, 2, values), new float[Rows], null, null);
            double[] curvatures = [.. Enumerable.Range(0, Rows).Select(row => row == 1 ? 100.0 : 1)];
            RowSample.Draw(block, sample.Chances(block, new ColumnSelection(2, null)), curvatures);
            Assert.Equal([1, 100], curvatures[..2]);
            total += curvatures[2..].Sum();
            drawn += curvatures[2..].Count(weight => weight > 0);
        }

        // About 10,000 rows are drawn, so 4% is four standard deviations.
        Assert.Equal(1, total / (Blocks * (Rows - 2)), 0.04);
        Assert.Equal(0.05, drawn / (double)(Blocks * (Rows - 2)), 0.002);
    }
}
