using System.Text.Json.Serialization;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Proximal.Tests;

/// <summary>A problem of several classes, with its objective written out the slow way. The labels count the classes from 0.</summary>
/// <param name="Common">The data, and the options that all trainers have. Its rules hold for each class.</param>
/// <param name="Classes">The number of classes.</param>
public sealed record ClassSetup(Setup Common, int Classes)
{
    public bool GroupClasses { get; init; }

    public (int Class, Rule Rule)[] RulesForOne { get; init; } = [];

    public Table Data => Common.Data;

    /// <summary>All rules, on the weights as they are listed class after class.</summary>
    [JsonIgnore]
    public Rule[] Rules =>
        [.. Enumerable.Range(0, Classes).SelectMany(k => Common.Rules.Select(rule => (Class: k, Rule: rule))).Concat(RulesForOne)
            .Select(own => own.Rule with { Slots = [.. own.Rule.Slots.Select(slot => (own.Class * Data.Width) + slot)] })];

    /// <summary>The data with a key label. A label of NaN is a missing key.</summary>
    public IDataView View
    {
        get
        {
            MLContext ml = Common.Context;
            IDataView values = Table.Of([.. Enumerable.Repeat(new float[1], Classes)], [.. Enumerable.Range(0, Classes).Select(k => (float)k)]).View();
            IDataView plain = (Common with { Loss = LossKind.Squared }).View;
            return ml.Transforms.Conversion.MapValueToKey("Label").Fit(values).Transform(plain);
        }
    }

    public static ClassSetup Of(Table data, double? l1) => new(new Setup(LossKind.Logistic, data) { L1 = l1 }, (int)data.Labels.Max() + 1);

    /// <summary>Gaussian features, of which feature k speaks for class k.</summary>
    public static ClassSetup Synthetic(int classes = 3, int rows = 150, int width = 5, double? l1 = 0.02) => Of(
        Table.Gaussian(rows, width, (row, random) => Enumerable.Range(0, classes).MaxBy(k => (1.5 * row[k % width]) + random.Gaussian())), l1);

    public ClassSetup With(Func<Setup, Setup> vary) => this with { Common = vary(Common) };

    public ClassSetup Set(Action<ProximalOptions> adjust) => With(common => common.With(adjust));

    public ProximalMaximumEntropyTrainer Trainer()
    {
        ProximalMaximumEntropyTrainer.Options options = Common.Fill(new ProximalMaximumEntropyTrainer.Options { GroupClasses = GroupClasses });
        options.Constraints = [.. options.Constraints, .. RulesForOne.Select(own => own.Rule.Constraint.ForClass($"{own.Class}"))];
        return Common.Context.MulticlassClassification.Trainers.ProximalMaximumEntropy(options);
    }

    public MulticlassPredictionTransformer<MaximumEntropyModelParameters> Model() => Trainer().Fit(View);

    public FitReport Fit() => Model().GetFitReport();

    /// <summary>A report's weights without the padding, and then its intercepts.</summary>
    public double[] PointOf(FitReport report) =>
        [.. report.Weights.Chunk(Data.Width + Common.Padding).SelectMany(own => own.Take(Data.Width)), .. report.Intercepts];

    public double ObjectiveAt(FitReport report) => Objective(report.L1Regularization)(PointOf(report)).Value;

    /// <summary>The objective and a subgradient, as a function of such a point.</summary>
    public Func<double[], (double Value, double[] Slope)> Objective(double l1)
    {
        var features = new Objective(Common);
        int[][] named = [.. Common.Groups.Select(group => group.Select(name => Array.IndexOf(Data.Names, name)).ToArray())];
        int[][] ofFeatures = [.. named, .. Enumerable.Range(0, Data.Width).Except(named.SelectMany(group => group)).Select(j => new[] { j })];
        int[][] groups = [.. ofFeatures.SelectMany(group =>
            Enumerable.Range(0, Classes).SelectMany(k => group.Select(j => (k * Data.Width) + j)).Chunk(group.Length * (GroupClasses ? Classes : 1)))];
        double[] scales = [.. features.Deviations.Select(deviation => Common.Standardize && deviation > 0 ? deviation : 1)];
        return point =>
        {
            (double value, double[] slope) = MeanLoss(point);
            foreach (int[] group in groups)
            {
                double squared = group.Sum(slot => Math.Pow(scales[slot % Data.Width] * point[slot], 2));
                double factor = features.Factors[group[0] % Data.Width], strength = l1 * Math.Sqrt(group.Length);
                if (squared > 0)
                {
                    value += factor * ((strength * Math.Sqrt(squared)) + (Common.L2 * squared / 2));
                    foreach (int slot in group)
                    {
                        slope[slot] += factor * ((strength / Math.Sqrt(squared)) + Common.L2) * Math.Pow(scales[slot % Data.Width], 2) * point[slot];
                    }
                }
            }

            for (int first = 0; first < Classes * Data.Width; first += Data.Width)
            {
                value += features.Fused(point.AsSpan(first), l1, slope.AsSpan(first));
            }

            return (value, slope);
        };
    }

    public void AssertFeasible(FitReport report)
    {
        double[] point = PointOf(report);
        Assert.All(point, value => Assert.True(double.IsFinite(value)));
        Assert.All(Rules, rule => Assert.True(rule.Violation(point) <= 1e-9, $"{rule.Constraint} is broken by {rule.Violation(point)}."));
        Assert.Equal(0, report.Intercepts.Sum(), 1e-12 * (1 + report.Intercepts.Sum(Math.Abs)));
    }

    /// <summary>The objective is within 1e-7 of its infimum by the ellipsoid method, and the gap is honest.</summary>
    public void AssertUnbeaten(FitReport report)
    {
        AssertFeasible(report);
        double value = ObjectiveAt(report), scale = Math.Max(Math.Log(Classes), value);
        Assert.Equal(value, report.Objective, 1e-8 * scale);

        (double lower, double upper) = EllipsoidMethod.Bracket(this, report, 1e-9 * scale);
        Assert.True(value - lower <= 1e-7 * scale, $"The optimum is between {lower} and {upper}, and the fit has {value}.\n{report}");
        Verify.GapCovers(report, value - upper, scale);
    }

    /// <summary>The model is feasible, and neither its objective nor its gap is misreported.</summary>
    public void AssertHonest(FitReport report)
    {
        AssertFeasible(report);
        double value = ObjectiveAt(report), scale = Math.Max(Math.Log(Classes), value);
        Assert.Equal(value, report.Objective, 1e-8 * scale);
        Verify.GapCovers(report, value - EllipsoidMethod.Bracket(this, report, 1e-9 * scale).Upper, scale);
    }

    private (double Value, double[] Slope) MeanLoss(double[] point)
    {
        int width = Data.Width;
        double value = 0, total = Data.Weights?.Sum(weight => (double)weight) ?? Data.Rows.Length;
        double[] slope = new double[point.Length], scores = new double[Classes];
        for (int i = 0; i < Data.Rows.Length; i++)
        {
            float[] row = Data.Rows[i];
            for (int k = 0; k < Classes; k++)
            {
                scores[k] = point[(Classes * width) + k];
                for (int j = 0; j < width; j++)
                {
                    scores[k] += row[j] * point[(k * width) + j];
                }
            }

            double top = scores.Max(), logTotal = top + Math.Log(scores.Sum(score => Math.Exp(score - top))), share = Data.Weight(i) / total;
            value += share * (logTotal - scores[(int)Data.Labels[i]]);
            for (int k = 0; k < Classes; k++)
            {
                double derivative = share * (Math.Exp(scores[k] - logTotal) - (k == Data.Labels[i] ? 1 : 0));
                slope[(Classes * width) + k] += derivative;
                for (int j = 0; j < width; j++)
                {
                    slope[(k * width) + j] += derivative * row[j];
                }
            }
        }

        return (value, slope);
    }
}
