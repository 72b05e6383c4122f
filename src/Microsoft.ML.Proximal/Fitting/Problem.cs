using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>The penalty and constraints that the user asked for, with names turned into slots. It needs no rows.</summary>
internal sealed class Problem
{
    private readonly FitSettings _settings;
    private readonly double[] _factors;
    private readonly int[][] _groups;
    private readonly ConstraintPart[] _parts;
    private readonly FeasibleSet _set;

    /// <exception cref="ArgumentException">A name is unknown, or a length is wrong.</exception>
    /// <exception cref="InfeasibleConstraintsException">The constraints cannot all hold.</exception>
    public Problem(FeatureNames names, FitSettings settings)
    {
        (Names, _settings) = (names, settings);
        _factors = Factors(names, settings.PenaltyFactors);
        _groups = Groups(names, settings.Groups, _factors);
        Conditions = Array.ConvertAll(settings.Constraints, constraint => new Condition(constraint.ToString(), constraint.Resolve(names), constraint));

        List<Condition> all = [.. Conditions];
        if (settings.PenaltyFactors.Length > 0 && Array.FindAll(Vectors.Range(names.Count), slot => double.IsInfinity(_factors[slot])) is { Length: > 0 } excluded)
        {
            all.Add(new Condition($"the infinite penalty factor of {names.List(excluded)}", [new Bounds(excluded, 0, 0)], null));
        }

        if (settings.Penalty is { } penalty)
        {
            all.Add(new Condition("the domain of Penalty", [new OperatorTerm(Vectors.Range(names.Count), penalty)], null));
        }

        _parts = [.. all.SelectMany(condition => condition.Parts)];
        _set = FeasibleSet.Of(names.Count, _parts, _groups);
        FeasibleWeights = all.Count == 0 ? new double[names.Count] : Feasibility.Find(names.Count, all, settings.Workers);
    }

    public FeatureNames Names { get; }

    /// <summary>The user's constraints, in their order.</summary>
    public Condition[] Conditions { get; }

    /// <summary>Some weights that satisfy everything.</summary>
    public double[] FeasibleWeights { get; }

    /// <summary>The regularizer for rows with the given scales, at strength 0.</summary>
    /// <param name="scales">The scales.</param>
    /// <param name="heldAtZero">Slots to hold at 0 as well.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Regularizer Regularizer(FeatureScales scales, int[]? heldAtZero = null)
    {
        double[] l1 = new double[Names.Count], l2 = new double[Names.Count];
        for (int j = 0; j < l1.Length; j++)
        {
            double scale = Scale(scales, j), factor = double.IsFinite(_factors[j]) ? _factors[j] : 0;
            (l1[j], l2[j]) = (factor * scale, _settings.L2Regularization * factor * scale * scale);
        }

        var groups = new List<Group>();
        foreach (int[] slots in _groups.Where(slots => l1[slots[0]] > 0))
        {
            groups.Add(new Group(slots, Array.ConvertAll(slots, slot => Scale(scales, slot)), _factors[slots[0]] * Math.Sqrt(slots.Length)));
            Array.ForEach(slots, slot => l1[slot] = 0);
        }

        return new Regularizer(0, l1, l2, [.. groups], heldAtZero is null ? _set : FeasibleSet.Of(Names.Count, [.. _parts, new Bounds(heldAtZero, 0, 0)], _groups));
    }

    private static double[] Factors(FeatureNames names, KeyValuePair<string, double>[] given)
    {
        // A name for one slot overrides a name for its whole column, whichever came first.
        double[] factors = Vectors.Filled(names.Count, 1);
        foreach ((int[] slots, double factor) in given.Select(pair => (Slots: names.Find(pair.Key, "PenaltyFactors"), pair.Value)).OrderByDescending(named => named.Slots.Length))
        {
            Array.ForEach(slots, slot => factors[slot] = factor);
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
            Ensure.That(shared.Length == 0, $"must not overlap, but more than one holds {names.List(shared)}", Option);
            Ensure.That(
                Array.TrueForAll(group, slot => factors[slot] == factors[group[0]]), $"need one penalty factor each, but PenaltyFactors differ within the group of {names.List(group)}", Option);
        }

        // A group of one is an ordinary L1 term.
        return Array.FindAll(groups, group => group.Length > 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Scale(FeatureScales scales, int slot) => _settings.Standardize && scales.Deviations[slot] > 0 ? scales.Deviations[slot] : 1;
}

/// <summary>Something that restricts the weights, under the name that the user knows it by.</summary>
internal sealed record Condition(string Description, ConstraintPart[] Parts, Constraint? Source);
