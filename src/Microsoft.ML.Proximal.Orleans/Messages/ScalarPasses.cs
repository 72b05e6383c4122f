using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Risks;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Orleans.Messages;

/// <summary>A <see cref="ModelBatch"/>.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record BatchData(string LossJson, MatrixData Weights, ModelData[] Models)
{
    public static BatchData Of(ModelBatch batch) =>
        new(batch.Loss.ToJson(), MatrixData.Of(batch.Weights, batch.Support), Array.ConvertAll(batch.Models, ModelData.Of));

    public ModelBatch ToBatch(int width) =>
        new((ScalarLoss)Loss.FromJson(LossJson), Weights.ToMatrix(width, Models.Length), Weights.Support, Array.ConvertAll(Models, model => model.ToModel()));
}

[GenerateSerializer]
[Immutable]
internal sealed record ModelData(FoldData Fold, double Bias, double Damping, double LeastCurvature, LimitData? Limit)
{
    public static ModelData Of(BatchedModel model) =>
        new(FoldData.Of(model.Fold), model.Bias, model.Damping, model.LeastCurvature, LimitData.Of(model.Limit));

    public BatchedModel ToModel() => new(Fold.ToFold(), Bias, Damping, LeastCurvature, Limit?.ToLimit());
}

/// <summary>A <see cref="GramRequest"/>, which is always in double.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record GramData(SelectionData Selection, int Known, double SampleShare, double[]? InverseSpreads)
{
    public static GramData Of(GramRequest gram) =>
        new(SelectionData.Of(gram.Selection), gram.Known, gram.Sample?.Share ?? 1, gram.Sample?.InverseSpreads);

    public GramRequest ToRequest(int width) =>
        new(Selection.ToSelection(width), Known) { Sample = InverseSpreads is null ? null : new RowSample(SampleShare, InverseSpreads) };
}

[GenerateSerializer]
[Immutable]
internal sealed record LossesData(BatchData Batch, bool WantsGradients, GramData? Gram) : PassData
{
    public static LossesData Of(LossPass pass) =>
        new(BatchData.Of(pass.Batch), pass.GradientWidth > 0, pass.Gram is null ? null : GramData.Of(pass.Gram));

    public override PortablePass ToPass(int width) =>
        PortablePass.Of(new LossPass(Batch.ToBatch(width), WantsGradients ? width : 0) { Gram = Gram?.ToRequest(width) });
}

[GenerateSerializer]
[Immutable]
internal sealed record CurvaturesData(BatchData Batch, OriginData? Origin) : PassData
{
    public override PortablePass ToPass(int width) =>
        PortablePass.Of(new CurvaturePass(Batch.ToBatch(width), null, Origin?.ToOrigin(width)));
}

[GenerateSerializer]
[Immutable]
internal sealed record ProductData(MatrixData Directions, double[] Offsets, BatchData Anchors) : PassData
{
    public override PortablePass ToPass(int width) => PortablePass.Of(new ProductPass(
        Directions.ToMatrix(width, Anchors.Models.Length), Directions.Support, Offsets, new CurvaturePass(Anchors.ToBatch(width), null, null)));
}
