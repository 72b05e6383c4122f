using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Quadratics;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>The same operators as some models' Gram matrices, applied by one pass over the rows for all.</summary>
internal sealed class RowHessians : IHessianBatch
{
    /// <summary>Products with a sample are scaled a little differently from its Gram matrix.</summary>
    private const double SampledProductError = 0.01;

    private readonly WorkingRows _working;
    private readonly CurvaturePass _curvatures;
    private readonly Workers _modelWorkers;

    /// <summary>Stores the rows' curvatures if it can, and measures the diagonals.</summary>
    /// <param name="working">The working set and its rows.</param>
    /// <param name="batch">The models, at their anchors.</param>
    /// <param name="caches">Their Gram matrices.</param>
    /// <param name="curvatures">Storage for the curvatures, if the rows are in memory.</param>
    /// <param name="workers">The threads.</param>
    /// <param name="modelWorkers">The threads for one model's own work.</param>
    public RowHessians(
        WorkingRows working, ModelBatch batch, CachedGram[] caches, RowCurvatures? curvatures, Workers workers, Workers modelWorkers)
    {
        _working = working;
        _modelWorkers = modelWorkers;

        // The curvatures of least squares are the row weights, under which the moments of all rows are known.
        _curvatures = new CurvaturePass(batch, curvatures, batch.Loss.IsSquared && !working.IsSample ? null : working.Origin);
        using CurvatureSums sums = working.Rows.Answer(_curvatures, workers);
        Members = [.. caches.Select((cache, k) => new Member(this, k, cache, sums.ByModel.ElementAtOrDefault(k)))];
    }

    public IReadOnlyList<MatrixFreeHessian> Members { get; }

    /// <summary>Where the rows have the working set, or null if it is all that they have.</summary>
    private int[]? Places => _working.Narrowed is null ? _working.Columns : null;

    public void Multiply(IReadOnlyList<HessianProduct> products, Workers workers)
    {
        using var directions = new ModelMatrix(_working.Rows.Shape.Width, Members.Count);
        double[] offsets = new double[Members.Count];
        foreach ((Hessian hessian, double[] x, _) in products)
        {
            var member = (Member)hessian;
            offsets[member.Column] = -Vectors.Dot(member.Centres, x);
            if (Places is null)
            {
                directions.SetColumn(member.Column, x);
            }
            else
            {
                directions.SetColumn(member.Column, Places, x);
            }
        }

        using ProductSums sums =
            _working.Rows.Answer(new ProductPass(directions, _working.Selection.Columns, offsets, _curvatures), workers);
        workers.ForEach(
            products,
            products.Count * Cost.Step(_working.Columns.Length),
            product => ((Member)product.Hessian).Read(sums, product.Destination));
    }

    private sealed class Member : MatrixFreeHessian
    {
        private readonly RowHessians _batch;
        private readonly double[] _diagonal;
        private readonly double _rowShare;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public Member(RowHessians batch, int column, CachedGram cache, Moments? moments)
            : base(cache)
        {
            Scales scales = cache.Scales;
            int[] columns = batch._working.Columns;
            _batch = batch;
            _rowShare = 1 / scales.Weight;
            Column = column;
            if (moments is null)
            {
                Means = Vectors.Gather(scales.Means, columns);
                _diagonal = Array.ConvertAll(columns, slot => scales.Deviations[slot] * scales.Deviations[slot]);
            }
            else
            {
                (double[] means, double[] variances) = moments.Columns();
                Means = Vectors.Gather(means, batch._working.Selection.Columns);
                _diagonal = Vectors.Gather(variances, batch._working.Selection.Columns);
            }

            Centres = scales.HasIntercept ? Means : new double[Means.Length];
            for (int j = 0; j < _diagonal.Length; j++)
            {
                _diagonal[j] = cache.Anchor.Curvature * (_diagonal[j] + (scales.HasIntercept ? 0 : Means[j] * Means[j]));
            }
        }

        /// <summary>Its column in the batch's matrices.</summary>
        public int Column { get; }

        public double[] Centres { get; }

        public override double[] Means { get; }

        public override double Error => _batch._working.IsSample ? SampledProductError : 0;

        public override IHessianBatch Batch => _batch;

        protected override double FreeProductCost =>
            Cost.RowProduct(_batch._working.Rows.Shape, _batch.Members.Count) / _batch.Members.Count;

        public override double[] Diagonal() => _diagonal;

        /// <summary>Takes its product from the answer to a pass.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Read(ProductSums sums, double[] destination)
        {
            if (_batch.Places is { } places)
            {
                sums.Sums.GetColumn(Column, places, destination);
            }
            else
            {
                sums.Sums.GetColumn(Column, destination);
            }

            double total = sums.TotalOf(Column);
            for (int j = 0; j < destination.Length; j += Vector<double>.Count)
            {
                Vector<double> product = (Lanes.Load(destination, j) - (Lanes.Load(Centres, j) * total)) * _rowShare;
                Vector<long> isConstant = Vector.Equals(Lanes.Load(_diagonal, j), Vector<double>.Zero);
                Lanes.Store(Vector.ConditionalSelect(isConstant, Vector<double>.Zero, product), destination, j);
            }
        }

        protected override void MultiplyFree(double[] x, double[] destination) =>
            _batch.Multiply([new(this, x, destination)], _batch._modelWorkers);
    }
}
