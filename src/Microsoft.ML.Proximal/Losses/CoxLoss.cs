namespace Microsoft.ML.Proximal.Losses;

/// <summary>
/// Minus the logarithm of Cox's partial likelihood. It is no sum over rows, so it has a risk of its own. A label is the time,
/// with a minus sign if the row has not ended by then.
/// </summary>
/// <param name="UsesEfron">Whether tied events are treated as Efron did, and not as Breslow did.</param>
internal sealed record CoxLoss(bool UsesEfron) : Loss
{
    public override bool CanRecede => true;

    public override bool HasIntercept => false;

    public override double Saturation => 1e-3;

    public static float Label(float time, bool isEvent) => float.CopySign(time, isEvent ? 1 : -1);

    public static bool IsEvent(float label) => float.IsPositive(label);

    public override int Stratum(float label) => IsEvent(label) ? 1 : 0;

    public override bool HasNullModel(double labelMean, long[] rowsByStratum) => rowsByStratum[1] > 0;
}
