// Prices made-up claims: Tweedie's loss, the exposure as the row weight, a curve that may only rise, and categories
// kept or dropped whole.
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal;
using Pricing;

var ml = new MLContext(seed: 0);
IDataView policies = ml.Data.LoadFromEnumerable(Policy.MakeUp(40_000));

// The label is the amount claimed per year. Under Tweedie's loss, an offset would give short policies too much say.
var pipeline = ml.Transforms.Expression("Rate", "(claimed, years) => claimed / years", "Claimed", "Years")
    .Append(ml.Transforms.PiecewiseLinear("Power", numberOfSegments: 8))
    .Append(ml.Transforms.Categorical.OneHotEncoding([new("Region"), new("Colour")]))
    .Append(ml.Transforms.Concatenate("Features", "Power", "Region", "Colour"))
    .Append(ml.Regression.Trainers.ProximalTweedieRegression(new ProximalTweedieRegressionTrainer.Options
    {
        LabelColumnName = "Rate",
        ExampleWeightColumnName = "Years",
        Constraints = [Constraint.NonNegative().On("Power")],
        Groups = [["Region"], ["Colour"]],
    }));
var model = pipeline.Fit(policies);
IReadOnlyList<CurvePoint> curve = model.GetCurve(policies.Schema, "Power");

Console.WriteLine(model.GetFitReport());
Console.WriteLine("Power (kW)  Factor on the price");
foreach (CurvePoint point in curve)
{
    double factor = Math.Exp(point.Effect);
    Console.WriteLine($"{point.Value,10}  {factor:F2} {new string('#', (int)(15 * factor))}");
}

IDataView priced = model.Transform(policies);
double price =
    priced.GetColumn<float>("Score").Zip(priced.GetColumn<float>("Years"), (rate, years) => (double)rate * years).Sum();
Console.WriteLine($"Claimed {priced.GetColumn<float>("Claimed").Sum():N0}, and priced at {price:N0}.");

bool rises = curve[^1].Effect > 0 && curve.Zip(curve.Skip(1)).All(pair => pair.First.Effect <= pair.Second.Effect);
Console.WriteLine(rises ? "The curve rises, and never falls." : "The curve does not rise.");
return rises ? 0 : 1;
