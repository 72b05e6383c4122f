using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Quadratics;

/// <summary>The Hessian of a model and its regularizer together, on a face, in the order of a factor's rows.</summary>
/// <param name="hessian">The model's Hessian.</param>
/// <param name="prox">The regularizer and the metric.</param>
/// <param name="face">The face.</param>
/// <param name="bending">The curvature that round constraints add to each weight, if any.</param>
/// <param name="variables">The face's variable for each row.</param>
internal sealed class FaceHessian(SquareMatrix hessian, JointProx prox, Face face, double[]? bending, int[] variables)
{
    /// <summary>Added to the diagonal, relatively, so that a flat direction gives a long step to the edge of the face.</summary>
    public const double Ridge = 1e-13;

    private readonly ILookup<int, int>? _tiedSlots = face.HasTies
        ? Vectors.Range(face.Variables.Length).ToLookup(slot => face.Variables[slot])
        : null;

    private readonly Dictionary<int, NormCurvature> _normOfSlot =
        face.Curvatures.SelectMany(norm => norm.Slots, (norm, slot) => (slot, norm)).ToDictionary();

    /// <summary>The row of each variable.</summary>
    public int[] Rows { get; } = Vectors.Positions(variables, face.Count);

    /// <summary>The slot that stands for each row.</summary>
    public int[] Leaders { get; } = Array.ConvertAll(variables, variable => face.Leaders[variable]);

    /// <summary>Writes a row up to and including the diagonal, over zeros.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Write(int index, Span<double> row)
    {
        int[] leaders = Leaders;
        int leader = leaders[index];
        if (_tiedSlots is null)
        {
            Span<double> source = hessian.Row(leader);
            for (int other = 0; other <= index; other++)
            {
                row[other] = source[leaders[other]];
            }

            row[index] += OwnCurvature(leader);
        }
        else
        {
            WriteTied(_tiedSlots[variables[index]], row);
        }

        if (_normOfSlot.TryGetValue(leader, out NormCurvature? norm))
        {
            AddNorm(norm, leader, row);
        }
    }

    private double OwnCurvature(int slot)
    {
        double scale = hessian[slot, slot] > 0 ? hessian[slot, slot] : prox.Metric[slot];
        return prox.Regularizer.L2[slot] + (bending?[slot] ?? 0) + (Ridge * scale);
    }

    private void WriteTied(IEnumerable<int> slots, Span<double> row)
    {
        double[] sum = new double[face.Variables.Length];
        foreach (int slot in slots)
        {
            Vectors.AddScaled(hessian.Row(slot), 1, sum);
            sum[slot] += OwnCurvature(slot);
        }

        double[] byVariable = face.Collect(sum);
        for (int other = 0; other < row.Length; other++)
        {
            row[other] = byVariable[variables[other]];
        }
    }

    private void AddNorm(NormCurvature norm, int slot, Span<double> row)
    {
        int own = Array.IndexOf(norm.Slots, slot);
        double factor = norm.Tension * norm.Scales[own];
        row[^1] += factor * norm.Scales[own] * (1 + Ridge);
        for (int i = 0; i < norm.Slots.Length; i++)
        {
            int variable = face.Variables[norm.Slots[i]];
            if (variable != Face.Held && Rows[variable] < row.Length)
            {
                row[Rows[variable]] -= factor * norm.Direction[own] * norm.Direction[i] * norm.Scales[i];
            }
        }
    }
}
