using Microsoft.ML.Proximal.Inference;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Reports;
using Microsoft.ML.Proximal.Rows;
using static System.FormattableString;

namespace Microsoft.ML.Proximal;

/// <summary>How one weight or intercept varies over the resamples.</summary>
public sealed record BootstrapCoefficient
{
    internal BootstrapCoefficient(string name, string? ofClass, double estimate, Draws draws)
    {
        Name = name;
        Class = ofClass;
        Estimate = estimate;
        SelectionFrequency = draws.NonZeroShare;
        StandardError = draws.Deviation;
        (Lower, Upper) = draws.Interval;
    }

    /// <summary>The feature's name, or <c>(intercept)</c>.</summary>
    public string Name { get; }

    /// <summary>The class whose score it adds to, or null if the model has only one score.</summary>
    public string? Class { get; }

    /// <summary>Its value in the model of all rows.</summary>
    public double Estimate { get; }

    /// <summary>The share of the resamples in which it is not 0.</summary>
    public double SelectionFrequency { get; }

    /// <summary>Its standard deviation over the resamples.</summary>
    public double StandardError { get; }

    /// <summary>The lower end of its 95% percentile interval.</summary>
    public double Lower { get; }

    /// <summary>The upper end.</summary>
    public double Upper { get; }
}

/// <summary>
/// How a linear model varies when it is fitted to resamples of its rows, at the same penalties. The intervals show where the
/// penalized estimates fall, so they are shrunk as those are.
/// </summary>
public sealed class BootstrapResult
{
    /// <summary>Describes the resamples' models, whose slots are those of the report.</summary>
    internal BootstrapResult(FitReport report, int wanted, LinearModel[] models)
    {
        ILookup<int, double> bySlot = models.SelectMany(model => model.Slots.Zip(model.Weights))
            .ToLookup(weight => weight.First, weight => weight.Second);
        int count = models.Length;
        BootstrapCoefficient OfSlot(int slot)
        {
            Coefficient own = report.Coefficients[slot];
            return new(own.Name, own.Class, own.Weight, new Draws(bySlot[slot], count));
        }

        BootstrapCoefficient OfIntercept(double estimate, int k) => new(
            CoefficientStatistics.InterceptName, report.Classes.ElementAtOrDefault(k), estimate, new Draws(
                models.Select(model => model.Biases[k]), count));

        Report = report;
        NumberOfResamples = count;
        Warnings = Draws.Warnings(count, wanted);
        Intercepts = report.BaselineHazards.Count > 0 ? [] : [.. report.Intercepts.Select(OfIntercept)];
        Coefficients = new ComputedList<BootstrapCoefficient>(report.Weights.Count, OfSlot);
    }

    /// <summary>The report of the fit to all rows.</summary>
    public FitReport Report { get; }

    /// <summary>The number of resamples that count. One whose fit did not converge is left out.</summary>
    public int NumberOfResamples { get; }

    /// <summary>The intercept of each class, or the only one. Cox's model has none.</summary>
    public IReadOnlyList<BootstrapCoefficient> Intercepts { get; }

    /// <summary>Every weight, in the order of the report's.</summary>
    public IReadOnlyList<BootstrapCoefficient> Coefficients { get; }

    /// <summary>What the user should know about the resamples.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>A readable table of the intercepts, and of the weights that are ever selected.</summary>
    public override string ToString()
    {
        static (string, string?, string) Row(BootstrapCoefficient own) =>
            (own.Name, own.Class, Invariant($"{own.Estimate,13:G6}  {100 * own.SelectionFrequency,7:F0}%  {own.Lower,11:G4}  {own.Upper,11:G4}"));
        IEnumerable<BootstrapCoefficient> selected = Coefficients.Where(own => own.SelectionFrequency > 0)
            .OrderByDescending(own => own.SelectionFrequency);
        IEnumerable<string> table =
            ReportText.Table($"{"Estimate",13}  {"Selected",8}  {"95% from",11}  {"to",11}", [.. Intercepts.Concat(selected).Select(Row)]);
        return string.Join(Environment.NewLine, table.Concat(Warnings.Select(warning => "Warning: " + warning)));
    }
}
