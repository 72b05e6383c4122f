using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Quadratics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Selection;

/// <summary>Finds the smallest L1 penalty beyond which the solution stops changing.</summary>
internal static class PathStart
{
    /// <summary>The start is read off the gradient at one solution, which must therefore be very exact.</summary>
    private const double Tolerance = 1e-12;

    /// <summary>The first huge penalty over the <see cref="Ceiling"/>, and each further one over the last.</summary>
    private const double FirstExcess = 1e4, FurtherExcess = 1e2;

    private const int MostAttempts = 3;

    /// <summary>On a round constraint the solution never stops changing. A change of this share of it goes unnoticed.</summary>
    private const double Unnoticed = 1e-3;

    /// <summary>A move of this share of a step is rounding error.</summary>
    private const double Rounding = 1e-10;

    /// <summary>The start is raised by this share, so that rounding leaves it high enough.</summary>
    private const double Margin = 1e-9;

    /// <summary>The search for a penalty that moves the solution ends at this share of the huge one.</summary>
    private const double Deepest = 1e-30;

    /// <summary>Returns that penalty, and leaves the solver at its solution.</summary>
    /// <param name="solver">The solver.</param>
    /// <param name="settings">The trainer's settings.</param>
    /// <param name="precision">The share by which it may be too high, where it has to be searched for.</param>
    public static double Find(ProximalNewton solver, FitSettings settings, double precision)
    {
        ModelState model = solver.Models[0];
        double huge = FirstExcess * Ceiling(model);
        if (huge == 0 || Recession.IsInLabels(solver.Risk.Loss, model.Scales))
        {
            return 0;
        }

        for (int attempt = 1; ; attempt++, huge *= FurtherExcess)
        {
            solver.Solve(huge, settings.Accuracy with { Tolerance = Tolerance });
            double start = model.Regularizer.IsSeparable
                ? OfSeparable(model.Current, model.Regularizer)
                : Bisect(model, huge, precision, settings.Workers);
            if (start < huge / 10 || attempt == MostAttempts)
            {
                return start * (1 + Margin);
            }
        }
    }

    /// <summary>Solves for the unpenalized weights alone. Returns false if the penalty reaches none.</summary>
    public static bool TrySolveUnpenalized(ProximalNewton solver, FitSettings settings)
    {
        double huge = FirstExcess * Ceiling(solver.Models[0]);
        if (huge > 0)
        {
            solver.Solve(huge, settings.Accuracy);
        }

        return huge > 0;
    }

    /// <summary>The start that the null model's gradient gives, as if all weights were penalized and unconstrained.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double WithoutConstraints(ModelState model)
    {
        double[] units = model.Regularizer.UnitPenalties();
        double start = 0;
        for (int j = 0; j < units.Length; j++)
        {
            start = units[j] > 0 ? Math.Max(start, Math.Abs(model.NullModel.Gradient[j]) / units[j]) : start;
        }

        return start;
    }

    /// <summary>A penalty that no single feature's gain could pay for: by Cauchy–Schwarz, at least any gradient over its unit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Ceiling(ModelState model)
    {
        Evaluation at = model.Current;
        double[] units = model.Regularizer.UnitPenalties();
        double slope = Math.Sqrt(at.SquaredSlope);
        double ceiling = 0;
        for (int j = 0; j < units.Length; j++)
        {
            double push = (slope * model.Scales.Spreads[j]) + Math.Abs(model.Regularizer.L2[j] * at.Weights[j]);
            ceiling = units[j] > 0 ? Math.Max(ceiling, push / units[j]) : ceiling;
        }

        return ceiling;
    }

    // Each weight that is free to move away from 0 does so once the penalty is less than the push on it.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double OfSeparable(Evaluation at, Regularizer regularizer)
    {
        double start = 0;
        for (int j = 0; j < regularizer.Width; j++)
        {
            double w = at.Weights[j];
            double push = -(at.Gradient[j] + (regularizer.L2[j] * w));
            bool canFollow = push > 0 ? w >= 0 && w < regularizer.Set.Upper[j] : w <= 0 && w > regularizer.Set.Lower[j];
            if (regularizer.L1[j] > 0 && canFollow)
            {
                start = Math.Max(start, Math.Abs(push) / regularizer.L1[j]);
            }
        }

        return start;
    }

    // The solution for a huge penalty is optimal for a smaller one as long as a proximal step leaves it where it is.
    private static double Bisect(ModelState model, double huge, double precision, Workers workers)
    {
        Evaluation at = model.Current;
        Regularizer regularizer = model.Regularizer;
        double[] metric = Vectors.Scaled(at.Curvature, StartingPoint.Metric(model.Scales));
        double[] z = [.. at.Weights.Select((weight, j) => weight - (at.Gradient[j] / metric[j]))];
        double Distance(double[] x) => Vectors.Norm(Vectors.Minus(x, at.Weights), metric);
        double Move(double strength) => Distance(WholeProx.Of(regularizer with { Strength = strength }, metric, z, workers, out _));

        double allowed = (4 * Move(huge)) + (Rounding * Distance(z));
        double widest = Move(0);
        if (widest <= allowed)
        {
            return 0;
        }

        if (IsRound(regularizer) && Move(huge / 10) > allowed)
        {
            allowed = Math.Max(allowed, Unnoticed * widest);
        }

        // Down in decades first, as the move need not grow steadily as the penalty falls.
        double high = huge;
        while (high / 10 > Deepest * huge && Move(high / 10) <= allowed)
        {
            high /= 10;
        }

        double low = high / 10;
        while (high > low * (1 + precision))
        {
            double middle = (low + high) / 2;
            if (Move(middle) <= allowed)
            {
                high = middle;
            }
            else
            {
                low = middle;
            }
        }

        return high * (1 + precision);
    }

    private static bool IsRound(Regularizer regularizer) =>
        regularizer.Set.SplitTerms.Length > 0
        || Array.Exists(regularizer.JointTerms, term => term.IsCurved)
        || Array.Exists(regularizer.Set.Couplings, coupling => coupling.Curvature > 0);
}
