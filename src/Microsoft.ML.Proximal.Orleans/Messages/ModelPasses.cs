using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Orleans.Messages;

/// <summary>A <see cref="LinearModel"/>.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record LinearModelData(int[] Slots, double[] Weights, double[] Biases)
{
    public static LinearModelData Of(LinearModel model) => new(model.Slots, model.Weights, model.Biases);

    public LinearModel ToModel(int width) => new(width, Slots, Weights, Biases);
}

[GenerateSerializer]
[Immutable]
internal sealed record OutcomesData(string LossJson, LinearModelData[] Models, SubsetData[] Rows, int Outcome) : PassData
{
    public static OutcomesData Of(OutcomePass[] passes) => new(
        passes[0].Loss.ToJson(),
        Array.ConvertAll(passes, pass => LinearModelData.Of(pass.Model)),
        Array.ConvertAll(passes, pass => SubsetData.Of(pass.Rows)),
        (int)passes[0].Outcome);

    public override PortablePass ToPass(int width) => PortablePass.Of(new JointPass<OutcomeSums>(
        [.. Models.Zip(Rows, (model, rows) => new OutcomePass(Loss.FromJson(LossJson), model.ToModel(width), rows.ToSubset(), (Outcome)Outcome))]));
}

[GenerateSerializer]
[Immutable]
internal sealed record InformationData(string LossJson, LinearModelData Model, SelectionData Features, int Observations) : PassData
{
    public static InformationData Of(InformationPass pass) =>
        new(pass.Loss.ToJson(), LinearModelData.Of(pass.Model), SelectionData.Of(pass.Features), (int)pass.Observations);

    public override PortablePass ToPass(int width) =>
        PortablePass.Of(
            new InformationPass(Loss.FromJson(LossJson), Model.ToModel(width), Features.ToSelection(width), (Observations)Observations));
}
