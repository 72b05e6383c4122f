using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Orleans.Messages;

/// <summary>Any pass whose sums can travel.</summary>
/// <param name="Length">About the number of doubles in its answer.</param>
/// <param name="Sum">Answers it for some blocks.</param>
internal sealed record PortablePass(long Length, Func<IEnumerable<RowBlock>, Workers, IPortableSums> Sum)
{
    public static PortablePass Of<TSums>(IPass<TSums> pass)
        where TSums : class, IRowSums<TSums>, IPortableSums => new(pass.Length, (blocks, workers) =>
        {
            TSums sums = pass.Start(workers);
            foreach (RowBlock block in blocks)
            {
                workers.ThrowIfCancelled();
                sums.Add(block);
            }

            sums.Complete();
            return sums;
        });
}

/// <summary>A request for a pass as it travels. There is one kind for each pass that rows on other machines are asked for.</summary>
[GenerateSerializer]
[Immutable]
internal abstract record PassData
{
    public static PassData Of(object pass) => pass switch
    {
        MomentsPass moments =>
            new MomentsData(OriginData.Of(moments.Origin), Array.ConvertAll(moments.Subsets, SubsetData.Of), moments.Classes),
        CrossProductsPass products => new CrossProductsData(OriginData.Of(products.Origin), products.Piles),
        JointPass<OutcomeSums> outcomes => OutcomesData.Of([.. outcomes.Passes.Cast<OutcomePass>()]),
        InformationPass information => InformationData.Of(information),
        RangesPass ranges => new RangesData(SelectionData.Of(ranges.Features), Array.ConvertAll(ranges.Folds, FoldData.Of)),
        JointPass<Fingerprints> prints => FingerprintsData.Of([.. prints.Passes.Cast<FingerprintPass>()]),
        LossPass losses => LossesData.Of(losses),
        CurvaturePass curvatures =>
            new CurvaturesData(BatchData.Of(curvatures.Batch), curvatures.Origin is { } origin ? OriginData.Of(origin) : null),
        ProductPass product =>
            new ProductData(MatrixData.Of(product.Directions, product.Support), product.Offsets, BatchData.Of(product.Curvatures.Batch)),
        JointPass<ClassLossSums> joint => ClassLossesData.Of([.. joint.Passes.Cast<ClassLossPass>()]),
        ClassCurvaturePass curvatures => ClassCurvaturesData.Of(curvatures),
        ClassProductPass product => ClassProductData.Of(product),
        _ => throw new NotSupportedException($"A {pass.GetType().Name} needs rows on this machine."),
    };

    /// <summary>Makes the request again, for rows of so many features.</summary>
    public abstract PortablePass ToPass(int width);
}

[GenerateSerializer]
[Immutable]
internal sealed record MomentsData(OriginData Origin, SubsetData[] Subsets, int Classes) : PassData
{
    public override PortablePass ToPass(int width) =>
        PortablePass.Of(new MomentsPass(Origin.ToOrigin(width), Array.ConvertAll(Subsets, subset => subset.ToSubset()), Classes));
}

[GenerateSerializer]
[Immutable]
internal sealed record CrossProductsData(OriginData Origin, int Piles) : PassData
{
    public override PortablePass ToPass(int width) => PortablePass.Of(new CrossProductsPass(Origin.ToOrigin(width), Piles));
}

[GenerateSerializer]
[Immutable]
internal sealed record RangesData(SelectionData Features, FoldData[] Folds) : PassData
{
    public override PortablePass ToPass(int width) =>
        PortablePass.Of(new RangesPass(Features.ToSelection(width), Array.ConvertAll(Folds, fold => fold.ToFold())));
}

[GenerateSerializer]
[Immutable]
internal sealed record FingerprintsData(SubsetData Subset, ulong[] Seeds) : PassData
{
    public static FingerprintsData Of(FingerprintPass[] passes) =>
        new(SubsetData.Of(passes[0].Subset), Array.ConvertAll(passes, pass => pass.Seed));

    public override PortablePass ToPass(int width) =>
        PortablePass.Of(new JointPass<Fingerprints>(Array.ConvertAll(Seeds, seed => new FingerprintPass(width, Subset.ToSubset(), seed))));
}
