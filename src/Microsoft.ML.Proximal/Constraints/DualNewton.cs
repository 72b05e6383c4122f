using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Constraints;

/// <summary>
/// The Newton direction for the multipliers of a proximal step. On the current face the couplings answer a change of the
/// multipliers through <c>J A⁻¹ Jᵀ</c>, with <c>J</c> their gradients and <c>A</c> the scalar problems' second derivatives.
/// </summary>
internal sealed class DualNewton(Regularizer regularizer, ScalarProblems problems, double[] point)
{
    /// <summary>Makes the system solvable when couplings are redundant, or outnumber the free weights.</summary>
    private const double Ridge = 1e-13;

    private readonly Face _face = new(regularizer, point, problems.Threshold);

    /// <summary>Returns the change of each row's multiplier, or null if every excess is within rounding error.</summary>
    public double[]? Direction(List<Row> rows, Workers workers)
    {
        double[] curvature = _face.Collect(problems.Curvature), magnitude = _face.Collect(problems.Magnitude);
        (int[] Variables, double[] Bend)[] bends = [.. _face.CurvedGroups.Select(group => AddGroupCurvature(group, curvature))];
        double[][] normals = new double[rows.Count][];
        for (int i = 0; i < rows.Count; i++)
        {
            normals[i] = Whiten(rows[i], curvature, magnitude, bends);
        }

        if (rows.TrueForAll(row => Math.Abs(row.Excess) <= row.Noise))
        {
            return null;
        }

        var factor = new Cholesky();
        List<int> moving = [.. Vectors.Range(rows.Count)];
        factor.Grow(rows.Count, (i, destination) =>
        {
            for (int other = 0; other <= i; other++)
            {
                destination[other] = Vectors.Dot(normals[i], normals[other]);
            }

            destination[i] = destination[i] > 0 ? destination[i] * (1 + Ridge) : ResponseIfFree(rows[i].Coupling);
        }, workers);

        // A multiplier that is 0 may only move to the side on which its coupling is broken.
        while (true)
        {
            double[] change = [.. moving.Select(i => rows[i].Excess)];
            factor.SolveLower(change);
            factor.SolveUpper(change);
            int count = moving.Count;
            double[] direction = Vectors.Scatter(change, [.. moving], rows.Count);
            for (int m = count - 1; m >= 0; m--)
            {
                if (rows[moving[m]] is { Multiplier: 0, IsEquality: false } row && !(change[m] * row.Excess > 0))
                {
                    moving.RemoveAt(m);
                    factor.Remove(m);
                }
            }

            if (moving.Count == count)
            {
                return direction;
            }
        }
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

        row.Noise = Vectors.Epsilon * ((64 * row.Size) + (4 * cancelled));
        return normal;
    }

    // A group's norm adds τ(S² − qqᵀ) to A, with τ = λ/n and q = S²x/n. The diagonal goes into the curvature, and by
    // Sherman and Morrison the rank-one part adds one more coordinate to each whitened gradient.
    private (int[] Variables, double[] Bend) AddGroupCurvature(Group group, double[] curvature)
    {
        double norm = group.Norm(point), tension = regularizer.Strength * group.Factor / norm, remainder = 0;
        var (variables, bend) = (new List<int>(), new List<double>());
        for (int i = 0; i < group.Slots.Length; i++)
        {
            int variable = _face.Variables[group.Slots[i]];
            double scale = group.Scales[i], share = scale * point[group.Slots[i]] / norm;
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

    // No free weight answers this coupling's multiplier. Any positive figure will do, as the line search finds the length.
    private double ResponseIfFree(Coupling coupling)
    {
        double response = 0;
        for (int i = 0; i < coupling.Slots.Length; i++)
        {
            response += Math.Pow(coupling.Slope(i, point[coupling.Slots[i]]), 2) / problems.Curvature[coupling.Slots[i]];
        }

        return response > 0 ? 1e-6 * response : 1;
    }

    /// <summary>A coupling whose multiplier may have to change.</summary>
    /// <param name="Index">Its place among all couplings.</param>
    /// <param name="Coupling">The coupling.</param>
    /// <param name="Multiplier">Its multiplier now.</param>
    /// <param name="Limit">The value that it should have.</param>
    /// <param name="Excess">Its value minus that.</param>
    /// <param name="Size">The size of its terms.</param>
    public sealed record Row(int Index, Coupling Coupling, double Multiplier, double Limit, double Excess, double Size)
    {
        public bool IsEquality => Coupling.Lower == Coupling.Upper;

        /// <summary>The rounding error of the excess.</summary>
        public double Noise { get; set; }

        /// <summary>The step along a direction at which an inequality's multiplier reaches 0.</summary>
        public double StepToZero(double direction) => !IsEquality && Multiplier * direction < 0 ? -Multiplier / direction : double.PositiveInfinity;
    }
}
