using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Risks;
using Microsoft.ML.Proximal.Rows;
using Microsoft.ML.Proximal.Survival;

namespace Microsoft.ML.Proximal.Atoms;

/// <summary>The rows' second derivatives in their scores at one point, times their weights.</summary>
internal interface IScoreCurvatures
{
    /// <summary>Each row's derivative in two of its scores.</summary>
    double[] Between(int k, int l);

    /// <summary>Replaces the changes in each score of each row by those in its slopes.</summary>
    void Apply(double[][] changes);
}

/// <summary>The ordinary risk of a fold in the one-hot columns of some terms' cells, and each row's derivatives under it.</summary>
internal abstract class CellLoss
{
    public abstract Risk Risk { get; }

    public static CellLoss Of(Loss loss, BinnedRows binned, TermList terms, Fold fold, Scales scales, Workers workers)
    {
        MemoryRows rows = binned.In(terms);
        var source = new RiskRows(rows, new Origin(new ColumnSelection(0, null), 0));
        var route = new Route(loss, terms.Cells, ServesOneFit: false);
        return loss switch
        {
            ScalarLoss scalar =>
                new OfOneScore(binned, rows, new WorkingSetRisk(scalar, source, route, [fold], [scales], workers), workers),
            CoxLoss cox => new OfTimes(binned, new CoxRisk(cox, source, binned.TimeOrder, route, [fold], [scales], workers)),
            _ => new OfClasses(
                binned, rows, new WorkingSetClassRisk((MultinomialLoss)loss, source, [fold], [scales], workers), fold, workers),
        };
    }

    /// <summary>For each score, each row's slope times its weight.</summary>
    public abstract double[][] SlopesAt(Point point);

    public abstract IScoreCurvatures CurvaturesAt(Point point);

    private sealed class OfOneScore(BinnedRows binned, MemoryRows rows, WorkingSetRisk risk, Workers workers) : CellLoss
    {
        public override Risk Risk => risk;

        public override double[][] SlopesAt(Point point)
        {
            double[] slopes = new double[binned.Count];
            using ModelBatch batch = risk.Batch([point], null);
            using var losses = new BlockLosses(batch);
            foreach (RowBlock block in Blocks())
            {
                losses.Add(block, null);
                losses.Slopes.GetColumn(0, slopes.AsSpan(binned.FirstRowOf(block), block.Count));
            }

            return [slopes];
        }

        public override IScoreCurvatures CurvaturesAt(Point point)
        {
            double[] curvatures = new double[binned.Count];
            using ModelBatch batch = risk.Batch([point], null);
            using var losses = new BlockLosses(batch);
            foreach (RowBlock block in Blocks())
            {
                losses.Add(block, (_, own, values) => values.CopyTo(curvatures.AsSpan(binned.FirstRowOf(own))));
            }

            return new ScalarCurvatures(curvatures);
        }

        private IEnumerable<RowBlock> Blocks()
        {
            for (int b = 0; b < rows.BlockCount; b++)
            {
                workers.ThrowIfCancelled();
                yield return rows[b];
            }
        }
    }

    /// <summary>Its curvatures are those under a fixed baseline hazard, which bound the true Hessian from above, and closely.</summary>
    private sealed class OfTimes(BinnedRows binned, CoxRisk risk) : CellLoss
    {
        public override Risk Risk => risk;

        public override double[][] SlopesAt(Point point)
        {
            double[] slopes = new double[binned.Count];
            risk.SetsAt(point).GetSlopes(slopes);
            return [slopes];
        }

        public override IScoreCurvatures CurvaturesAt(Point point)
        {
            double[] curvatures = new double[binned.Count];
            risk.SetsAt(point).GetExpectedEvents(curvatures);
            return new ScalarCurvatures(curvatures);
        }
    }

    private sealed class ScalarCurvatures(double[] curvatures) : IScoreCurvatures
    {
        public double[] Between(int k, int l) => curvatures;

        public void Apply(double[][] changes) => TensorPrimitives.Multiply(changes[0], curvatures, changes[0]);
    }

    private sealed class OfClasses(BinnedRows binned, MemoryRows rows, WorkingSetClassRisk risk, Fold fold, Workers workers) : CellLoss
    {
        public override Risk Risk => risk;

        public override double[][] SlopesAt(Point point)
        {
            double[][] slopes = Probabilities(point with { Damping = 0 });
            double[] weights = binned.Weights(fold.Training);
            for (int b = 0; b < rows.BlockCount; b++)
            {
                foreach ((int i, float label) in rows[b].Labels.Index())
                {
                    slopes[(int)label][binned.FirstRowOf(rows[b]) + i] -= 1;
                }
            }

            Array.ForEach(slopes, own => TensorPrimitives.Multiply(own, weights, own));
            return slopes;
        }

        public override IScoreCurvatures CurvaturesAt(Point point) =>
            new ClassCurvatures(Probabilities(point), binned.Weights(fold.Training));

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private double[][] Probabilities(Point point)
        {
            RowCurvatures stored = risk.ProbabilitiesAt(point);
            int stride = ModelMatrix.StrideFor(risk.Loss.Scores);
            double[][] byClass = Array.ConvertAll(point.Intercepts, _ => new double[binned.Count]);
            for (int b = 0; b < rows.BlockCount; b++)
            {
                workers.ThrowIfCancelled();
                Span<double> byRow = stored.Of(rows[b], stride);
                for (int k = 0; k < byClass.Length; k++)
                {
                    Span<double> own = byClass[k].AsSpan(binned.FirstRowOf(rows[b]), rows[b].Count);
                    for (int i = 0; i < own.Length; i++)
                    {
                        own[i] = byRow[(i * stride) + k];
                    }
                }
            }

            return byClass;
        }
    }

    /// <summary>A row's Hessian is its weight times <c>diag(q) − qqᵀ</c>, for its probabilities <c>q</c>.</summary>
    private sealed class ClassCurvatures(double[][] q, double[] weights) : IScoreCurvatures
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public double[] Between(int k, int l)
        {
            // On the diagonal, 1 − q is the sum of the others, which does not cancel where a row is fitted with confidence.
            double[] curvatures = new double[weights.Length];
            for (int other = 0; other < q.Length; other++)
            {
                if (k == l ? other != k : other == l)
                {
                    Vectors.AddScaled(q[other], k == l ? 1 : -1, curvatures);
                }
            }

            double[] own = q[k];
            for (int i = 0; i < curvatures.Length; i++)
            {
                curvatures[i] *= weights[i] * own[i];
            }

            return curvatures;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Apply(double[][] changes)
        {
            for (int i = 0; i < weights.Length; i++)
            {
                double mean = 0;
                for (int k = 0; k < q.Length; k++)
                {
                    mean += q[k][i] * changes[k][i];
                }

                for (int k = 0; k < q.Length; k++)
                {
                    changes[k][i] = weights[i] * q[k][i] * (changes[k][i] - mean);
                }
            }
        }
    }
}
