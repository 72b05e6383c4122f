using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Inputs;

/// <summary>The penalty and constraints that the user asked for, with names turned into slots. It needs no rows.</summary>
/// <remarks>With several classes, the weights are listed class after class, and each has a slot.</remarks>
internal sealed class Problem
{
    private readonly double[] _factors;
    private readonly int[][] _groups;
    private readonly int[][] _fusions;
    private readonly ConstraintPart[] _parts;

    /// <summary>Where each class's weights begin.</summary>
    private readonly int[] _firstSlots;

    /// <summary>Vectors of zeros, by their length. All models without L2 share one.</summary>
    private readonly ConcurrentDictionary<int, double[]> _zeros = [];

    /// <exception cref="ArgumentException">A name is unknown, or a length is wrong.</exception>
    /// <exception cref="InfeasibleConstraintsException">The constraints cannot all hold.</exception>
    public Problem(FeatureNames features, string[] classes, FitSettings settings)
    {
        Features = features;
        Classes = classes;
        Settings = settings;
        Names = classes.Length == 0 ? features : new FeatureNames("", checked(features.Count * classes.Length), NameWithClass);
        _firstSlots = [.. Enumerable.Range(0, Math.Max(1, classes.Length)).Select(k => k * features.Count)];

        double[] factors = Factors(features, settings.PenaltyFactors);
        _factors = Vectors.Repeat(factors, _firstSlots.Length);
        int[][] groups = Groups(features, settings.Groups, factors);
        _groups = settings.SparseGroupShare < 1 ? InAllClasses(WithSingles(groups), together: settings.GroupClasses) : [];
        _fusions = InAllClasses(FusionLists.Of(features, settings), together: false);
        Conditions = Array.ConvertAll(settings.Constraints, Resolve);

        List<Condition> all = [.. Conditions, .. ImpliedConditions()];
        _parts = [.. all.SelectMany(condition => condition.Parts)];
        Set = FeasibleSet.Of(Names.Count, _parts, [.. _groups, .. _fusions]);
        FeasibleWeights = all.Count == 0 ? Zeros(Names.Count) : Feasibility.Find(Names.Count, all, settings.Workers);
    }

    public FeatureNames Features { get; }

    /// <summary>The names of the classes, if the label has any.</summary>
    public string[] Classes { get; }

    /// <summary>The names of the weights.</summary>
    public FeatureNames Names { get; }

    /// <summary>Whether the weights of all classes are penalized and constrained alike.</summary>
    public bool TreatsClassesAlike => Array.TrueForAll(Settings.Constraints, constraint => constraint.Class is null);

    public FitSettings Settings { get; }

    /// <summary>The user's constraints, in their order.</summary>
    public Condition[] Conditions { get; }

    public FeasibleSet Set { get; }

    /// <summary>Some weights that satisfy everything.</summary>
    public double[] FeasibleWeights { get; }

    public string? ClassOf(int slot) => Classes.Length == 0 ? null : Classes[slot / Features.Count];

    /// <summary>The regularizer with <c>λ₁</c> at 0 and <c>λ₂</c> at 1, as if no feature were standardized.</summary>
    /// <param name="refitted">Weights whose zeros, and whose ties in fusions, are to be kept as well.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Regularizer Unscaled(double[]? refitted = null)
    {
        // On very wide data, each copy that is spared counts.
        double[] l2 = _factors.Contains(double.PositiveInfinity)
            ? Array.ConvertAll(_factors, factor => double.IsFinite(factor) ? factor : 0)
            : _factors;
        double[] l1 = _groups.Length == 0 ? l2 : [.. l2];
        double share = Settings.SparseGroupShare;
        var groups = new List<JointTerm>();
        foreach (int[] slots in _groups.Where(slots => l1[slots[0]] > 0))
        {
            groups.Add(new Group(slots, Vectors.Filled(slots.Length, 1), (1 - share) * _factors[slots[0]] * Math.Sqrt(slots.Length)));
            Array.ForEach(slots, slot => l1[slot] *= share);
        }

        var separable = new ElasticNet(l1, l2);
        if (refitted is null)
        {
            return new Regularizer(separable, [.. groups, .. _fusions.Select(slots => new Fusion(slots, Settings.FusionFactor))], Set);
        }

        var zeros = new Bounds(Array.FindAll(Vectors.Range(Names.Count), slot => refitted[slot] == 0), 0, 0);
        ConstraintPart[] parts = [.. _parts, zeros, .. _fusions.SelectMany(list => FusionLists.Runs(list, refitted))];
        return new Regularizer(separable, [.. groups], FeasibleSet.Of(Names.Count, parts, _groups));
    }

    /// <summary>
    /// Gives an <see cref="Unscaled"/> regularizer, or a part of one, its <c>λ₂</c> and its scales. Its strength stays 0.
    /// </summary>
    /// <param name="unscaled">The regularizer.</param>
    /// <param name="deviations">The standard deviations of its features.</param>
    /// <param name="penalties">The penalties.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Regularizer Scaled(Regularizer unscaled, double[] deviations, Penalties penalties)
    {
        double Scale(int slot) => penalties.Standardize && deviations[slot] > 0 ? deviations[slot] : 1;

        double[] l1 = new double[unscaled.Width];
        double[] l2 = penalties.L2 == 0 ? Zeros(l1.Length) : new double[l1.Length];
        for (int j = 0; j < l1.Length; j++)
        {
            double scale = Scale(j);
            l1[j] = unscaled.L1[j] * scale;
            if (penalties.L2 > 0)
            {
                l2[j] = penalties.L2 * unscaled.L2[j] * scale * scale;
            }
        }

        return new Regularizer(new ElasticNet(l1, l2), Array.ConvertAll(unscaled.JointTerms, term => term.Scaled(Scale)), unscaled.Set);
    }

    private static double[] Factors(FeatureNames names, KeyValuePair<string, double>[] given)
    {
        // A name for one slot overrides a name for its whole column, whichever came first.
        var named = given.Select(pair => (Slots: names.Match(pair.Key, "PenaltyFactors"), Factor: pair.Value));
        double[] factors = Vectors.Filled(names.Count, 1);
        foreach ((int[] slots, double factor) in named.OrderByDescending(pair => pair.Slots.Length))
        {
            Array.ForEach(slots, slot => factors[slot] = factor);
        }

        if (names.Offset is { } offset)
        {
            factors[offset] = 0;
        }

        return factors;
    }

    private static int[][] Groups(FeatureNames names, string[][] given, double[] factors)
    {
        const string Option = "Groups";
        int[][] groups = Array.ConvertAll(given, group => names.Find(group, Option));
        var taken = new HashSet<int>();
        foreach (int[] group in groups)
        {
            int[] shared = Array.FindAll(group, slot => !taken.Add(slot));
            bool hasOneFactor = Array.TrueForAll(group, slot => factors[slot] == factors[group[0]]);
            Ensure.That(shared.Length == 0, $"must not overlap, but more than one holds {names.List(shared)}", Option);
            Ensure.That(
                hasOneFactor, $"need one penalty factor each, but PenaltyFactors differ within the group of {names.List(group)}", Option);
        }

        // A group of one is an ordinary L1 term.
        return Array.FindAll(groups, group => group.Length > 1);
    }

    private static int[] From(int first, IEnumerable<int> features) => [.. features.Select(feature => first + feature)];

    private double[] Zeros(int count) => _zeros.GetOrAdd(count, length => new double[length]);

    private string NameWithClass(int slot) => $"{ClassOf(slot)}/{Features[slot % Features.Count]}";

    /// <summary>The groups, and if classes are grouped, one for each other feature.</summary>
    private int[][] WithSingles(int[][] groups)
    {
        int[] singles = Settings.GroupClasses ? Vectors.Range(Features.Count) : [];
        return [.. groups, .. singles.Except(groups.SelectMany(group => group)).Select(feature => new[] { feature })];
    }

    private int[][] InAllClasses(int[][] lists, bool together) => together
        ? Array.ConvertAll(lists, list => _firstSlots.SelectMany(first => From(first, list)).ToArray())
        : [.. _firstSlots.SelectMany(first => lists.Select(list => From(first, list)))];

    private Condition Resolve(Constraint constraint)
    {
        int[] firstSlots = Array.FindAll(_firstSlots, first => constraint.Class is null || ClassOf(first) == constraint.Class);
        if (firstSlots.Length == 0)
        {
            var known = new FeatureNames("", Classes.Length, k => Classes[k]);
            string reason = Classes.Length == 0
                ? "only a key label has classes"
                : $"the label's classes are {known.List(Vectors.Range(Classes.Length))}";
            Ensure.That(false, $"holds {constraint}, but {reason}", nameof(Settings.Constraints));
        }

        return new Condition(constraint.ToString(), [.. firstSlots.SelectMany(first => constraint.Resolve(Features, first))], constraint);
    }

    /// <summary>What restricts the weights without being one of the user's constraints.</summary>
    private IEnumerable<Condition> ImpliedConditions()
    {
        if (_factors.Contains(double.PositiveInfinity))
        {
            int[] excluded = Array.FindAll(Vectors.Range(Names.Count), slot => double.IsInfinity(_factors[slot]));
            yield return new Condition($"the infinite penalty factor of {Names.List(excluded)}", [new Bounds(excluded, 0, 0)], null);
        }

        if (Features.Offset is { } offset)
        {
            yield return new Condition("the Offset", [new Bounds([offset], 0, 0)], null);
        }

        if (Settings.Penalty is { } penalty)
        {
            ConstraintPart[] terms = [.. _firstSlots.Select(first => new OperatorTerm(From(first, Features.Fitted), penalty))];
            yield return new Condition("the domain of Penalty", terms, null);
        }
    }
}

/// <summary>Something that restricts the weights, under the name that the user knows it by.</summary>
internal sealed record Condition(string Description, ConstraintPart[] Parts, Constraint? Source);
