using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>
/// The Cholesky factor of a model's Hessian on a face. From one face to the next only a few features come and go, so
/// the factor is updated instead of formed anew whenever the Hessian is still the same.
/// </summary>
internal sealed class FaceFactor(Workers workers)
{
    /// <summary>Added to the diagonal, relatively, so that a flat direction gives a long step to the edge of the face.</summary>
    public const double Ridge = 1e-13;

    /// <summary>The feature of each row of the factor.</summary>
    private readonly List<int> _columns = [];
    private object? _identity;

    public Cholesky Factor { get; } = new();

    /// <summary>Works out the cheapest way to a face's factor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Plan Prepare(QuadraticModel model, JointProx prox, Face face)
    {
        double[]? bending = Bending(prox);
        bool isPlain = !face.HasTies && face.CurvedGroups.Count == 0 && bending is null;
        int[] known = isPlain && !Factor.IsPerturbed && _identity == model.Hessian.Identity ? Match(model, face) : [];

        // Rows from the cut on are formed anew. Before it, those that left the face are rotated out.
        int cut = 0, kept = 0;
        double best = Cholesky.GrowthCost(0, face.Count);
        var removed = new List<int>();
        for (int row = 0; row <= known.Length; row++)
        {
            if (row < known.Length && known[row] >= 0)
            {
                kept++;
                continue;
            }

            double cost = Cholesky.GrowthCost(kept, face.Count);
            for (int r = 0; r < removed.Count && cost < best; r++)
            {
                cost += Cholesky.RemovalCost(removed[r], row);
            }

            (best, cut) = cost < best ? (cost, row) : (best, cut);
            removed.Add(row);
        }

        return new Plan(known[..cut], isPlain, bending, best + model.Hessian.MatrixCost);
    }

    /// <summary>Brings the factor to a face, and returns the row of each of its variables.</summary>
    public int[] Apply(Plan plan, QuadraticModel model, JointProx prox, Face face, double[] point)
    {
        Factor.Truncate(plan.Known.Length);
        for (int row = plan.Known.Length - 1; row >= 0; row--)
        {
            if (plan.Known[row] < 0)
            {
                Factor.Remove(row);
            }
        }

        int[] kept = Array.FindAll(plan.Known, variable => variable >= 0), keptRows = Vectors.Positions(kept, face.Count);
        int[] variables = [.. kept, .. Array.FindAll(Vectors.Range(face.Count), variable => keptRows[variable] < 0)];
        int[] rows = Vectors.Positions(variables, face.Count), leaders = Array.ConvertAll(variables, variable => face.Leaders[variable]);
        _identity = null;
        Factor.Grow(face.Count, new Rows(model.Hessian.Matrix(), prox, face, point, plan.Bending, rows, leaders).Write, workers);

        _identity = plan.IsPlain ? model.Hessian.Identity : null;
        _columns.Clear();
        _columns.AddRange(Array.ConvertAll(leaders, slot => model.Columns[slot]));
        return rows;
    }

    /// <summary>The curvature that pressing on round constraints adds to each weight, or null if there is none.</summary>
    private static double[]? Bending(JointProx prox)
    {
        double[]? bending = null;
        for (int k = 0; k < prox.Multipliers.Length; k++)
        {
            Coupling coupling = prox.Regularizer.Set.Couplings[k];
            if (prox.Multipliers[k] * coupling.Curvature is > 0 and var amount)
            {
                Vectors.AddAt(Vectors.Filled(coupling.Slots.Length, amount), coupling.Slots, bending ??= new double[prox.Metric.Length]);
            }
        }

        return bending;
    }

    /// <summary>For each row of the factor, its variable on the face, or −1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int[] Match(QuadraticModel model, Face face)
    {
        var variables = new Dictionary<int, int>(face.Count);
        for (int variable = 0; variable < face.Count; variable++)
        {
            variables[model.Columns[face.Leaders[variable]]] = variable;
        }

        int[] known = new int[_columns.Count];
        for (int row = 0; row < known.Length; row++)
        {
            known[row] = variables.TryGetValue(_columns[row], out int variable) ? variable : -1;
        }

        return known;
    }

    /// <summary>A way to a face's factor.</summary>
    /// <param name="Known">The variable of each row to keep, or −1 for one to remove.</param>
    /// <param name="IsPlain">Whether the face adds nothing that depends on the point, so that the factor can serve again.</param>
    /// <param name="Bending">The curvature due to round constraints.</param>
    /// <param name="Cost">Rough processor cycles.</param>
    public sealed record Plan(int[] Known, bool IsPlain, double[]? Bending, double Cost);

    /// <summary>Writes the rows of the Hessian of model and regularizer together, in the factor's order.</summary>
    private sealed class Rows(SquareMatrix hessian, JointProx prox, Face face, double[] point, double[]? bending, int[] rows, int[] leaders)
    {
        private readonly ILookup<int, int>? _members = face.HasTies ? Vectors.Range(point.Length).ToLookup(slot => face.Variables[slot]) : null;
        private readonly Dictionary<int, Group>? _groups = face.CurvedGroups.Count == 0
            ? null
            : face.CurvedGroups.SelectMany(group => group.Slots, (group, slot) => (slot, group)).ToDictionary();

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Write(int index, Span<double> row)
        {
            int leader = leaders[index];
            if (_members is null)
            {
                Span<double> source = hessian.Row(leader);
                for (int other = 0; other <= index; other++)
                {
                    row[other] = source[leaders[other]];
                }

                row[index] += Own(leader);
            }
            else
            {
                AddTied(_members[face.Variables[leader]], row);
            }

            if (_groups is not null && _groups.TryGetValue(leader, out Group? group))
            {
                AddGroup(group, leader, row);
            }
        }

        private double Own(int slot) =>
            prox.Regularizer.L2[slot] + (bending?[slot] ?? 0) + (Ridge * (hessian[slot, slot] > 0 ? hessian[slot, slot] : prox.Metric[slot]));

        private void AddTied(IEnumerable<int> slots, Span<double> row)
        {
            double[] sum = new double[point.Length];
            foreach (int slot in slots)
            {
                Vectors.AddScaled(hessian.Row(slot), 1, sum);
                sum[slot] += Own(slot);
            }

            double[] byVariable = face.Collect(sum);
            for (int other = 0; other < row.Length; other++)
            {
                row[other] = byVariable[face.Variables[leaders[other]]];
            }
        }

        // The Hessian of λ‖Sx‖ is (λ/n)(S² − qqᵀ), with n the norm and q = S²x/n.
        private void AddGroup(Group group, int slot, Span<double> row)
        {
            double norm = group.Norm(point), tension = prox.Regularizer.Strength * group.Factor / norm;
            double square = Math.Pow(group.Scales[Array.IndexOf(group.Slots, slot)], 2), own = square * point[slot] / norm;
            row[^1] += tension * square * (1 + Ridge);
            for (int i = 0; i < group.Slots.Length; i++)
            {
                if (face.Variables[group.Slots[i]] is not Face.Held and var variable && rows[variable] < row.Length)
                {
                    row[rows[variable]] -= tension * own * group.Scales[i] * group.Scales[i] * point[group.Slots[i]] / norm;
                }
            }
        }
    }
}
