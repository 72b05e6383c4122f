using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>
/// Asks for second derivatives of a model of several classes, in its intercepts and a working set. A row's Hessian in its
/// scores is <c>diag(q) − qqᵀ</c>, where <c>q</c> is its damped probabilities.
/// </summary>
/// <param name="Model">The model.</param>
/// <param name="Damping">The least probability of a row's own class, as a share of <c>θ²/2ℓ</c>.</param>
/// <param name="Slots">The working set.</param>
internal sealed record ClassCurvaturePass(ClassModel Model, double Damping, ClassSlots Slots) : IPass<ClassCurvatureSums>
{
    /// <summary>Added to every probability, so that a feature whose rows are all fitted with confidence keeps a scale.</summary>
    private const double LeastProbability = 1e-12;

    /// <summary>Where to keep each row's <c>q</c>, if anywhere.</summary>
    public RowCurvatures? Store { get; init; }

    /// <summary>Whether the whole matrix in the working set is wanted, beside its diagonal.</summary>
    public bool FormsMatrix { get; init; }

    public long Length =>
        ((long)(Slots.Count + Model.Classes) * Model.Weights.Stride)
            + (FormsMatrix ? ProductSum.Length(Slots.Count + Model.Classes, 0) : 0);

    public double CostOn(RowShape rows) =>
        FormsMatrix ? Cost.ClassGram(rows, Slots.Count, Model.Classes) : Model.Classes * Cost.Sweep(rows, Model.Classes);

    public ClassCurvatureSums Start(Workers workers) => new(this, workers);

    /// <summary>Writes each row's <c>q</c>, or zeros if it is not a training row, and stores them if there is a place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void WriteProbabilities(RowBlock block, ModelMatrix probabilities)
    {
        Span<double> weights = stackalloc double[block.Count];
        block.GetWeights(Model.Fold.Training, weights);
        Model.Score(block, probabilities);
        for (int i = 0; i < block.Count; i++)
        {
            if (weights[i] == 0)
            {
                probabilities.Row(i).Clear();
            }
            else
            {
                Damp((int)block.Labels[i], probabilities.Row(i));
            }
        }

        if (Store is { } store)
        {
            probabilities.Values[..(block.Count * probabilities.Stride)].CopyTo(store.Of(block, probabilities.Stride));
        }
    }

    /// <summary>Replaces a row's scores by its damped probabilities.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Damp(int label, Span<double> q)
    {
        (double loss, double miss) = Model.Evaluate(label, q);
        q[label] = Math.Max(q[label], Damping * miss * miss / (2 * (loss + Loss.Floor)));
        double total = 0;
        for (int k = 0; k < q.Length; k++)
        {
            q[k] = Model.Knows(k) ? q[k] + LeastProbability : 0;
            total += q[k];
        }

        double share = 1 / total;
        foreach (ref double probability in q)
        {
            probability *= share;
        }
    }
}

/// <summary>The answer to a <see cref="ClassCurvaturePass"/>, as sums under the row weights, for shifted features.</summary>
internal sealed class ClassCurvatureSums(ClassCurvaturePass pass, Workers workers) : IRowSums<ClassCurvatureSums>, IPortableSums, IDisposable
{
    /// <summary>A row goes to the Gram kernel once it has one feature in so many. Below that, its pairs are added one by one.</summary>
    private const int DenseFrom = 4;

    private readonly ClassModel _model = pass.Model;
    private readonly ClassSlots _slots = pass.Slots;
    private readonly ModelMatrix _probabilities = new(FeatureBlock.MaximumRows, pass.Model.Classes);

    /// <summary>One row's <c>1 − q</c>.</summary>
    private readonly double[] _complements = new double[pass.Model.Classes];

    // One row's features, and then its entries by member of the working set.
    private readonly int[] _positions = new int[pass.Slots.Features.Count];
    private readonly double[] _values = new double[pass.Slots.Features.Count];
    private readonly int[] _members = new int[pass.Slots.Count];
    private readonly double[] _entries = new double[pass.Slots.Count];
    private DenseClassCurvatures? _dense;

    /// <summary><c>Σ qₖqₗ</c>. Off the diagonal, that is minus the Hessian in the intercepts.</summary>
    public ModelMatrix Intercepts { get; } = new(pass.Model.Classes, pass.Model.Classes);

    /// <summary>
    /// <c>Σ x qₖqₗ</c> for each member, of class <c>k</c>. Likewise, that is minus the mixed derivatives where <c>l ≠ k</c>.
    /// </summary>
    public ModelMatrix Mixed { get; } = new(pass.Slots.Count, pass.Model.Classes);

    public double[] Diagonal { get; } = new double[pass.Slots.Count];

    /// <summary>If it was asked for, a matrix that added to its transpose is the Hessian in the members, off the diagonal.</summary>
    public SquareMatrix? Half { get; } = pass.FormsMatrix ? new SquareMatrix(pass.Slots.Count) : null;

    /// <summary>The number of entries that the rows have in the working set, if the matrix was not asked for.</summary>
    public double Entries { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(RowBlock block)
    {
        Span<double> weights = stackalloc double[block.Count];
        block.GetWeights(_model.Fold.Training, weights);
        pass.WriteProbabilities(block, _probabilities);
        for (int i = 0; i < block.Count; i++)
        {
            Span<double> q = _probabilities.Row(i);
            if (weights[i] == 0)
            {
                continue;
            }

            Complement(q, _complements);
            int features = block.Features.Entries(i, _slots.Features, _positions, _values);
            if (Half is not null && features > _slots.Features.Count / DenseFrom)
            {
                _dense ??= new DenseClassCurvatures(_slots, _model.Classes, workers);
                _dense.Add(_positions.AsSpan(0, features), _values, weights[i], q, _complements);
                continue;
            }

            int count = AddRow(features, weights[i], q);
            Entries += count;
            if (Half is not null)
            {
                AddPairs(count, weights[i], q);
            }
        }
    }

    public void Complete()
    {
        _dense?.MoveTo(this);
        _dense = null;
    }

    public void Merge(ClassCurvatureSums other)
    {
        Intercepts.Add(other.Intercepts);
        Mixed.Add(other.Mixed);
        Vectors.AddScaled(other.Diagonal, 1, Diagonal);
        Entries += other.Entries;
        if (Half is not null)
        {
            Vectors.AddScaled(other.Half!.From(0), 1, Half.From(0));
        }

        other.Dispose();
    }

    public void Exchange(SumChannel channel)
    {
        Intercepts.Exchange(channel);
        Mixed.Exchange(channel);
        channel.Sum(Diagonal);
        Entries = channel.Sum(Entries);
        for (int member = 0; member < Half?.Size; member++)
        {
            channel.Sum(Half.Row(member));
        }
    }

    public void Dispose()
    {
        _probabilities.Dispose();
        Intercepts.Dispose();
        Mixed.Dispose();
    }

    /// <summary>
    /// Writes <c>1 − q</c>, for the likeliest class as the sum of the others. A difference would lose its digits where a row is
    /// fitted with confidence, and leave the Hessian indefinite.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Complement(ReadOnlySpan<double> q, Span<double> complements)
    {
        int likeliest = 0;
        double others = 0;
        for (int k = 0; k < complements.Length; k++)
        {
            complements[k] = 1 - q[k];
            likeliest = q[k] > q[likeliest] ? k : likeliest;
        }

        for (int k = 0; k < complements.Length; k++)
        {
            others += k == likeliest ? 0 : q[k];
        }

        complements[likeliest] = others;
    }

    /// <summary>Adds all but the matrix, and lists the row's entries. Returns their number.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int AddRow(int features, double weight, Span<double> q)
    {
        for (int k = 0; k < _model.Classes; k++)
        {
            Lanes.AddScaled(q, weight * q[k], Intercepts.Row(k));
        }

        Span<double> mixed = Mixed.Values;
        double[] diagonal = Diagonal;
        int[] classes = _slots.Classes;
        int[] members = _members;
        double[] entries = _entries;
        int count = 0;
        for (int f = 0; f < features; f++)
        {
            double value = _values[f];
            foreach (int member in _slots.Of(_positions[f]))
            {
                double weighted = weight * value * q[classes[member]];
                Lanes.AddScaled(q, weighted, mixed.Slice(member * q.Length, q.Length));
                diagonal[member] += weighted * value * _complements[classes[member]];
                members[count] = member;
                entries[count++] = value;
            }
        }

        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddPairs(int count, double weight, ReadOnlySpan<double> q)
    {
        int[] classes = _slots.Classes;
        for (int a = 1; a < count; a++)
        {
            int own = classes[_members[a]];
            double weighted = weight * _entries[a] * q[own];
            double complement = _complements[own];
            Span<double> row = Half!.Row(_members[a]);
            for (int b = 0; b < a; b++)
            {
                int other = classes[_members[b]];
                row[_members[b]] += weighted * _entries[b] * (other == own ? complement : -q[other]);
            }
        }
    }
}
