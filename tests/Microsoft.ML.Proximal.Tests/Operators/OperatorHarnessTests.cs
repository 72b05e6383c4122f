using Microsoft.ML.Proximal.Operators;
using static Microsoft.ML.Proximal.Tests.Operators.Points;

namespace Microsoft.ML.Proximal.Tests.Operators;

/// <summary>What must hold for every operator in <see cref="OperatorCatalog"/>.</summary>
public class OperatorHarnessTests
{
    private static readonly double[] Steps = [0.01, 1, 20];

    public static TheoryData<string> All => Names(_ => true);

    public static TheoryData<string> Convex => Names(entry => entry.IsConvex);

    public static TheoryData<string> Sets => Names(entry => entry.Create(1) is IConvexSet);

    [Fact]
    public void The_catalog_has_every_public_operator()
    {
        var operators = typeof(IProximalOperator).Assembly.GetExportedTypes().Where(type => type.IsClass && type.IsAssignableTo(typeof(IProximalOperator)));
        Assert.Equal(operators.ToHashSet(), OperatorCatalog.Cases.Values.Select(entry => entry.Create(1).GetType()).ToHashSet());
        Assert.All(operators, type => Assert.True(type.IsSealed));
    }

    [Theory]
    [MemberData(nameof(All))]
    public void Prox_matches_a_slow_minimization_at_every_scale(string name)
    {
        (OperatorCase entry, IProximalOperator function) = Load(name);
        Assert.Equal(entry.IsConvex, function.IsConvex);
        foreach (double step in function is IConvexSet ? [1] : Steps)
        {
            foreach (double[] z in Inputs(entry))
            {
                (double[] expected, double lowest) = entry.Minimize(z, step);
                foreach (double scale in new[] { 1, entry.Range, 1 / entry.Range })
                {
                    double[] x = Times(1 / scale, Prox(entry.Create(scale), Times(scale, z), step));
                    string context = $"z = {Show(z)}, step {step}, scale {scale}";
                    if (entry.IsConvex)
                    {
                        AssertNear(expected, x, 1e-6 * (1 + Length(z)), context);
                    }

                    // Without convexity there may be several minimizers, and only the objective tells.
                    double objective = (Math.Pow(Apart(x, z), 2) / 2) + (step * entry.ValueAt(x));
                    Assert.True(Math.Abs(objective - lowest) <= 1e-9 * (1 + Math.Abs(lowest)), $"{objective} against {lowest}; {context}");
                }
            }
        }
    }

    [Theory]
    [MemberData(nameof(All))]
    public void Value_matches_the_definition_inside_and_outside_the_domain(string name)
    {
        (OperatorCase entry, IProximalOperator function) = Load(name);
        var random = new Random(2);
        double[][] outside = [.. Enumerable.Range(0, 20).Select(_ => Uniform(random, 4, 3))];
        foreach (double[] x in outside.Concat(outside.Concat(Inputs(entry)).SelectMany(z => Steps.Select(step => Prox(function, z, step)))))
        {
            double expected = entry.ValueAt(x), actual = function.Value(x);
            bool agrees = double.IsFinite(expected) ? Math.Abs(expected - actual) <= 1e-9 * (1 + Math.Abs(expected)) : expected == actual;
            Assert.True(agrees, $"{actual}, not {expected}, at {Show(x)}");
        }
    }

    [Theory]
    [MemberData(nameof(Convex))]
    public void Prox_is_firmly_non_expansive(string name)
    {
        IProximalOperator function = Load(name).Function;
        var random = new Random(3);
        for (int trial = 0; trial < 90; trial++)
        {
            double[] z = Uniform(random, 4, 3), difference = Uniform(random, 4, trial % 2 == 0 ? 3 : 0.01);
            double[] moved = Minus(Prox(function, z, Steps[trial % 3]), Prox(function, Minus(z, difference), Steps[trial % 3]));
            Assert.InRange(Inner(moved, moved), 0, Inner(moved, difference) + (1e-10 * Length(difference)));
        }
    }

    [Theory]
    [MemberData(nameof(Convex))]
    public void A_distant_point_on_the_same_normal_has_the_same_prox(string name)
    {
        // z − x = γg for a subgradient g at x, so x is also the answer for x + tγg at step tγ.
        (OperatorCase entry, IProximalOperator function) = Load(name);
        foreach (double[] z in Inputs(entry))
        {
            double[] x = Prox(function, z), far = Minus(x, Times(1e5, Minus(x, z)));
            AssertNear(x, Prox(function, far, 1e5), 1e-6 * (1 + Length(z)), $"z = {Show(z)}");
        }
    }

    [Theory]
    [MemberData(nameof(Sets))]
    public void Projection_lands_in_the_set_and_is_idempotent_from_any_distance(string name)
    {
        (OperatorCase entry, IProximalOperator set) = Load(name);
        foreach (double size in new[] { 1e-150, 1, 1e9, 1e100 })
        {
            foreach (double[] z in Inputs(entry))
            {
                double[] x = Prox(set, Times(size, z));
                AssertNear(x, Prox(set, x, 7), 1e-10 * Math.Max(1, Length(x)), $"z = {Show(z)}, size {size}");
                Assert.True(set.Value(x) == 0, $"{Show(x)} from {Show(z)}, size {size}");

                // The quadratic definitions grow as the square of the point.
                double allowance = 1e-10 * Math.Pow(1 + Length(x), set is QuadraticSet ? 2 : 1);
                Assert.InRange(entry.Pieces(x)[0].ViolationAt(x), double.NegativeInfinity, allowance);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Sets))]
    public void Membership_does_not_depend_on_scale(string name)
    {
        OperatorCase entry = Load(name).Entry;
        foreach (double scale in new[] { entry.Range, 1 / entry.Range })
        {
            IProximalOperator set = entry.Create(scale);
            var random = new Random(4);
            Assert.All(Enumerable.Range(0, 20).Select(_ => Uniform(random, 4, 2)), x => Assert.Equal(entry.ValueAt(x), set.Value(Times(scale, x))));
        }
    }

    [Theory]
    [MemberData(nameof(All))]
    public void Extreme_points_and_steps_give_finite_answers(string name)
    {
        IProximalOperator function = Load(name).Function;
        double[] extremes = [1e-140, 1, 1e140];
        foreach ((double size, double step) in extremes.SelectMany(size => extremes.Select(step => (size, step))))
        {
            Assert.All(Prox(function, Times(size, [1, -2, 0.5, 3]), step), entry => Assert.True(double.IsFinite(entry), $"size {size}, step {step}"));
        }
    }

    [Theory]
    [MemberData(nameof(All))]
    public void NaN_passes_through_and_infinity_does_not_hang(string name)
    {
        IProximalOperator function = Load(name).Function;
        Assert.Contains(Prox(function, [1, double.NaN, -1, 2]), double.IsNaN);
        Assert.Null(Record.Exception(() => Prox(function, [1, double.PositiveInfinity, -1, double.NegativeInfinity])));
    }

    [Theory]
    [MemberData(nameof(All))]
    public void Calls_allocate_nothing(string name)
    {
        IProximalOperator function = Load(name).Function;
        double[] z = [1, -2, 0.5, 3], x = new double[4];
        Assert.Equal(0, BytesAllocatedBy(() =>
        {
            function.Prox(z, 0.5, x);
            function.Value(x);
            function.Value(z);
        }));
    }

    [Theory]
    [MemberData(nameof(All))]
    public void Threads_sharing_an_operator_get_the_same_answers(string name)
    {
        IProximalOperator function = Load(name).Function;
        var random = new Random(5);
        double[][] inputs = [.. Enumerable.Range(0, 400).Select(_ => Uniform(random, 4, 3))];
        double[][] alone = [.. inputs.Select(z => Prox(function, z))];
        Assert.Equal(alone, inputs.AsParallel().AsOrdered().WithDegreeOfParallelism(4).Select(z => Prox(function, z)).ToArray());
    }

    [Theory]
    [MemberData(nameof(All))]
    public void Bad_calls_are_refused(string name)
    {
        IProximalOperator function = Load(name).Function;
        double[] z = [1, 2, 3, 4];
        Assert.Throws<ArgumentException>("destination", () => function.Prox(z, 1, new double[5]));
        Assert.Throws<ArgumentException>("destination", () => function.Prox(z, 1, z));
        foreach (double step in function is IConvexSet ? [] : new[] { 0, -1, double.NaN, double.PositiveInfinity })
        {
            Assert.Throws<ArgumentOutOfRangeException>("stepSize", () => Prox(function, z, step));
        }
    }

    private static TheoryData<string> Names(Func<OperatorCase, bool> wanted) =>
        [.. OperatorCatalog.Cases.Where(pair => wanted(pair.Value)).Select(pair => pair.Key)];

    private static (OperatorCase Entry, IProximalOperator Function) Load(string name) =>
        (OperatorCatalog.Cases[name], OperatorCatalog.Cases[name].Create(1));

    // Zeros, ties, entries on the thresholds, mixed magnitudes, random points, and a point of the domain.
    private static double[][] Inputs(OperatorCase entry)
    {
        var random = new Random(1);
        return
        [
            [0, 0, 0, 0], [1, 1, 1, 1], [-2, -2, -2, -2], [1, -1, 1, -1], [0.5, 0, -0.5, 0.5], [1e-200, 8, -1e-12, -8],
            Uniform(random, 4, 0.2), Uniform(random, 4, 2), Uniform(random, 4, 5), Prox(entry.Create(1), Uniform(random, 4, 2)),
        ];
    }
}
