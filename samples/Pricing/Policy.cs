namespace Pricing;

/// <summary>A made-up motor policy, and what it claimed in the years that it ran.</summary>
internal sealed record Policy(float Power, string Region, string Colour, float Years, float Claimed)
{
    private static readonly string[] _regions = ["city", "coast", "hills", "plain", "suburb"];
    private static readonly double[] _regionEffects = [0.5, 0, -0.3, -0.2, 0.2];
    private static readonly string[] _colours = ["black", "blue", "green", "red", "silver", "white"];

    /// <summary>The risk is level up to 90 kW, rises up to 160 kW, and is level again beyond. The colour makes no difference.</summary>
    public static Policy[] MakeUp(int count)
    {
        var random = new Random(1);
        double Exponential() => -Math.Log(1 - random.NextDouble());
        return [.. Enumerable.Range(0, count).Select(_ =>
        {
            int power = random.Next(40, 221);
            int region = random.Next(_regions.Length);
            double years = 0.1 + (2.9 * random.NextDouble());
            double claimsPerYear = 0.1 * Math.Exp(_regionEffects[region] + ((Math.Clamp(power, 90, 160) - 90) / 70.0));
            double claimed = 0;
            for (double time = Exponential() / claimsPerYear; time < years; time += Exponential() / claimsPerYear)
            {
                claimed += 1000 * (Exponential() + Exponential());
            }

            return new Policy(power, _regions[region], _colours[random.Next(_colours.Length)], (float)years, (float)claimed);
        })];
    }
}
