using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Orleans.Messages;

/// <summary>Runs a pass over a shard's rows.</summary>
internal interface IPassRunner
{
    /// <summary>The number of the rows' features.</summary>
    int Width { get; }

    Sums Run<TSums>(IPass<TSums> pass)
        where TSums : class, IRowSums<TSums>, IPortableSums;
}

/// <summary>A request for a pass as it travels. There is one kind for each pass that a stream is asked for.</summary>
[GenerateSerializer]
[Immutable]
internal abstract record PassData
{
    public static PassData Of(object pass) => pass switch
    {
        MomentsPass moments => new MomentsData(OriginData.Of(moments.Origin), Array.ConvertAll(moments.Subsets, subset => subset.Shares), moments.Classes),
        CrossProductsPass products => new CrossProductsData(OriginData.Of(products.Origin), products.Piles),
        ResidualPass residuals => new ResidualsData(MatrixData.Of(residuals.Weights, residuals.Support), residuals.Bias),
        RangesPass ranges => new RangesData(SelectionData.Of(ranges.Features), Array.ConvertAll(ranges.Folds, FoldData.Of)),
        LossPass losses => LossesData.Of(losses),
        JointPass<ClassLossSums> joint => ClassLossesData.Of([.. joint.Passes.Cast<ClassLossPass>()]),
        _ => throw new NotSupportedException($"A {pass.GetType().Name} needs rows on this machine."),
    };

    /// <summary>Makes the request again, and has it answered.</summary>
    public abstract Sums RunBy(IPassRunner runner);
}

[GenerateSerializer]
[Immutable]
internal sealed record MomentsData(OriginData Origin, double[]?[] Subsets, int Classes) : PassData
{
    public override Sums RunBy(IPassRunner runner) =>
        runner.Run(new MomentsPass(Origin.ToOrigin(runner.Width), Array.ConvertAll(Subsets, shares => new RowSubset(shares)), Classes));
}

[GenerateSerializer]
[Immutable]
internal sealed record CrossProductsData(OriginData Origin, int Piles) : PassData
{
    public override Sums RunBy(IPassRunner runner) => runner.Run(new CrossProductsPass(Origin.ToOrigin(runner.Width), Piles));
}

[GenerateSerializer]
[Immutable]
internal sealed record RangesData(SelectionData Features, FoldData[] Folds) : PassData
{
    public override Sums RunBy(IPassRunner runner) =>
        runner.Run(new RangesPass(Features.ToSelection(runner.Width), Array.ConvertAll(Folds, fold => fold.ToFold())));
}

[GenerateSerializer]
[Immutable]
internal sealed record ResidualsData(MatrixData Weights, double Bias) : PassData
{
    public override Sums RunBy(IPassRunner runner)
    {
        using ModelMatrix weights = Weights.ToMatrix(runner.Width, 1);
        return runner.Run(new ResidualPass(weights, Weights.Support, Bias));
    }
}

[GenerateSerializer]
[Immutable]
internal sealed record LossesData(LossData Loss, MatrixData Weights, ModelData[] Models, SelectionData WorkingSet, SampleData? Sample) : PassData
{
    public static LossesData Of(LossPass pass) => new(
        LossData.Of(pass.Batch.Loss),
        MatrixData.Of(pass.Batch.Weights, pass.Batch.Support),
        Array.ConvertAll(pass.Batch.Models, ModelData.Of),
        SelectionData.Of(pass.Gram!.Selection),
        pass.Gram.Sample is { } sample ? new SampleData(sample.Share, sample.InverseSpreads) : null);

    public override Sums RunBy(IPassRunner runner)
    {
        BatchedModel[] models = Array.ConvertAll(Models, model => model.ToModel());
        using var batch = new ModelBatch((ScalarLoss)Loss.ToLoss(), Weights.ToMatrix(runner.Width, models.Length), Weights.Support, models);
        var gram = new GramRequest(WorkingSet.ToSelection(runner.Width), 0)
        {
            Sample = Sample is null ? null : new RowSample(Sample.Share, Sample.InverseSpreads),
        };
        return runner.Run(new LossPass(batch, runner.Width) { Gram = gram });
    }
}

[GenerateSerializer]
[Immutable]
internal sealed record SampleData(double Share, double[] InverseSpreads);

[GenerateSerializer]
[Immutable]
internal sealed record ModelData(FoldData Fold, double Bias, double Damping, double LeastCurvature, LimitData? Limit)
{
    public static ModelData Of(BatchedModel model) =>
        new(FoldData.Of(model.Fold), model.Bias, model.Damping, model.LeastCurvature, LimitData.Of(model.Limit));

    public BatchedModel ToModel() => new(Fold.ToFold(), Bias, Damping, LeastCurvature, Limit?.ToLimit());
}

[GenerateSerializer]
[Immutable]
internal sealed record ClassLossesData(ClassModelData[] Models, SelectionData Features, int[] Positions, int[] Classes) : PassData
{
    public static ClassLossesData Of(ClassLossPass[] passes)
    {
        static ClassModelData Data(ClassModel model, double damping) =>
            new(MatrixData.Of(model.Weights, model.Support), model.Biases[..model.Classes], FoldData.Of(model.Fold), damping, LimitData.Of(model.Limit));

        ClassSlots slots = passes[0].Curvature!.Slots;
        return new(Array.ConvertAll(passes, pass => Data(pass.Model, pass.Curvature!.Damping)), SelectionData.Of(slots.Features), slots.Positions, slots.Classes);
    }

    public override Sums RunBy(IPassRunner runner)
    {
        var slots = new ClassSlots(Features.ToSelection(runner.Width), Positions, Classes);
        ClassLossPass[] passes = Array.ConvertAll(Models, data =>
        {
            ModelMatrix weights = data.Weights.ToMatrix(runner.Width, data.Biases.Length);
            double[] biases = [.. data.Biases, .. Vectors.Filled(weights.Stride - weights.Models, double.NegativeInfinity)];
            var model = new ClassModel(weights, data.Weights.Support, biases, data.Fold.ToFold()) { Limit = data.Limit?.ToLimit() };
            return new ClassLossPass(model, runner.Width) { Curvature = new ClassCurvaturePass(model, data.Damping, slots) { FormsMatrix = true } };
        });
        Sums sums = runner.Run(new JointPass<ClassLossSums>(passes));
        Array.ForEach(passes, pass => pass.Model.Dispose());
        return sums;
    }
}

[GenerateSerializer]
[Immutable]
internal sealed record ClassModelData(MatrixData Weights, double[] Biases, FoldData Fold, double Damping, LimitData? Limit);
