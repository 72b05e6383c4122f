using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Quadratics;

/// <summary>
/// The Cholesky factor of a model's Hessian on a face. From one face to the next only a few features come and go, so
/// the factor is updated instead of formed anew whenever the Hessian is still the same. On a path with a thousand
/// non-zero weights, that is three times as fast.
/// </summary>
internal sealed class FaceFactor(Workers workers)
{
    /// <summary>The feature of each row of the factor.</summary>
    private int[] _columns = [];
    private object? _identity;

    public Cholesky Factor { get; } = new();

    /// <summary>Says that the regularizer's own curvature has changed.</summary>
    public void Forget() => _identity = null;

    /// <summary>Works out the cheapest way to a face's factor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Plan Prepare(QuadraticModel model, JointProx prox, Face face)
    {
        double[]? bending = Bending(prox);
        bool isPlain = !face.HasTies && face.CurvedGroups.Count == 0 && bending is null;
        bool canUpdate = isPlain && !Factor.IsPerturbed && _identity == model.Hessian.Identity;
        int[] known = canUpdate ? Match(model, face) : [];

        // Rows from the cut on are formed anew. Before it, those that left the face are rotated out.
        int cut = 0;
        int kept = 0;
        double best = Cost.FactorGrowth(0, face.Count);
        var removed = new List<int>();
        for (int row = 0; row <= known.Length; row++)
        {
            if (row < known.Length && known[row] >= 0)
            {
                kept++;
                continue;
            }

            double cost = Cost.FactorGrowth(kept, face.Count);
            for (int r = 0; r < removed.Count && cost < best; r++)
            {
                cost += Cost.FactorRemoval(removed[r], row);
            }

            if (cost < best)
            {
                best = cost;
                cut = row;
            }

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

        int[] kept = Array.FindAll(plan.Known, variable => variable >= 0);
        int[] keptRows = Vectors.Positions(kept, face.Count);
        int[] added = Array.FindAll(Vectors.Range(face.Count), variable => keptRows[variable] < 0);
        var hessian = new FaceHessian(model.Hessian.Matrix(), prox, face, point, plan.Bending, [.. kept, .. added]);
        Factor.Grow(face.Count, hessian.Write, workers);

        _identity = plan.IsPlain ? model.Hessian.Identity : null;
        _columns = Array.ConvertAll(hessian.Leaders, slot => model.Columns[slot]);
        return hessian.Rows;
    }

    /// <summary>The curvature that pressing on round constraints adds to each weight, or null if there is none.</summary>
    public static double[]? Bending(JointProx prox)
    {
        double[]? bending = null;
        for (int k = 0; k < prox.Multipliers.Length; k++)
        {
            Coupling coupling = prox.Regularizer.Set.Couplings[k];
            double amount = prox.Multipliers[k] * coupling.Curvature;
            if (amount > 0)
            {
                bending ??= new double[prox.Metric.Length];
                Vectors.AddAt(Vectors.Filled(coupling.Slots.Length, amount), coupling.Slots, bending);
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

        int[] known = new int[_columns.Length];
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
    /// <param name="Cost">What it takes, with forming the Hessian.</param>
    public sealed record Plan(int[] Known, bool IsPlain, double[]? Bending, double Cost);
}
