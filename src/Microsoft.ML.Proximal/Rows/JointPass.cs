using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Rows;

/// <summary>Several requests, to be answered by one reading of the rows.</summary>
internal sealed record JointPass<TSums>(IReadOnlyList<IPass<TSums>> Passes) : IPass<JointSums<TSums>>
    where TSums : class, IRowSums<TSums>
{
    public long Length => Passes.Sum(pass => pass.Length);

    public double CostOn(RowShape rows) => Passes.Sum(pass => pass.CostOn(rows));

    public JointSums<TSums> Start(Workers workers) => new([.. Passes.Select(pass => pass.Start(workers))]);
}

/// <summary>The answers to a <see cref="JointPass{TSums}"/>.</summary>
internal sealed class JointSums<TSums>(TSums[] answers) : IRowSums<JointSums<TSums>>, IPortableSums
    where TSums : class, IRowSums<TSums>
{
    public TSums[] Answers => answers;

    public void Add(RowBlock block) => Array.ForEach(answers, sums => sums.Add(block));

    public void Complete() => Array.ForEach(answers, sums => sums.Complete());

    public void Exchange(SumChannel channel) => Array.ForEach(answers, sums => ((IPortableSums)sums).Exchange(channel));

    public void Merge(JointSums<TSums> other)
    {
        for (int k = 0; k < answers.Length; k++)
        {
            answers[k].Merge(other.Answers[k]);
        }
    }
}
