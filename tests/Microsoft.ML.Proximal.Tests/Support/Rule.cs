using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Tests;

/// <summary>A convex function of the weights that must not be positive: its value, the size of its terms, and a subgradient.</summary>
public delegate (double Excess, double Size, double[] Slope) Inequality(double[] weights);

/// <summary>A constraint beside the tests' own statement of what it means.</summary>
public sealed record Rule(Constraint Constraint, int[] Slots, Inequality[] Inequalities, (double[] Row, double Value)[] Equations)
{
    /// <summary>The method of this class that made it, with its arguments, so that a <see cref="PinnedProblem"/> can make it again.</summary>
    public (string Method, object?[] Arguments) Recipe { get; private init; }

    /// <summary>Whether it ties weights together, which bounds on single weights do not.</summary>
    public bool Ties => Recipe.Method is not (nameof(Between) or nameof(LInfinityBall));

    public static Rule Between(int[] on, double lower, double upper)
    {
        Constraint constraint = (lower, upper) switch
        {
            (0, double.PositiveInfinity) => Constraint.NonNegative(),
            (double.NegativeInfinity, 0) => Constraint.NonPositive(),
            _ => Constraint.Between(lower, upper),
        };
        return Of(constraint, on, on.Select((_, i) => (Unit(on.Length, i), lower, upper))).MadeOf([on, lower, upper]);
    }

    public static Rule NonNegative(params int[] on) => Between(on, 0, double.PositiveInfinity);

    public static Rule SumTo(int[] on, double total) => Of(Constraint.SumTo(total), on, [(Ones(on), total, total)]).MadeOf([on, total]);

    public static Rule Simplex(int[] on, double total) =>
        SumTo(on, total).MadeOf([on, total]) with { Constraint = Constraint.Simplex(total).On(on), Inequalities = NonNegative(on).Inequalities };

    public static Rule L1Ball(int[] on, double radius) =>
        new Rule(Constraint.L1Ball(radius).On(on), on, [w => (w.Sum(Math.Abs) - radius, radius, [.. w.Select(x => (double)Math.Sign(x))])], [])
            .MadeOf([on, radius]);

    public static Rule L2Ball(int[] on, double radius, double[]? centre = null) => new Rule(Constraint.L2Ball(radius, centre).On(on), on, [w =>
    {
        double[] offset = [.. w.Select((x, i) => x - (centre?[i] ?? 0))];
        double length = Math.Sqrt(Dot(offset, offset));
        return (length - radius, radius + Math.Sqrt(Dot(w, w)), [.. offset.Select(x => x / length)]);
    }], []).MadeOf([on, radius, centre]);

    public static Rule LInfinityBall(int[] on, double radius, double[]? centre = null) =>
        Of(Constraint.LInfinityBall(radius, centre), on, on.Select((_, i) => (Unit(on.Length, i), (centre?[i] ?? 0) - radius, (centre?[i] ?? 0) + radius)))
            .MadeOf([on, radius, centre]);

    public static Rule Linear(string[] names, int[] on, double[] coefficients, double lower, double upper) =>
        Of(Constraint.NonNegative(), on, [(coefficients, lower, upper)]).MadeOf([names, on, coefficients, lower, upper]) with
        {
            Constraint = Constraint.Linear(on.Zip(coefficients).ToDictionary(term => names[term.First], term => term.Second), lower, upper),
        };

    public static Rule LinearSystem(int[] on, double[][] rows, double[] values) =>
        Of(Constraint.LinearSystem(Matrix<double>.Build.DenseOfRowArrays(rows).ToArray(), values), on, rows.Select((row, i) => (row, values[i], values[i])))
            .MadeOf([on, rows, values]);

    /// <summary>The span of a basis whose rows have the given units.</summary>
    public static Rule InSpan(int[] on, double[,] basis, double[] offset, double[] units)
    {
        Matrix<double> plain = Matrix<double>.Build.DenseOfArray(basis).MapIndexed((i, _, value) => value / units[i]);
        var decomposition = plain.Svd();
        int rank = decomposition.S.Count(value => value > 1e-10 * decomposition.S[0]);
        IEnumerable<double[]> normals = decomposition.U.EnumerateColumns().Skip(rank).Select(normal => normal.Select((value, i) => value / units[i]).ToArray());
        return Of(Constraint.InSpan(basis, offset), on, normals.Select(normal => (normal, Dot(normal, offset), Dot(normal, offset))))
            .MadeOf([on, basis, offset, units]);
    }

    public static Rule Increasing(params int[] on) => Ordered(Constraint.Increasing(), on, 1).MadeOf([on]);

    public static Rule Decreasing(params int[] on) => Ordered(Constraint.Decreasing(), on, -1).MadeOf([on]);

    public static Rule Quadratic(int[] on, double[,] matrix, double[] vector, double upper) => new Rule(Constraint.Quadratic(matrix, vector, upper).On(on), on, [w =>
    {
        double[] product = [.. w.Select((_, i) => w.Select((x, j) => matrix[i, j] * x).Sum())];
        double size = Math.Abs(upper) + w.Select((x, i) => Math.Abs(x * product[i]) + Math.Abs(x * vector[i])).Sum();
        return (Dot(w, product) + Dot(w, vector) - upper, size, [.. product.Select((value, i) => (2 * value) + vector[i])]);
    }], []).MadeOf([on, matrix, vector, upper]);

    /// <summary>A ball in the norm 1, 2 or infinity, which the trainer knows only by its projection.</summary>
    public static Rule ProjectedBall(int[] on, double norm, double radius)
    {
        Rule rule = norm switch
        {
            1 => L1Ball(on, radius).Through(new L1Ball(radius)),
            2 => L2Ball(on, radius).Through(new L2Ball(radius)),
            _ => Between(on, -radius, radius).Through(new Box(-radius, radius)),
        };
        return rule.MadeOf([on, norm, radius]);
    }

    public static double Dot(double[] left, double[] right)
    {
        double sum = 0;
        for (int i = 0; i < left.Length; i++)
        {
            sum += left[i] * right[i];
        }

        return sum;
    }

    /// <summary>The same rule, given to the trainer as a set to project onto.</summary>
    public Rule Through(IConvexSet set) => this with { Constraint = Constraint.From(set).On(Slots), IsProjected = true };

    /// <summary>Whether the trainer knows only a projection, whose accuracy follows the length of the whole vector.</summary>
    public bool IsProjected { get; private init; }

    /// <summary>The largest excess, as a share of the size of its terms.</summary>
    public double Violation(IReadOnlyList<double> weights)
    {
        double[] w = [.. Slots.Select(slot => weights[slot])];
        double length = IsProjected ? Math.Sqrt(Dot(w, w)) : 0;
        return Inequalities.Concat(Equations.SelectMany(equation => Sides(equation.Row, equation.Value, equation.Value)))
            .Select(inequality => inequality(w) is var (excess, size, slope) && excess > 0 ? excess / (size + (length * Math.Sqrt(Dot(slope, slope)))) : 0)
            .DefaultIfEmpty().Max();
    }

    private Rule MadeOf(object?[] arguments, [CallerMemberName] string method = "") => this with { Recipe = (method, arguments) };

    private static Rule Ordered(Constraint constraint, int[] on, int sign) =>
        Of(constraint, on, on.Skip(1).Select((_, i) => (on.Select((_, j) => j == i + 1 ? sign : j == i ? -sign : 0.0).ToArray(), 0.0, double.PositiveInfinity)));

    private static Rule Of(Constraint constraint, int[] on, IEnumerable<(double[] Row, double Lower, double Upper)> rows) => new(
        constraint.On(on),
        on,
        [.. rows.Where(row => row.Lower < row.Upper).SelectMany(row => Sides(row.Row, row.Lower, row.Upper))],
        [.. rows.Where(row => row.Lower == row.Upper).Select(row => (row.Row, row.Lower))]);

    private static IEnumerable<Inequality> Sides(double[] row, double lower, double upper) =>
        new[] { (Row: row, Limit: upper), (Row: row.Select(a => -a).ToArray(), Limit: -lower) }.Where(side => double.IsFinite(side.Limit)).Select(side => (Inequality)(w =>
        {
            double size = Math.Abs(side.Limit);
            for (int i = 0; i < w.Length; i++)
            {
                size += Math.Abs(w[i] * row[i]);
            }

            return (Dot(side.Row, w) - side.Limit, size, side.Row);
        }));

    private static double[] Unit(int length, int index) => [.. Enumerable.Range(0, length).Select(j => j == index ? 1.0 : 0)];

    private static double[] Ones(int[] on) => [.. on.Select(_ => 1.0)];
}
