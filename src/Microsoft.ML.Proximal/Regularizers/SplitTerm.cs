using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>
/// A condition or penalty that has no place in the joint proximal operator. The method of multipliers replaces it by a
/// sequence of smooth <see cref="Envelope"/>s.
/// </summary>
internal abstract record SplitTerm(int[] Slots) : ConstraintPart(Slots)
{
    /// <summary>Whether it only restricts the weights, and adds nothing to the objective.</summary>
    public virtual bool IsSet => true;

    /// <summary>What it adds to the objective at weights that satisfy it.</summary>
    public virtual double Value(ReadOnlySpan<double> weights) => 0;

    public abstract Envelope CreateEnvelope();
}

/// <summary>
/// A split term's share of the augmented Lagrangian, for the current multiplier <c>y</c> and stiffness <c>ρ</c>.
/// Its vectors hold the term's own slots only.
/// </summary>
internal abstract class Envelope : ISmoothFunction
{
    /// <summary>
    /// The most stiffness at the start of a problem, as a multiple of the natural one. Newton's method crawls along a round set
    /// that is stiffer than it need be.
    /// </summary>
    private const double StiffestStart = 1e8;

    /// <summary>A round should cut the violation by this factor. One that does not raises the stiffness by as much.</summary>
    protected const double Factor = 10;

    /// <summary>A smaller relative violation is too near rounding error to tell anything about the stiffness.</summary>
    private const double TellingViolation = 1e-12;

    private double _lastViolation;

    /// <summary>Whether the multiplier is other than 0.</summary>
    public abstract bool IsActive { get; }

    /// <summary>The stiffness <c>ρ</c>.</summary>
    public double Stiffness { get; private set; }

    public abstract double Evaluate(ReadOnlySpan<double> x, Span<double> gradient);

    /// <summary>The second derivatives at a point.</summary>
    public abstract SquareMatrix Hessian(ReadOnlySpan<double> x);

    /// <summary>
    /// Gives the gradient of an affine function that lies under the term everywhere, and returns its value at
    /// <paramref name="x"/>. Near the optimum it touches the term there.
    /// </summary>
    public abstract double Minorant(ReadOnlySpan<double> x, Span<double> gradient);

    /// <summary>A point next to <paramref name="x"/> that the term itself prefers, such as one with exact zeros.</summary>
    public virtual double[] Settle(double[] x) => x;

    /// <summary>Prepares for a new problem.</summary>
    /// <param name="reach">A typical size of each weight.</param>
    /// <param name="curvature">The second derivative of the objective in each weight.</param>
    /// <param name="energy">A typical size of the objective.</param>
    public void Begin(double[] reach, double[] curvature, double energy)
    {
        double natural = NaturalStiffness(reach, curvature, energy);
        double softest = natural > 0 && double.IsFinite(natural) ? natural : 1;
        Stiffness = Math.Clamp(Stiffness / Factor, softest, StiffestStart * softest);
        _lastViolation = double.PositiveInfinity;
    }

    /// <summary>
    /// Moves the multiplier, and stiffens the term if that is going slowly. Returns the relative size of the move, which
    /// is 0 when <paramref name="x"/> is feasible and the multiplier right.
    /// </summary>
    /// <param name="x">The result of a round.</param>
    /// <param name="isMinimizer">Whether the round converged. If not, the term is too stiff for Newton's method.</param>
    public double Update(ReadOnlySpan<double> x, bool isMinimizer)
    {
        double violation = MoveMultiplier(x);
        if (!isMinimizer)
        {
            Stiffness /= Factor;
        }
        else if (violation > _lastViolation / Factor && violation > TellingViolation)
        {
            Stiffness *= Factor;
        }

        _lastViolation = violation;
        return violation;
    }

    protected abstract double NaturalStiffness(double[] reach, double[] curvature, double energy);

    protected abstract double MoveMultiplier(ReadOnlySpan<double> x);
}
