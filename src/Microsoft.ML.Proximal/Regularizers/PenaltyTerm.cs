namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>
/// One convex part of the penalty, with all that the solver needs to know of it. Each method takes the strength <c>λ₁</c>, and
/// vectors of all weights.
/// </summary>
internal abstract record PenaltyTerm
{
    /// <summary>The value at <paramref name="to"/>, less that at <paramref name="from"/> unless that is empty.</summary>
    public abstract double Change(double strength, ReadOnlySpan<double> from, ReadOnlySpan<double> to);

    /// <summary>
    /// The proximal step: minimizes the scalar problems plus this term. It overwrites its own weights in <paramref name="x"/>.
    /// </summary>
    public abstract void Prox(double strength, ScalarProblems problems, double[] x);

    /// <summary>Adds the gradient on a point's face.</summary>
    public abstract void AddGradient(double strength, ReadOnlySpan<double> point, double[] gradient);

    /// <summary>Scores its weights for the working set, after a step: positive for one that leaves 0, or nearly does.</summary>
    public abstract void Score(double strength, ScalarProblems problems, double[] metric, double[] urgencies);

    /// <summary>Pays for its weights' part of the duality gap, as far as it keeps them from running away.</summary>
    public abstract void Charge(double strength, GapCharges charges);

    /// <summary>Cuts a direction down to the part along which the term stays bounded.</summary>
    public abstract void KeepFreePart(double strength, double[] direction);

    /// <summary>Adds what a unit of each weight costs if all others are 0, at strength 1 and without L2.</summary>
    public abstract void AddUnitPenalties(double[] units);
}

/// <summary>
/// A term that ties some weights together, and shares none with another such term. It is a multiple of <c>λ₁</c>, and is called
/// only where that is positive. Its step comes after the <see cref="ElasticNet"/>'s, and its charge before.
/// </summary>
/// <param name="Slots">Its weights.</param>
internal abstract record JointTerm(int[] Slots) : PenaltyTerm
{
    /// <summary>Whether a working set must hold all its weights, even those that are 0.</summary>
    public virtual bool IsInseparable => false;

    /// <summary>Whether it curves on a face. If not, the solution stops changing beyond some strength.</summary>
    public virtual bool IsCurved => false;

    /// <summary>
    /// Whether its weights are all 0, and would stay so even if each gradient were off by a multiple of its feature's spread.
    /// </summary>
    public virtual bool IsAtRest(double strength, double[] weights, double[] gradient, double doubt, double[] spreads) => false;

    /// <summary>Tells a point's face where the term has kinks, and how it curves between them.</summary>
    public abstract void Shape(double strength, Face face, ReadOnlySpan<double> point);

    /// <summary>The share of a step, up to 1, for which its gradient and curvature at a point describe it.</summary>
    public virtual double Room(double[] point, double[] direction) => 1;

    /// <summary>The term for features with these scales <c>sⱼ</c>, by slot, where it had scales of 1.</summary>
    public abstract JointTerm Scaled(Func<int, double> scaleOf);

    /// <summary>The same term when only some weights may be non-zero, or null if none of its own may.</summary>
    /// <param name="positions">For each slot its new index, or −1 if its weight is held at 0.</param>
    public abstract JointTerm? Restrict(int[] positions);
}
