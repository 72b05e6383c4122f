using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Quadratics;

/// <summary>
/// The Cholesky factor of a model's Hessian on a face. From one face to the next only a few features come and go, so the rows
/// that have not changed are kept. On a path with a thousand non-zero weights, that is three times as fast.
/// </summary>
internal sealed class FaceFactor(Workers workers)
{
    /// <summary>Stands for the feature of a row that is right only at the point where it was formed.</summary>
    private const int Passing = -1;

    /// <summary>The feature of each row of the factor.</summary>
    private int[] _columns = [];
    private object? _identity;
    private object? _revision;

    public Cholesky Factor { get; } = new();

    /// <summary>Says that the regularizer's own curvature has changed.</summary>
    public void Forget() => _identity = null;

    /// <summary>Works out the cheapest way to a face's factor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Plan Prepare(QuadraticModel model, JointProx prox, Face face)
    {
        double[]? bending = Bending(prox);
        bool[] isPassing = PassingVariables(face, bending);
        bool canUpdate = !Factor.IsPerturbed && _identity == model.Hessian.Identity;
        int[] known = canUpdate ? Match(model, face, isPassing) : [];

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

        return new Plan(known[..cut], isPassing, bending, best + model.Hessian.MatrixCost);
    }

    /// <summary>Brings the factor to a face, and returns the row of each of its variables.</summary>
    public int[] Apply(Plan plan, QuadraticModel model, JointProx prox, Face face)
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

        // Rows that are likely to change go last, where they are cheapest to replace.
        HashSet<int> revised = [.. model.Hessian.RevisedSlots];
        int[] variables = [.. kept, .. added.OrderBy(variable => plan.IsPassing[variable] || revised.Contains(face.Leaders[variable]))];
        var hessian = new FaceHessian(model.Hessian.Matrix(), prox, face, plan.Bending, variables);
        Factor.Grow(face.Count, hessian.Write, workers);

        _identity = model.Hessian.Identity;
        _revision = model.Hessian.Revision;
        _columns = Array.ConvertAll(variables, variable => plan.IsPassing[variable] ? Passing : model.Columns[face.Leaders[variable]]);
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

    /// <summary>Flags the variables whose rows depend on the point: ties, and weights on a round constraint or in a group's norm.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool[] PassingVariables(Face face, double[]? bending)
    {
        bool[] isPassing = new bool[face.Count];
        HashSet<int> inNorms = [.. face.Curvatures.SelectMany(norm => norm.Slots)];
        for (int slot = 0; slot < face.Variables.Length; slot++)
        {
            int variable = face.Variables[slot];
            if (variable != Face.Held)
            {
                isPassing[variable] |= face.Leaders[variable] != slot || bending?[slot] > 0 || inNorms.Contains(slot);
            }
        }

        return isPassing;
    }

    /// <summary>For each row of the factor, its variable on the face, or −1 if it has none or has changed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int[] Match(QuadraticModel model, Face face, bool[] isPassing)
    {
        var variables = new Dictionary<int, int>(face.Count);
        for (int variable = 0; variable < face.Count; variable++)
        {
            variables[model.Columns[face.Leaders[variable]]] = isPassing[variable] ? -1 : variable;
        }

        foreach (int slot in _revision == model.Hessian.Revision ? [] : model.Hessian.RevisedSlots)
        {
            variables.Remove(model.Columns[slot]);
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
    /// <param name="IsPassing">Flags the variables whose rows cannot serve again.</param>
    /// <param name="Bending">The curvature due to round constraints.</param>
    /// <param name="Cost">What it takes, with forming the Hessian.</param>
    public sealed record Plan(int[] Known, bool[] IsPassing, double[]? Bending, double Cost);
}
