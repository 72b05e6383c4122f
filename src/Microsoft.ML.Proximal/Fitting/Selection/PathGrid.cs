using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>The automatic grid of L1 penalties. It starts at the smallest one beyond which the solution stops changing.</summary>
internal static class PathGrid
{
    private const double Tolerance = 1e-12;

    /// <summary>On a round constraint the solution never stops changing. A change of this share of it goes unnoticed.</summary>
    private const double Unnoticed = 1e-3;

    /// <summary>The points that a search spends on penalties above those that the data can answer.</summary>
    private const int LeadIn = 15;

    /// <summary>Returns the penalties, largest first, and leaves the solver at the solution for the first.</summary>
    public static double[] Of(WorkingSetSolver solver, TrainingSet data, int count, double? minimumRatio) =>
        Logarithmic(Start(solver, data.Settings.Workers), minimumRatio ?? DefaultRatio(data), count);

    /// <summary>
    /// The penalties to choose among. Where constraints exclude 0, the solution can go on changing far above the penalty
    /// that would zero all weights without them, and the useful ones still lie below that.
    /// </summary>
    public static double[] ForSearch(WorkingSetSolver solver, TrainingSet data, int count)
    {
        double start = Start(solver, data.Settings.Workers);
        double free = Units(solver.Regularizer).Zip(solver.NullModel.Gradient, (unit, slope) => unit > 0 ? Math.Abs(slope) / unit : 0).Max();
        return free > 0 && start > 2 * free
            ? [.. Logarithmic(start, free / start, LeadIn + 1)[..^1], .. Logarithmic(free, DefaultRatio(data), count)]
            : Logarithmic(start, DefaultRatio(data), count);
    }

    /// <summary>Whether an automatic path can end here, as the loss is next to nothing.</summary>
    public static bool IsSaturated(WorkingSetSolver solver) => solver.Current.Loss < solver.Risk.Loss.Saturation * solver.NullModel.Loss;

    private static double DefaultRatio(TrainingSet data) => data.Width > data.RowsUsed ? 1e-2 : 1e-4;

    private static double[] Logarithmic(double start, double ratio, int count) =>
        start == 0 || count == 1 ? [start] : Array.ConvertAll(Vectors.Range(count), point => start * Math.Pow(ratio, point / (count - 1.0)));

    /// <summary>The penalty on a unit of each weight by itself, at strength 1.</summary>
    private static double[] Units(Regularizer regularizer)
    {
        double[] units = [.. regularizer.L1];
        foreach (Group group in regularizer.Groups)
        {
            Vectors.AddAt(Vectors.Scaled(group.Factor, group.Scales), group.Slots, units);
        }

        return units;
    }

    private static double Start(WorkingSetSolver solver, Workers workers)
    {
        Regularizer regularizer = solver.Regularizer;
        double huge = 1e4 * Pressure(solver, Units(regularizer));
        if (huge == 0)
        {
            return 0;
        }

        bool isSeparable = regularizer.Set.IsBox && regularizer.Groups.Length == 0;
        for (int attempt = 0; ; attempt++, huge *= 1e2)
        {
            solver.Solve(huge, Tolerance, FitMonitor.Silent);
            double start = isSeparable ? SeparableStart(solver.Current, regularizer) : Bisect(solver, huge, workers);
            if (start < huge / 10 || attempt == 2)
            {
                return start * (1 + 1e-9);
            }
        }
    }

    /// <summary>A penalty that no single feature's gain could pay for: by Cauchy–Schwarz, at least any gradient over its unit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Pressure(WorkingSetSolver solver, double[] units)
    {
        Evaluation at = solver.Current;
        double slope = Math.Sqrt(at.SquaredSlope), pressure = 0;
        for (int j = 0; j < units.Length; j++)
        {
            double push = (slope * solver.Risk.Scales.Spreads[j]) + Math.Abs(solver.Regularizer.L2[j] * at.Weights[j]);
            pressure = units[j] > 0 ? Math.Max(pressure, push / units[j]) : pressure;
        }

        return pressure;
    }

    // Each weight that is free to move away from 0 does so once the penalty is less than the push on it.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double SeparableStart(Evaluation at, Regularizer regularizer)
    {
        double start = 0;
        for (int j = 0; j < regularizer.Width; j++)
        {
            double w = at.Weights[j], push = -(at.Gradient[j] + (regularizer.L2[j] * w));
            if (regularizer.L1[j] > 0 && (push > 0 ? w >= 0 && w < regularizer.Set.Upper[j] : w <= 0 && w > regularizer.Set.Lower[j]))
            {
                start = Math.Max(start, Math.Abs(push) / regularizer.L1[j]);
            }
        }

        return start;
    }

    // The solution for a huge penalty is optimal for a smaller one as long as a proximal step leaves it where it is.
    private static double Bisect(WorkingSetSolver solver, double huge, Workers workers)
    {
        (Evaluation at, Regularizer regularizer) = (solver.Current, solver.Regularizer);
        double[] metric = Vectors.Scaled(at.Curvature, StartingPoint.Metric(solver.Risk, at.Weights));
        double[] z = [.. at.Weights.Select((weight, j) => weight - (at.Gradient[j] / metric[j]))];
        double Distance(double[] x) => Math.Sqrt(x.Select((value, j) => metric[j] * Math.Pow(value - at.Weights[j], 2)).Sum());
        double Move(double strength) => Distance(ModelSolver.Prox(regularizer with { Strength = strength }, metric, z, workers, out _));

        double rest = Move(huge), widest = Move(0), allowed = (4 * rest) + (1e-10 * Distance(z));
        if (widest <= allowed)
        {
            return 0;
        }

        bool isRound = regularizer.Groups.Length + regularizer.Set.SplitTerms.Length > 0 || Array.Exists(regularizer.Set.Couplings, coupling => coupling.Curvature > 0);
        if (isRound && Move(huge / 10) > allowed)
        {
            allowed = Math.Max(allowed, Unnoticed * widest);
        }

        // Down in decades first, as the move need not grow steadily as the penalty falls.
        double high = huge, low = huge / 10;
        for (; low > 1e-30 * huge && Move(low) <= allowed; low /= 10)
        {
            high = low;
        }

        while (high > low * (1 + 1e-8))
        {
            double middle = (low + high) / 2;
            (low, high) = Move(middle) <= allowed ? (low, middle) : (middle, high);
        }

        return high * (1 + 1e-8);
    }
}
