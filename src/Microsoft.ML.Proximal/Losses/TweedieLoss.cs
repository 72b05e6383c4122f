using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Losses;

/// <summary>
/// Half of Tweedie's deviance. With <c>a = q − 1</c>, <c>b = 2 − q</c>, <c>d = z − log y</c> and <c>g(t) = eᵗ − 1 − t</c>, it is
/// <c>yᵇ(g(−ad)/a + g(bd)/b)</c>. That form loses no digits as <c>q</c> nears 1 or 2, where one of its terms vanishes.
/// </summary>
/// <param name="Power">The power <c>q</c>, from 1 to 2.</param>
internal sealed record TweedieLoss(double Power) : LogLinkLoss
{
    private readonly double _inverseA = Power > 1 ? 1 / (Power - 1) : 0;
    private readonly double _inverseB = Power < 2 ? 1 / (2 - Power) : 0;

    public override bool HasUnknownScale => true;

    public override bool CanRecede => Power < 2;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override LossTerms Evaluate(Vector<double> label, Vector<double> score)
    {
        double a = Power - 1;
        double b = 2 - Power;
        Vector<double> logLabel = Log(label);
        Vector<double> d = score - logLabel;
        Vector<double> size = Vector.AndNot(Vector.Exp(b * logLabel), Vector.IsZero(label));
        LossTerms falling = Exp(-a * score);
        LossTerms rising = Exp(b * score);

        Vector<double> value = (_inverseA * AboveTangent(size, -a * d, label * falling.Value))
            + (_inverseB * AboveTangent(size, b * d, rising.Value));
        return new LossTerms(
            value, rising.Slope - (label * falling.Slope), (b * rising.Curvature) + (a * label * falling.Curvature))
        {
            Prediction = rising.Value / falling.Value,
        };
    }

    public override string? Reject(float label) => label switch
    {
        <= 0 when Power == 2 => "Tweedie regression of power 2 (Gamma) needs labels above 0",
        < 0 => "Tweedie regression needs labels of at least 0",
        _ => null,
    };
}
