using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>
/// The Newton direction for the multipliers of a proximal step. On the current face the couplings answer a change of the
/// multipliers through <c>J A⁻¹ Jᵀ</c>, with <c>J</c> their gradients and <c>A</c> the scalar problems' second derivatives.
/// </summary>
/// <remarks>
/// A feature in tiny units dominates every coupling that it is in, which makes that matrix singular to rounding. So the
/// couplings are then combined, by Gaussian elimination, until each has a dominant weight of its own.
/// </remarks>
internal sealed class DualNewton(Regularizer regularizer, ScalarProblems problems, double[] point, Workers workers)
{
    /// <summary>If each coupling has at least this share of itself apart from the others, the plain solve is good to ten digits.</summary>
    private const double WellConditioned = 1e-6;

    /// <summary>Fewer couplings are always eliminated, which is cheap for them, and also follows their rounding errors better.</summary>
    private const int ManyCouplings = 30;

    /// <summary>The rounding errors that are allowed for in a coupling's sum, and in each weight that went into it.</summary>
    private const double RoundingsOfSum = 64, RoundingsOfWeight = 4;

    /// <summary>An excess below this share of its estimated rounding error is not chased.</summary>
    private const double SurelyRounding = 0.25;

    private readonly Face _face = new(regularizer, point, problems.Threshold);

    /// <summary>Returns the change of each row's multiplier, or null if every excess is within rounding error.</summary>
    /// <param name="rows">The couplings whose multiplier may have to change.</param>
    /// <param name="mayLeaveFace">Whether to act on a combination of couplings that no free weight can mend.</param>
    public double[]? Direction(List<Row> rows, bool mayLeaveFace)
    {
        double[] curvature = _face.Collect(problems.Curvature);
        double[] magnitude = _face.Collect(problems.Magnitude);
        (int[] Variables, double[] Bend)[] bends = [.. _face.Curvatures.Select(norm => AddCurvature(norm, curvature))];
        double[][] normals = [.. rows.Select(row => Whiten(row, curvature, magnitude, bends))];
        List<int> moving = [.. Vectors.Range(rows.Count)];
        while (!moving.TrueForAll(i => Math.Abs(rows[i].Excess) <= rows[i].Noise))
        {
            double[] direction = Solve(rows, moving, normals, mayLeaveFace);
            if (moving.RemoveAll(i => rows[i].IsOneSided && direction[i] * Math.Sign(rows[i].Excess) < 0) == 0)
            {
                return direction;
            }
        }

        return null;
    }

    private double[] Solve(List<Row> rows, List<int> moving, double[][] normals, bool mayLeaveFace)
    {
        List<Combination> waiting = [.. moving.Select(i => new Combination(rows[i], [.. normals[i]], Vectors.Scatter([1], [i], rows.Count)))];
        if (waiting.Count >= ManyCouplings && waiting.Count <= normals[0].Length && waiting.TrueForAll(combination => combination.Precision > 0))
        {
            // For a hundred couplings, this takes a tenth of the time that eliminating does.
            Cholesky plain = Factor(waiting);
            if (Enumerable.Range(0, waiting.Count).All(i => plain.Independence(i) > WellConditioned))
            {
                waiting.ForEach(combination => combination.ForgiveRounding());
                return Direction(waiting, plain);
            }
        }

        List<Combination> basis = [];
        while (waiting.Count > 0)
        {
            // Where couplings are redundant, the ones that pin their weights most precisely decide.
            workers.ThrowIfCancelled();
            Combination next = waiting.MaxBy(combination => (!combination.Row.IsOneSided, combination.Precision))!;
            waiting.Remove(next);
            if (next.Precision > 0)
            {
                basis.Add(next);
                next.ForgiveRounding();
                waiting.ForEach(later => later.Eliminate(next));
            }
            else if (mayLeaveFace && Math.Abs(next.Excess) > next.Noise)
            {
                // The dual rises in a straight line this way, until a held weight comes free. The line search finds where.
                return Vectors.Scaled(next.Excess / ResponseIfFree(next.Row.Coupling), next.Shares);
            }
        }

        return basis.Count == 0 ? new double[rows.Count] : Direction(basis, Factor(basis));
    }

    private Cholesky Factor(List<Combination> basis)
    {
        var factor = new Cholesky();
        factor.Grow(basis.Count, (i, row) =>
        {
            for (int other = 0; other <= i; other++)
            {
                row[other] = Vectors.Dot(basis[i].Normal, basis[other].Normal);
            }
        }, workers);
        return factor;
    }

    private static double[] Direction(List<Combination> basis, Cholesky factor)
    {
        double[] change = [.. basis.Select(combination => combination.Excess)];
        double[] direction = new double[basis[0].Shares.Length];
        factor.SolveLower(change);
        factor.SolveUpper(change);
        for (int b = 0; b < change.Length; b++)
        {
            Vectors.AddScaled(basis[b].Shares, change[b], direction);
        }

        return direction;
    }

    // Returns v with vᵢ·vₖ = Jᵢ A⁻¹ Jₖᵀ, and notes the row's rounding error on the way.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] Whiten(Row row, double[] curvature, double[] magnitude, (int[] Variables, double[] Bend)[] bends)
    {
        double[] normal = _face.Normal(row.Coupling, point);
        Array.Resize(ref normal, curvature.Length + bends.Length);
        double cancelled = 0;
        for (int v = 0; v < curvature.Length; v++)
        {
            cancelled += Math.Abs(normal[v]) * magnitude[v] / curvature[v];
            normal[v] /= Math.Sqrt(curvature[v]);
        }

        for (int g = 0; g < bends.Length; g++)
        {
            normal[curvature.Length + g] = Vectors.Dot(Vectors.Gather(normal, bends[g].Variables), bends[g].Bend);
        }

        row.Noise = Vectors.Epsilon * ((RoundingsOfSum * Math.Max(row.Size, Math.Abs(row.Limit))) + (RoundingsOfWeight * cancelled));
        return normal;
    }

    // The diagonal of a norm's Hessian goes into the curvature. By Sherman and Morrison, its part of rank one adds one more
    // coordinate to each whitened gradient.
    private (int[] Variables, double[] Bend) AddCurvature(NormCurvature norm, double[] curvature)
    {
        double tension = norm.Tension;
        double remainder = 0;
        var variables = new List<int>();
        var bend = new List<double>();
        for (int i = 0; i < norm.Slots.Length; i++)
        {
            int variable = _face.Variables[norm.Slots[i]];
            double scale = norm.Scales[i];
            double share = norm.Direction[i];
            if (variable == Face.Held)
            {
                remainder += share * share;
                continue;
            }

            double own = curvature[variable];
            curvature[variable] += tension * scale * scale;
            remainder += share * share * own / curvature[variable];
            variables.Add(variable);
            bend.Add(scale * share / Math.Sqrt(curvature[variable]));
        }

        return ([.. variables], Vectors.Scaled(Math.Sqrt(tension / remainder), [.. bend]));
    }

    private double ResponseIfFree(Coupling coupling)
    {
        double response = 0;
        for (int i = 0; i < coupling.Slots.Length; i++)
        {
            response += Math.Pow(coupling.Slope(i, point[coupling.Slots[i]]), 2) / problems.Curvature[coupling.Slots[i]];
        }

        return response > 0 ? response : 1;
    }

    /// <summary>A coupling whose multiplier may have to change.</summary>
    public sealed class Row(int index, Coupling coupling, double multiplier, double limit, double excess, double size)
    {
        /// <summary>Its place among all couplings.</summary>
        public int Index => index;

        public Coupling Coupling => coupling;

        public double Multiplier => multiplier;

        /// <summary>The value that it should have.</summary>
        public double Limit { get; private set; } = limit;

        /// <summary>Its value minus that.</summary>
        public double Excess { get; private set; } = excess;

        /// <summary>The size of its terms.</summary>
        public double Size => size;

        public bool IsEquality => Coupling.Lower == Coupling.Upper;

        /// <summary>Whether its multiplier is 0, and may move only to the side on which the coupling is broken.</summary>
        public bool IsOneSided => Multiplier == 0 && !IsEquality;

        /// <summary>The rounding error of the excess.</summary>
        public double Noise { get; set; }

        /// <summary>Moves the limit for this one step. A one-sided row keeps its own, as the sign of its excess says how it may move.</summary>
        public void ShiftLimit(double shift)
        {
            if (!IsOneSided)
            {
                Limit += shift;
                Excess -= shift;
            }
        }

        /// <summary>The step along a direction at which an inequality's multiplier reaches 0.</summary>
        public double StepToZero(double direction) => !IsEquality && Math.Sign(Multiplier) * direction < 0 ? -Multiplier / direction : double.PositiveInfinity;
    }

    /// <summary>A row plus multiples of others, with the given share of each.</summary>
    private sealed class Combination(Row row, double[] normal, double[] shares)
    {
        private int _pivot = Dominant(normal);

        public Row Row => row;

        public double[] Normal => normal;

        public double[] Shares => shares;

        public double Excess { get; private set; } = row.Excess;

        public double Noise { get; private set; } = row.Noise;

        /// <summary>How finely it pins its dominant weight: 0 if nothing is left of the normal.</summary>
        public double Precision => _pivot < 0 ? 0 : Math.Abs(normal[_pivot]) / (Noise + (Vectors.Epsilon * Math.Abs(Excess)));

        /// <summary>
        /// Takes it as met if only rounding error is left, as chasing that would stir up the others. The row's limit moves to match.
        /// Otherwise that error would stay in the dual's slope, where it can outweigh a true excess.
        /// </summary>
        public void ForgiveRounding()
        {
            if (Math.Abs(Excess) <= SurelyRounding * Noise)
            {
                row.ShiftLimit(Excess);
                Excess = 0;
            }
        }

        public void Eliminate(Combination earlier)
        {
            if (normal[earlier._pivot] / earlier.Normal[earlier._pivot] is not 0 and var factor)
            {
                Vectors.Eliminate(earlier.Normal, factor, normal);
                Vectors.AddScaled(earlier.Shares, -factor, shares);
                Excess = Excess - (factor * earlier.Excess);
                Noise = Noise + (Math.Abs(factor) * earlier.Noise);
                _pivot = Dominant(normal);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private static int Dominant(double[] values)
        {
            double largest = 0;
            int index = -1;
            for (int v = 0; v < values.Length; v++)
            {
                if (Math.Abs(values[v]) > largest)
                {
                    largest = Math.Abs(values[v]);
                    index = v;
                }
            }

            return index;
        }
    }
}
