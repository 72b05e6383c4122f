using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>Asks for a copy of a <see cref="RowSample"/>, in which each row has the weight of those that it stands for.</summary>
/// <param name="Sample">The rows' chances.</param>
/// <param name="Selection">The columns to copy, with their shifts for those chances.</param>
/// <param name="Models">The number of models that every product with the copy will serve.</param>
internal sealed record SamplePass(RowSample Sample, ColumnSelection Selection, int Models) : IPass<DrawnRows>
{
    /// <summary>The same columns, to be copied as they are.</summary>
    public ColumnSelection Unshifted { get; } = new(Selection.Width, Selection.IsAll ? null : Selection.Columns);

    public long Length => Selection.Count;

    public double CostOn(RowShape rows) => Cost.Sweep(rows);

    public DrawnRows Start(Workers workers) => new(this);
}

/// <summary>The answer to a <see cref="SamplePass"/>.</summary>
internal sealed class DrawnRows(SamplePass pass) : IRowSums<DrawnRows>
{
    private readonly RowBlockBuilder _builder = new(new FeatureBlockBuilder(pass.Selection.Count) { Models = pass.Models });
    private readonly int[] _positions = new int[pass.Selection.Count];
    private readonly double[] _values = new double[pass.Selection.Count];
    private readonly float[] _rounded = new float[pass.Selection.Count];
    private readonly List<RowBlock> _blocks = [];
    private bool _hasLeftOut;

    public MemoryRows Rows =>
        new([.. _blocks.Select((block, index) => block with { Index = index })]) { Draw = _hasLeftOut ? new object() : null };

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(RowBlock block)
    {
        Span<double> multiples = stackalloc double[block.Count];
        multiples.Fill(1);
        if (pass.Sample.Share < 1)
        {
            RowSample.Draw(block, pass.Sample.Chances(block, pass.Selection), multiples);
        }

        for (int i = 0; i < block.Count; i++)
        {
            _hasLeftOut |= multiples[i] != 1;
            if (multiples[i] == 0)
            {
                continue;
            }

            int count = block.Features.Entries(i, pass.Unshifted, _positions, _values);
            TensorPrimitives.ConvertTruncating<double, float>(_values.AsSpan(0, count), _rounded);
            float weight = (float)(multiples[i] * (block.Weights?[i] ?? 1));
            var row = new Row(_rounded.AsSpan(0, count), _positions.AsSpan(0, count), block.Labels[i], weight, block.Units[i]);
            _builder.Add(row, count, block.Offsets?[i], block.Piles?[i]);
            if (_builder.IsFull)
            {
                _blocks.Add(_builder.Build());
            }
        }
    }

    public void Complete() => _blocks.AddRange(_builder.IsEmpty ? [] : [_builder.Build()]);

    public void Merge(DrawnRows other)
    {
        _blocks.AddRange(other._blocks);
        _hasLeftOut |= other._hasLeftOut;
    }
}
