using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Orleans.Messages;

/// <summary>A <see cref="ClassModel"/>, with the damping of its curvatures.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record ClassModelData(MatrixData Weights, double[] Biases, FoldData Fold, double Damping, LimitData? Limit)
{
    public static ClassModelData Of(ClassModel model, double damping) =>
        new(MatrixData.Of(model.Weights, model.Support), model.Biases[..model.Classes], FoldData.Of(model.Fold), damping, LimitData.Of(model.Limit));

    public ClassModel ToModel(int width)
    {
        ModelMatrix weights = Weights.ToMatrix(width, Biases.Length);
        double[] padded = [.. Biases, .. Vectors.Filled(weights.Stride - weights.Models, double.NegativeInfinity)];
        return new ClassModel(weights, Weights.Support, padded, Fold.ToFold()) { Limit = Limit?.ToLimit() };
    }
}

/// <summary>Some <see cref="ClassSlots"/>.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record SlotsData(SelectionData Features, int[] Positions, int[] Classes)
{
    public static SlotsData Of(ClassSlots slots) => new(SelectionData.Of(slots.Features), slots.Positions, slots.Classes);

    public ClassSlots ToSlots(int width) => new(Features.ToSelection(width), Positions, Classes);
}

/// <summary>The losses of some models, and if a working set is given, their Hessians in it.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record ClassLossesData(ClassModelData[] Models, SlotsData? Slots) : PassData
{
    public static ClassLossesData Of(ClassLossPass[] passes) => new(
        Array.ConvertAll(passes, pass => ClassModelData.Of(pass.Model, pass.Curvature?.Damping ?? 0)),
        passes[0].Curvature is { } curvature ? SlotsData.Of(curvature.Slots) : null);

    public override PortablePass ToPass(int width)
    {
        ClassSlots? slots = Slots?.ToSlots(width);
        ClassLossPass PassFor(ClassModelData data)
        {
            ClassModel model = data.ToModel(width);
            return new ClassLossPass(model, width) { Curvature = slots is null ? null : new(model, data.Damping, slots) { FormsMatrix = true } };
        }

        return PortablePass.Of(new JointPass<ClassLossSums>(Array.ConvertAll(Models, PassFor)));
    }
}

[GenerateSerializer]
[Immutable]
internal sealed record ClassCurvaturesData(ClassModelData Model, SlotsData Slots, bool FormsMatrix) : PassData
{
    public static ClassCurvaturesData Of(ClassCurvaturePass pass) =>
        new(ClassModelData.Of(pass.Model, pass.Damping), SlotsData.Of(pass.Slots), pass.FormsMatrix);

    public override PortablePass ToPass(int width) =>
        PortablePass.Of(new ClassCurvaturePass(Model.ToModel(width), Model.Damping, Slots.ToSlots(width)) { FormsMatrix = FormsMatrix });
}

[GenerateSerializer]
[Immutable]
internal sealed record ClassProductData(MatrixData Direction, double[] Biases, ClassModelData Anchor) : PassData
{
    public static ClassProductData Of(ClassProductPass pass) => new(
        MatrixData.Of(pass.Direction, pass.Support),
        pass.Change.Biases[..pass.Change.Classes],
        ClassModelData.Of(pass.Change.Anchor.Model, pass.Change.Anchor.Damping));

    public override PortablePass ToPass(int width)
    {
        ModelMatrix direction = Direction.ToMatrix(width, Anchor.Biases.Length);
        var anchor = new ClassCurvaturePass(Anchor.ToModel(width), Anchor.Damping, new ClassSlots(new ColumnSelection(width, []), [], []));
        var change = new SlopeChange([.. Biases, .. new double[direction.Stride - Biases.Length]], anchor);
        return PortablePass.Of(new ClassProductPass(direction, Direction.Support, change));
    }
}
