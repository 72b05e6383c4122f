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
        List<Equation> all = [.. moving.Select(i => new Equation(i, rows.Count, [.. normals[i]], rows[i].Excess, rows[i].Noise))];
        if (all.Count >= ManyCouplings && all.Count <= normals[0].Length && !all.Exists(equation => equation.IsDependent))
        {
            // For a hundred couplings, this takes a tenth of the time that eliminating does.
            Cholesky plain = Factor(all);
            if (Enumerable.Range(0, all.Count).All(i => plain.Independence(i) > WellConditioned))
            {
                all.ForEach(equation => ForgiveRounding(equation, rows[equation.Index]));
                return Direction(all, plain);
            }
        }

        // Where couplings are redundant, the ones that pin their weights most precisely decide.
        List<Equation> basis = [];
        foreach (Equation next in Equation.Reduce(all, comesLast: equation => rows[equation.Index].IsOneSided, workers))
        {
            if (!next.IsDependent)
            {
                basis.Add(next);
                ForgiveRounding(next, rows[next.Index]);
            }
            else if (mayLeaveFace && Math.Abs(next.Value) > next.Noise)
            {
                // The dual rises in a straight line this way, until a held weight comes free. The line search finds where.
                return Vectors.Scaled(next.Value / ResponseIfFree(rows[next.Index].Coupling), next.Shares);
            }
        }

        return basis.Count == 0 ? new double[rows.Count] : Direction(basis, Factor(basis));
    }

    /// <summary>
    /// Takes an equation as met if only rounding error is left, as chasing that would stir up the others. Its row's limit moves to match.
    /// Otherwise that error would stay in the dual's slope, where it can outweigh a true excess.
    /// </summary>
    private static void ForgiveRounding(Equation equation, Row row)
    {
        if (Math.Abs(equation.Value) <= SurelyRounding * equation.Noise)
        {
            row.ShiftLimit(equation.Value);
            equation.Value = 0;
        }
    }

    private Cholesky Factor(List<Equation> basis)
    {
        var factor = new Cholesky();
        factor.Grow(basis.Count, (i, row) =>
        {
            for (int other = 0; other <= i; other++)
            {
                row[other] = Vectors.Dot(basis[i].Coefficients, basis[other].Coefficients);
            }
        }, workers);
        return factor;
    }

    private static double[] Direction(List<Equation> basis, Cholesky factor)
    {
        double[] change = [.. basis.Select(equation => equation.Value)];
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

        /// <summary>
        /// Moves the limit for this one step. A one-sided row keeps its own, as the sign of its excess says how it may move.
        /// </summary>
        public void ShiftLimit(double shift)
        {
            if (!IsOneSided)
            {
                Limit += shift;
                Excess -= shift;
            }
        }

        /// <summary>The step along a direction at which an inequality's multiplier reaches 0.</summary>
        public double StepToZero(double direction) =>
            !IsEquality && Math.Sign(Multiplier) * direction < 0 ? -Multiplier / direction : double.PositiveInfinity;
    }
}
