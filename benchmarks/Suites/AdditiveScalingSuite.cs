using System.Diagnostics;
using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>The additive model's time and memory as rows and columns grow, each fit in a process of its own with a heap limit of 2 GB.</summary>
internal static class AdditiveScalingSuite
{
    private const long HeapLimit = 2L << 30;

    public static void Run(Selection selection)
    {
        Measure.Table("The additive model on made-up rows, which are drawn as they are read", "Rows", "Columns", "Time (s)", "Peak memory (MB)", "Weights");
        (int Rows, int Columns)[] shapes = [(10_000, 20), (100_000, 20), (1_000_000, 20), (10_000_000, 20), (10_000, 100), (10_000, 300)];
        foreach ((int rows, int columns) in shapes.Where(shape => selection.Includes($"{shape.Rows}/{shape.Columns}")))
        {
            double[] result = Measure.InNewProcess(["additive-fit", $"{rows}", $"{columns}"], ("DOTNET_GCHeapHardLimit", $"{HeapLimit:X}"));
            Measure.Row($"{rows:N0}", columns, result[0], result[1], result[2]);
        }
    }

    public static void Child(int rows, int columns)
    {
        var schema = SchemaDefinition.Create(typeof(Sample));
        schema[nameof(Sample.Inputs)].ColumnType = new VectorDataViewType(NumberDataViewType.Single, columns);
        AdditiveEstimator estimator = Problem.Context.Regression.Trainers.Proximal().Additive();
        AdditiveTransformer Fit(int count) => estimator.Fit(Problem.Context.Data.LoadFromEnumerable(Samples(count, columns), schema));

        AdditiveTransformer model = Fit(300);
        double seconds = Measure.Once(() => model = Fit(rows));
        Console.WriteLine($"{seconds} {Process.GetCurrentProcess().PeakWorkingSet64 >> 20} {model.Report.NonZeroCoefficients.Count}");
    }

    private static IEnumerable<Sample> Samples(int rows, int columns)
    {
        var random = new Random(22);
        var sample = new Sample { Inputs = new float[columns] };
        for (int row = 0; row < rows; row++)
        {
            for (int j = 0; j < columns; j++)
            {
                sample.Inputs[j] = random.NextSingle();
            }

            sample.Label = (float)MadeUpTables.Friedman(sample.Inputs, random);
            yield return sample;
        }
    }

    private sealed class Sample
    {
        public float[] Inputs { get; set; } = [];

        public float Label { get; set; }
    }
}
