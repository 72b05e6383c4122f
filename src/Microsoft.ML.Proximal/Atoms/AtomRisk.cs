using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Atoms;

/// <summary>
/// The risk of one additive model in the weights <c>w</c> of its atoms, which are never built. It is <c>R(Dw)</c>, for the ordinary
/// risk <c>R</c> of one-hot cells. Both are centred on the same mean row, so they have the same intercepts.
/// </summary>
internal sealed class AtomRisk : Risk
{
    /// <summary>Second derivatives from an earlier point serve again if they mispredicted the last step by less than this share.</summary>
    private const double BearableError = 0.3;

    private readonly BinnedFold _fold;
    private readonly TermList _terms;
    private readonly CellLoss _cells;
    private bool _isFirst = true;

    public AtomRisk(BinnedFold fold, TermList terms)
        : this(fold, terms, fold.ScalesOf(terms))
    {
    }

    private AtomRisk(BinnedFold fold, TermList terms, (Scales Cells, Scales Atoms) scales)
        : base(fold.Loss, [scales.Atoms])
    {
        _fold = fold;
        _terms = terms;
        _cells = CellLoss.Of(fold.Loss, fold.Rows, terms, fold.Fold, scales.Cells, fold.Workers);
    }

    public TermList Terms => _terms;

    public Workers Workers => _fold.Workers;

    /// <summary>The same risk in the cells.</summary>
    public Risk OfCells => _cells.Risk;

    /// <summary>The rows, with a column for each cell.</summary>
    public MemoryRows Rows => _fold.Rows.In(_terms);

    /// <summary>Each member costs a histogram of the rows, and one atom often satisfies many. This takes a third off the time.</summary>
    public override double WorkingSetGrowth => 0.25;

    public override double PassCost => _cells.Risk.PassCost;

    public override double[] NullIntercepts(int model) => _cells.Risk.NullIntercepts(model);

    public override Evaluation[] Evaluate(Point[] points) => Array.ConvertAll(points, EvaluateOne);

    public override Subspace Restrict(int[] columns, HessianRequest[] requests)
    {
        HessianRequest request = requests.Single();

        // The first step at a new penalty starts where the last penalty ended, so it tries that one's Hessian.
        bool isNear = request.LastError < BearableError || (_isFirst && request.Precision != Precision.Exact);
        bool servesAgain = _fold.Hessian is not null && (Loss.IsSquared || isNear);
        _isFirst = false;
        if (!servesAgain)
        {
            _fold.Hessian =
                new AtomHessian(_fold.Rows, _cells.CurvaturesAt(InCells(request.At.Point)), Scales[0], _fold.Models, _fold.Workers);
        }

        SecondOrder secondOrder = _fold.Hessian!.Follow(Array.ConvertAll(columns, _terms.WeightAt), CentreOf);
        int[] reordered = [.. _fold.Hessian.Members.Select(_terms.SlotOf)];
        return new Subspace(reordered, [secondOrder with { IsStale = servesAgain, IsReusable = !Loss.IsSquared }]) { StepCost = PassCost };
    }

    /// <summary>The knots next to a weight's own, along each axis, give atoms that differ from its own in a bin's rows alone.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override int NearCopies(int slot, Span<int> destination)
    {
        (Term term, int atom, _) = _terms.WeightAt(slot);
        int width = term.Second.Atoms.Length;
        (int a, int b) = Math.DivRem(atom, width);
        int count = 0;
        for (int i = term.First.FirstNear(a); i <= term.First.LastNear(a); i++)
        {
            for (int j = term.Second.FirstNear(b); j <= term.Second.LastNear(b); j++)
            {
                destination[count++] = slot + ((i - a) * width) + (j - b);
            }
        }

        return count;
    }

    /// <inheritdoc cref="CellLoss.SlopesAt"/>
    public double[][] SlopesAt(Point point) => _cells.SlopesAt(InCells(point));

    /// <summary>The same model as values of the cells.</summary>
    public Point InCells(Point point) => point.MovedTo(_terms.CellValues(point.Slots, point.Values, Loss.Scores), point.Intercepts);

    /// <summary>The same as a model of the <see cref="Rows"/>.</summary>
    public LinearModel ModelOf(Point point) => LinearModel.Of(InCells(point), OfCells.Scales[0]);

    private double? CentreOf(AtomWeight weight)
    {
        int slot = _terms.SlotOf(weight);
        return Scales[0].Spreads[slot] > 0 ? Scales[0].Centres[slot] : null;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Evaluation EvaluateOne(Point point)
    {
        Evaluation inCells = _cells.Risk.Evaluate(InCells(point));
        double[] gradient = _terms.AtomSums(inCells.Gradient);
        double[] spreads = Scales[0].Spreads;
        for (int j = 0; j < gradient.Length; j++)
        {
            gradient[j] = spreads[j] == 0 ? 0 : gradient[j];
        }

        // Curves are flat beyond the rows, so no held-out score is extreme.
        return inCells with { Point = point with { Intercepts = inCells.Intercepts }, Gradient = gradient, HeldOut = inCells.HeldOut with { NeededLimit = null } };
    }
}
