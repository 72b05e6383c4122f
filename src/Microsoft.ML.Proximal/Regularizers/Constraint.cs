using System.Globalization;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal;

/// <summary>
/// A convex condition on the weights, in the units of the feature column as the trainer receives it. It covers all
/// features but the offset, unless <see cref="On(string[])"/> narrows it. The intercept is never constrained. Instances are immutable.
/// </summary>
public sealed class Constraint
{
    private readonly string _description;
    private readonly Func<int[], ConstraintPart[]> _parts;
    private readonly int? _dimension;

    private Constraint(string description, Func<int[], ConstraintPart[]> parts, int? dimension = null)
    {
        _description = description;
        _parts = parts;
        _dimension = dimension;
    }

    /// <summary>Whether its rows are the user's own, so that their multipliers mean something to them.</summary>
    internal bool HasMultipliers { get; private init; }

    /// <summary>The one class that it holds for, or null for each.</summary>
    internal string? Class { get; private init; }

    /// <summary>The same as <see cref="ToString"/>, with no list cut short.</summary>
    internal string WholeText => Describe(WholeDescription ?? _description, features => string.Join(", ", features));

    private string? WholeDescription { get; init; }

    private string[]? Names { get; init; }

    private int[]? Slots { get; init; }

    /// <summary>The terms of a <see cref="Linear"/> constraint, which names its own features.</summary>
    private Func<FeatureNames, int[], ConstraintPart[]>? NamedParts { get; init; }

    /// <summary>Every weight is at least 0.</summary>
    public static Constraint NonNegative() => new("NonNegative()", slots => [new Bounds(slots, 0, double.PositiveInfinity)]);

    /// <summary>Every weight is at most 0.</summary>
    public static Constraint NonPositive() => new("NonPositive()", slots => [new Bounds(slots, double.NegativeInfinity, 0)]);

    /// <summary>Every weight lies in an interval, which need not contain 0.</summary>
    /// <param name="lower">The least value, or negative infinity.</param>
    /// <param name="upper">The greatest value, or positive infinity.</param>
    public static Constraint Between(double lower, double upper)
    {
        CheckInterval(lower, upper);
        return new(Text($"Between({lower}, {upper})"), slots => [new Bounds(slots, lower, upper)]);
    }

    /// <summary>The weights add up to a total.</summary>
    /// <param name="total">The total.</param>
    public static Constraint SumTo(double total)
    {
        CheckLimit(total);
        return new(Text($"SumTo({total})"), slots => [Sum(slots, total)]) { HasMultipliers = true };
    }

    /// <summary>The weights are at least 0 and add up to a total.</summary>
    /// <param name="total">The total, at least 0.</param>
    public static Constraint Simplex(double total = 1)
    {
        CheckSize(total);
        return new(Text($"Simplex({total})"), slots => [new Bounds(slots, 0, double.PositiveInfinity), Sum(slots, total)]) { HasMultipliers = true };
    }

    /// <summary>The weights' absolute values add up to at most a radius.</summary>
    /// <param name="radius">The radius, at least 0.</param>
    public static Constraint L1Ball(double radius)
    {
        CheckSize(radius);
        return new(Text($"L1Ball({radius})"), slots => [radius == 0 ? new Bounds(slots, 0, 0) : new AbsoluteSum(slots, radius)]);
    }

    /// <summary>The weights lie within a Euclidean distance of a centre.</summary>
    /// <param name="radius">The distance, at least 0.</param>
    /// <param name="center">One value per feature, or null for the origin.</param>
    public static Constraint L2Ball(double radius, double[]? center = null)
    {
        CheckSize(radius);
        double[]? copy = center is null ? null : Ensure.Vector(center);
        return new(
            Text($"L2Ball({radius}{(copy is null ? "" : ", center")})"),
            slots => [radius == 0 ? new Bounds(slots, 0, 0, copy) : new SquaredDistance(slots, copy ?? new double[slots.Length], radius * radius)],
            copy?.Length);
    }

    /// <summary>Every weight lies within a distance of its centre.</summary>
    /// <param name="radius">The distance, at least 0.</param>
    /// <param name="center">One value per feature, or null for the origin.</param>
    public static Constraint LInfinityBall(double radius, double[]? center = null)
    {
        CheckSize(radius);
        double[]? copy = center is null ? null : Ensure.Vector(center);
        return new(
            Text($"LInfinityBall({radius}{(copy is null ? "" : ", center")})"),
            slots => [new Bounds(slots, -radius, radius, copy)],
            copy?.Length);
    }

    /// <summary><c>lower ≤ a·w ≤ upper</c>. Equal limits give an equality.</summary>
    /// <param name="coefficients">
    /// The entries of <c>a</c> by feature name. A name that matches several slots gives its coefficient to each.
    /// </param>
    /// <param name="lower">The least value, or negative infinity.</param>
    /// <param name="upper">The greatest value, or positive infinity.</param>
    public static Constraint Linear(IReadOnlyDictionary<string, double> coefficients, double lower, double upper)
    {
        ArgumentNullException.ThrowIfNull(coefficients);
        KeyValuePair<string, double>[] terms = [.. coefficients];
        Ensure.Vector([.. terms.Select(term => term.Value)], name: nameof(coefficients));
        CheckInterval(lower, upper);

        ConstraintPart[] Row(FeatureNames names, int[] slots)
        {
            double[] row = new double[names.Count];
            foreach ((string name, double coefficient) in terms)
            {
                Array.ForEach(names.Find(name, "Constraints"), slot => row[slot] += coefficient);
            }

            return [LinearRow.Of(slots, Vectors.Gather(row, names.Fitted), lower, upper)];
        }

        string[] products = Array.ConvertAll(terms, term => Text($"{term.Value}*{term.Key}"));
        return new(Text($"Linear({Abridge(products, " + ")}, {lower}, {upper})"), _ => [])
        {
            NamedParts = Row,
            HasMultipliers = true,
            WholeDescription = Text($"Linear({string.Join(" + ", products)}, {lower}, {upper})"),
        };
    }

    /// <summary><c>Aw = b</c>. Redundant rows are allowed.</summary>
    /// <param name="matrix">The matrix <c>A</c>, with one column per feature.</param>
    /// <param name="values">The vector <c>b</c>, with one entry per row.</param>
    public static Constraint LinearSystem(double[,] matrix, double[] values)
    {
        double[,] a = Ensure.Matrix(matrix);
        double[] b = Ensure.Vector(Ensure.NotNull(values), name: nameof(values));
        Ensure.That(
            b.Length == a.GetLength(0),
            $"must have an entry for each of the matrix's {a.GetLength(0)} rows, but has {b.Length}",
            nameof(values));
        return new(
            Text($"LinearSystem({b.Length} x {a.GetLength(1)})"),
            slots => [.. b.Select((value, row) => LinearRow.Of(slots, [.. slots.Select((_, column) => a[row, column])], value, value))],
            a.GetLength(1))
        { HasMultipliers = true };
    }

    /// <summary><c>w = Bu + offset</c> for some <c>u</c>.</summary>
    /// <param name="basis">The matrix <c>B</c>, with one row per feature. Its columns need not be independent.</param>
    /// <param name="offset">One value per feature, or null for zeros.</param>
    public static Constraint InSpan(double[,] basis, double[]? offset = null)
    {
        double[,] columns = Ensure.Matrix(basis);
        double[] origin = offset is null ? new double[columns.GetLength(0)] : Ensure.Vector(offset, columns.GetLength(0));
        return new(Text($"InSpan({origin.Length} x {columns.GetLength(1)})"), SpanEquations.Of(columns, origin), origin.Length);
    }

    /// <summary>The weights do not decrease in the order in which the features are listed.</summary>
    public static Constraint Increasing() => new("Increasing()", slots => [new Chain(slots)]);

    /// <summary>The weights do not increase in the order in which the features are listed.</summary>
    public static Constraint Decreasing() => new("Decreasing()", slots => [new Chain([.. Enumerable.Reverse(slots)])]);

    /// <summary><c>wᵀAw + b·w ≤ upper</c>.</summary>
    /// <param name="matrix">The positive semidefinite matrix <c>A</c>, with one row and column per feature.</param>
    /// <param name="vector">The vector <c>b</c>.</param>
    /// <param name="upper">The greatest value.</param>
    public static Constraint Quadratic(double[,] matrix, double[] vector, double upper)
    {
        double[,] a = Ensure.Matrix(matrix);
        Ensure.That(a.GetLength(0) == a.GetLength(1), $"must be square, but is {a.GetLength(0)} x {a.GetLength(1)}", nameof(matrix));
        double[] b = Ensure.Vector(Ensure.NotNull(vector), a.GetLength(0), nameof(vector));
        CheckLimit(upper);
        return new(Text($"Quadratic({b.Length} x {b.Length}, {upper})"), QuadraticForm.Analyse(a, b, upper), b.Length);
    }

    /// <summary>The weights lie in a convex set from the toolbox, or in one of your own.</summary>
    /// <param name="set">
    /// The set. It is given the weights in the order in which the features are listed, possibly from several threads.
    /// </param>
    public static Constraint From(IConvexSet set)
    {
        ArgumentNullException.ThrowIfNull(set);
        return new($"From({set.GetType().Name})", slots => [new OperatorTerm(slots, set)]);
    }

    /// <summary>
    /// Returns this constraint for the named features only, in this order, in place of any that it was narrowed to before.
    /// </summary>
    /// <param name="names">
    /// Each matches the slot of that name; failing that, all slots that start with it and a dot; failing that, the whole
    /// feature column, if that is its name.
    /// </param>
    public Constraint On(params string[] names)
    {
        ArgumentNullException.ThrowIfNull(names);
        Ensure.That(names.Length > 0 && !names.Any(string.IsNullOrEmpty), "must hold at least one name, and no empty one", nameof(names));
        Ensure.That(
            !(names.Distinct().Count() > _dimension),
            $"holds {names.Length} names, but {_description} is for {_dimension} features",
            nameof(names));
        return Narrowed([.. names], null);
    }

    /// <summary>
    /// Returns this constraint for the given slots of the feature column only, in this order, in place of any that it was narrowed to
    /// before.
    /// </summary>
    /// <param name="slots">Slot numbers, from 0.</param>
    public Constraint On(params int[] slots)
    {
        ArgumentNullException.ThrowIfNull(slots);
        int[] distinct = [.. slots.Distinct()];
        Ensure.That(distinct.Length > 0 && distinct.Min() >= 0, "must hold at least one slot, and no negative one", nameof(slots));
        Ensure.That(
            (_dimension ?? distinct.Length) == distinct.Length,
            $"holds {distinct.Length} slots, but {_description} is for {_dimension} features",
            nameof(slots));
        return Narrowed(null, distinct);
    }

    /// <summary>Returns this constraint for one class's weights only. Otherwise it holds for each class's weights by themselves.</summary>
    /// <param name="name">The label's value as text, as in <see cref="FitReport.Classes"/>.</param>
    public Constraint ForClass(string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        return new(_description, _parts, _dimension)
        {
            Names = Names,
            Slots = Slots,
            NamedParts = NamedParts,
            HasMultipliers = HasMultipliers,
            WholeDescription = WholeDescription,
            Class = name,
        };
    }

    /// <summary>Describes the constraint much as it was written.</summary>
    public override string ToString() => Describe(_description, features => Abridge(features, ", "));

    /// <summary>What a saved report keeps of a constraint.</summary>
    internal static Constraint OfText(string text, string wholeText) =>
        new(text, _ => throw new ArgumentException($"The constraint {text} comes from a saved report, which keeps only its text. Create it anew."))
        {
            WholeDescription = wholeText,
        };

    /// <summary>Finds the features, and returns the conditions on their weights.</summary>
    /// <param name="names">The features.</param>
    /// <param name="first">The slot of the first feature's weight, which is not 0 for classes after the first.</param>
    internal ConstraintPart[] Resolve(FeatureNames names, int first = 0)
    {
        const string Option = "Constraints";
        int[] slots = names.WithoutOffset(Slots ?? (Names is null ? names.Fitted : names.Find(Names, Option)), Option);
        Ensure.That(slots.Length > 0, $"holds {this}, but the only feature is the Offset", Option);
        Ensure.That(slots.Max() < names.Count, $"holds {this}, but the feature column has only {names.Count} slots", Option);
        Ensure.That(
            (_dimension ?? slots.Length) == slots.Length,
            $"holds {this}, which is for {_dimension} features but covers {slots.Length}",
            Option);
        int[] weights = Array.ConvertAll(slots, slot => first + slot);
        return NamedParts?.Invoke(names, weights) ?? _parts(weights);
    }

    /// <summary>The slots of each of its names that stands for levels which are not sorted.</summary>
    internal IEnumerable<int[]> UnsortedLevels(FeatureNames names)
    {
        string?[] given = Names ?? (Slots is null ? new string?[] { null } : []);
        return given.Select(names.UnsortedLevels).OfType<int[]>();
    }

    private static void CheckLimit(double value, [CallerArgumentExpression(nameof(value))] string? name = null) =>
        Ensure.That(double.IsFinite(value), Text($"must be finite, but is {value}"), name);

    private static void CheckSize(double value, [CallerArgumentExpression(nameof(value))] string? name = null) =>
        Ensure.That(value >= 0 && double.IsFinite(value), Text($"must be finite and at least 0, but is {value}"), name);

    private static void CheckInterval(double lower, double upper)
    {
        Ensure.That(upper > double.NegativeInfinity, Text($"must be a number or positive infinity, but is {upper}"), nameof(upper));
        bool isBelow = lower <= upper && lower < double.PositiveInfinity;
        Ensure.That(isBelow, Text($"must be a number no greater than upper, {upper}, but is {lower}"), nameof(lower));
    }

    private static LinearRow Sum(int[] slots, double total) => new(slots, Vectors.Filled(slots.Length, 1), total, total);

    private static string Text(FormattableString text) => text.ToString(CultureInfo.InvariantCulture);

    private static string Abridge(IEnumerable<string> items, string separator) =>
        string.Join(separator, items.Take(9).Select((item, index) => index < 8 ? item : "..."));

    private string Describe(string description, Func<IEnumerable<string>, string> list)
    {
        string on = (Names ?? Slots?.Select(slot => Text($"{slot}"))) is { } features ? $".On({list(features)})" : "";
        return description + on + (Class is null ? "" : $".ForClass({Class})");
    }

    private Constraint Narrowed(string[]? names, int[]? slots) => NamedParts is null
        ? new(_description, _parts, _dimension) { Names = names, Slots = slots, HasMultipliers = HasMultipliers, Class = Class }
        : throw new ArgumentException("A Linear constraint names its features in its coefficients, and cannot be narrowed with On.");
}
