using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>Asks for just the held-out loss of a model of several classes.</summary>
/// <param name="Model">The model, with weights for the selected features alone.</param>
/// <param name="Features">Those features.</param>
internal sealed record ClassHeldOutPass(ClassModel Model, ColumnSelection Features) : IPass<ClassHeldOutSum>
{
    public long Length => Features.Count;

    public double CostOn(RowShape rows) => Cost.Sweep(rows);

    public ClassHeldOutSum Start(Workers workers) => new(this);
}

/// <summary>The answer to a <see cref="ClassHeldOutPass"/>.</summary>
internal sealed class ClassHeldOutSum(ClassHeldOutPass pass) : IRowSums<ClassHeldOutSum>
{
    private readonly int[] _positions = new int[pass.Features.Count];
    private readonly double[] _values = new double[pass.Features.Count];
    private readonly double[] _scores = new double[pass.Model.Biases.Length];

    public double Loss { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(RowBlock block)
    {
        ClassModel model = pass.Model;
        Span<double> weights = stackalloc double[block.Count];
        block.GetWeights(model.Fold.HeldOut!.Value, weights);
        for (int i = 0; i < block.Count; i++)
        {
            int label = (int)block.Labels[i];
            if (weights[i] == 0 || !model.Knows(label))
            {
                continue;
            }

            Array.Clear(_scores);
            int count = block.Features.Entries(i, pass.Features, _positions, _values);
            for (int f = 0; f < count; f++)
            {
                Lanes.AddScaled(model.Weights.Row(_positions[f]), _values[f], _scores);
            }

            Loss += weights[i] * model.Limited(model.Evaluate(label, _scores).Value);
        }
    }

    public void Merge(ClassHeldOutSum other) => Loss += other.Loss;
}
