using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>
/// The part of a <see cref="ClassCurvatureSums"/> with its matrix that is due to dense rows, by the Gram kernel. Between two classes,
/// the Hessian is minus the Gram matrix of <c>x qₖ</c>. Within one, it is that of <c>x</c> under the weights <c>qₖ(1 − qₖ)</c>, which
/// is summed by itself, as a difference would cancel where the rows are fitted with confidence.
/// </summary>
internal sealed class DenseClassCurvatures
{
    private readonly ClassSlots _slots;

    /// <summary>Over the members, and then the classes' intercepts, whose <c>x</c> is 1.</summary>
    private readonly ProductSum _between;
    private readonly (int[] Members, ProductSum Products)[] _within;
    private readonly double[] _features;

    public DenseClassCurvatures(ClassSlots slots, int classes, Workers workers)
    {
        ProductSum SumOf(int columns) => new(new ColumnSelection(columns, null), firstFeature: 0, workers);
        ILookup<int, int> members = Vectors.Range(slots.Count).ToLookup(member => slots.Classes[member]);

        _slots = slots;
        _between = SumOf(slots.Count + classes);
        _within = Array.ConvertAll(Vectors.Range(classes), k => (members[k].ToArray(), SumOf(members[k].Count())));
        _features = new double[slots.Features.Count];
    }

    /// <summary>Adds a row.</summary>
    /// <param name="positions">The features that it has.</param>
    /// <param name="values">Their shifted values.</param>
    /// <param name="weight">Its weight.</param>
    /// <param name="q">Its damped probabilities.</param>
    /// <param name="complements">Its <c>1 − q</c>.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(
        ReadOnlySpan<int> positions, ReadOnlySpan<double> values, double weight, ReadOnlySpan<double> q, ReadOnlySpan<double> complements)
    {
        double[] features = _features;
        Array.Clear(features);
        for (int f = 0; f < positions.Length; f++)
        {
            features[positions[f]] = values[f];
        }

        int[] positionOf = _slots.Positions;
        Span<double> row = _between.NextShifted;
        for (int k = 0; k < _within.Length; k++)
        {
            (int[] members, ProductSum products) = _within[k];
            Span<double> own = products.NextShifted;
            for (int i = 0; i < members.Length; i++)
            {
                own[i] = features[positionOf[members[i]]];
                row[members[i]] = own[i] * q[k];
            }

            row[_slots.Count + k] = q[k];
            products.AddShifted(weight * q[k] * complements[k]);
        }

        _between.AddShifted(weight);
    }

    /// <summary>Adds what has been summed to the sums of the other rows. This cannot be used again.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void MoveTo(ClassCurvatureSums sums)
    {
        _between.Complete();
        int[] classes = _slots.Classes;
        for (int a = 0; a < classes.Length; a++)
        {
            ReadOnlySpan<double> products = _between.Products(a);
            Span<double> row = sums.Half!.Row(a);
            for (int b = 0; b < a; b++)
            {
                row[b] -= classes[b] == classes[a] ? 0 : products[b];
            }
        }

        for (int k = 0; k < _within.Length; k++)
        {
            MoveIntercept(k, sums);
            MoveWithin(_within[k].Members, _within[k].Products, sums);
        }

        _between.Release();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MoveIntercept(int k, ClassCurvatureSums sums)
    {
        ReadOnlySpan<double> products = _between.Products(_slots.Count + k);
        for (int member = 0; member < _slots.Count; member++)
        {
            sums.Mixed.Row(member)[k] += products[member];
        }

        sums.Intercepts.Row(k)[k] += products[_slots.Count + k];
        for (int other = 0; other < k; other++)
        {
            sums.Intercepts.Row(k)[other] += products[_slots.Count + other];
            sums.Intercepts.Row(other)[k] += products[_slots.Count + other];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void MoveWithin(int[] members, ProductSum sum, ClassCurvatureSums sums)
    {
        sum.Complete();
        for (int a = 0; a < members.Length; a++)
        {
            ReadOnlySpan<double> products = sum.Products(a);
            Vectors.AddAt(products[..a], members.AsSpan(0, a), sums.Half!.Row(members[a]));
            sums.Diagonal[members[a]] += products[a];
        }

        sum.Release();
    }
}
