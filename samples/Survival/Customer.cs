/// <summary>A made-up subscriber. One who has not left has stayed for <see cref="Months"/> so far.</summary>
internal sealed record Customer(string Contract, float MonthlyFee, float SupportCalls, float Months = 0, bool HasLeft = false)
{
    public static Customer Draw(Random random)
    {
        (string contract, double risk) = random.GetItems([("monthly", 1.0), ("one year", 0.0), ("two years", -0.8)], 1)[0];
        int fee = random.Next(20, 110);
        int calls = random.Next(5);
        double hazard = 0.004 * Math.Exp(risk + (0.01 * fee) + (0.3 * calls));
        double leavesAfter = Math.Ceiling(-Math.Log(1 - random.NextDouble()) / hazard);
        int joinedBefore = random.Next(1, 73);
        return new Customer(contract, fee, calls, (float)Math.Min(leavesAfter, joinedBefore), leavesAfter <= joinedBefore);
    }
}
