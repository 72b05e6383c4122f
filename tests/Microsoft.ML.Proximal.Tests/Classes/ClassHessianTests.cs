using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.Proximal.Fitting;
using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Quadratics;
using Microsoft.ML.Proximal.Rows;
using Microsoft.ML.Proximal.Trainers;

namespace Microsoft.ML.Proximal.Tests.Classes;

/// <summary>A wrong Hessian only slows a fit, so no test of the optimum would notice. Here it is held against differences of the slow objective.</summary>
public class ClassHessianTests
{
    private const int Classes = 4;

    [Theory]
    [InlineData(12, 1.0, 2, false)] // Dense rows: the Gram kernel.
    [InlineData(12, 0.3, 2, false)] // Some rows by that kernel, and some pair by pair.
    [InlineData(12, 0.3, 2, true)] // The same on a stream.
    [InlineData(150, 0.03, 5, false)] // Few weights to a feature: products from a list of entries.
    [InlineData(150, 1.0, 1, false)] // Many: products for all classes.
    public void Products_and_the_matrix_match_differences_of_the_gradient(int width, double density, int everyNthWeight, bool streamed)
    {
        var random = new Random(1);
        Table table = ClassSetup.Synthetic(Classes, rows: 400, width).Data.WithValues((x, _, _) => random.Chance(density) ? 2 + x : 0).WithWeights(row => 1 + (row % 3));
        ClassSetup setup = ClassSetup.Of(table, 0.1).With(common => common with { Sparse = density < 1, Streamed = streamed });
        int[] wanted = [.. Enumerable.Range(0, Classes * width).Where(_ => random.Next(everyNthWeight) == 0)];
        double[] values = [.. wanted.Select(_ => 0.1 * random.Gaussian())];
        var point = new Point(0, wanted, values, [0.3, -0.2, 0, 0.5], Damping: 0);

        WithRisk(setup, risk =>
        {
            Subspace subspace = ExactSubspace(risk, wanted, point);
            Hessian hessian = subspace.SecondOrder[0].Hessian;
            Matrix<double> expected = ByDifferences(setup, point, risk.Scales[0].Centres, subspace.Columns);
            double[] direction = [.. subspace.Columns.Select(_ => random.Gaussian())], product = new double[direction.Length];
            hessian.Multiply(direction, product);

            AssertClose(expected * CreateVector.Dense(direction), product);
            AssertClose(expected.Diagonal(), hessian.Diagonal());
            Assert.All(Enumerable.Range(0, direction.Length), row => AssertClose(expected.Row(row), hessian.Matrix().Row(row)[..direction.Length].ToArray()));
        });
    }

    // Adding one number to a feature's weights in all classes changes no probability, so only the ridge of 1e-10 is left there.
    [Theory]
    [InlineData(0.01f)] // By the Gram kernel.
    [InlineData(0f)] // Pair by pair.
    public void Rows_that_are_fitted_with_confidence_leave_no_negative_curvature(float otherFeatures)
    {
        int width = Classes;
        float[] labels = [.. Enumerable.Range(0, 40).Select(row => (float)(row % Classes))];
        Table table = Table.Of([.. labels.Select(label => Enumerable.Range(0, width).Select(j => j == label ? 1f : otherFeatures).ToArray())], labels);
        ClassSetup setup = ClassSetup.Of(table, 0.1).With(common => common with { Sparse = otherFeatures == 0, FitIntercept = false, Streamed = true });
        int[] all = [.. Enumerable.Range(0, Classes * width)];
        var point = new Point(0, [.. Enumerable.Range(0, Classes).Select(k => (k * width) + k)], [22, 23, 24, 25], new double[Classes], Damping: 0);

        WithRisk(setup, risk =>
        {
            Subspace subspace = ExactSubspace(risk, all, point);
            Hessian hessian = subspace.SecondOrder[0].Hessian;
            Assert.All(Enumerable.Range(0, Classes), feature =>
            {
                double[] together = [.. subspace.Columns.Select(slot => slot % width == feature ? 1.0 : 0)];
                double[] product = new double[together.Length];
                hessian.Multiply(together, product);
                Assert.InRange(Rule.Dot(together, product) / Rule.Dot(together, hessian.Diagonal()), 0.9e-10, 1.1e-10);
            });
        });
    }

    private static Subspace ExactSubspace(Risk risk, int[] columns, Point point)
    {
        risk.Expect(columns);
        return risk.Restrict(columns, [new HessianRequest(risk.Evaluate(point), Precision.Exact, 0)]);
    }

    private static void AssertClose(Vector<double> expected, double[] actual) =>
        Assert.InRange((expected - CreateVector.Dense(actual)).InfinityNorm(), 0, 1e-6 * expected.InfinityNorm());

    private static void WithRisk(ClassSetup setup, Action<Risk> check)
    {
        var loss = new MultinomialLoss(setup.Classes);
        var core = new TrainerCore(setup.Common.Context, "Test", setup.Common.Fill(new ProximalMaximumEntropyTrainer.Options()), LabelKind.Key);
        core.Run(setup.View, (source, settings, monitor) =>
        {
            using IRowStore store = source.Store(loss, settings, monitor);
            check(new TrainingSet(store, new Problem(source.Names, source.Classes, settings), loss, Purpose.OneFit).Risk(loss, [Fold.Whole]));
            return [Fitter.Fit(source, loss, settings, null, monitor)];
        });
    }

    /// <summary>The Schur complement of all intercepts but the last, which may stay where it is.</summary>
    private static Matrix<double> ByDifferences(ClassSetup setup, Point point, double[] centres, int[] columns)
    {
        const double Step = 1e-5;
        int weights = centres.Length;
        double[] at = [.. new double[weights], .. point.Intercepts];
        foreach ((int slot, double value) in point.Slots.Zip(point.Values))
        {
            at[slot] = value;
            at[weights + (slot / setup.Data.Width)] -= centres[slot] * value;
        }

        var objective = setup.Objective(l1: 0);
        int[] variables = [.. columns, .. Enumerable.Range(weights, Classes - 1)];
        Vector<double> Slope(int moved, double by)
        {
            double[] slope = objective([.. at.Select((x, j) => j == moved ? x + by : x)]).Slope;
            return CreateVector.Dense([.. variables.Select(j => slope[j])]);
        }

        Matrix<double> whole = CreateMatrix.DenseOfColumnVectors(variables.Select(j => (Slope(j, Step) - Slope(j, -Step)) / (2 * Step)));
        int n = columns.Length;
        Matrix<double> mixed = whole.SubMatrix(n, Classes - 1, 0, n);
        return whole.SubMatrix(0, n, 0, n) - mixed.TransposeThisAndMultiply(whole.SubMatrix(n, Classes - 1, n, Classes - 1).Solve(mixed));
    }
}
