namespace Microsoft.ML.Proximal.Tests;

/// <summary>The documented objective, written out the slow way and sharing nothing with the library.</summary>
public sealed class Objective
{
    private readonly Setup _setup;
    private readonly Table _data;
    private readonly double _total;
    private readonly double[] _scales;
    private readonly int[][] _groups;

    public Objective(Setup setup)
    {
        (_setup, _data) = (setup, setup.Data);
        int[] rows = [.. Enumerable.Range(0, _data.Rows.Length).Where(i => _data.Weight(i) > 0)];
        _total = rows.Sum(_data.Weight);
        double[] first = [.. _data.Rows[rows[0]].Select(value => (double)value)];
        Means = [.. first.Select((start, j) => start + (rows.Sum(i => _data.Weight(i) * (_data.Rows[i][j] - start)) / _total))];
        Deviations = [.. Means.Select((mean, j) => Math.Sqrt(rows.Sum(i => _data.Weight(i) * Math.Pow(_data.Rows[i][j] - mean, 2)) / _total))];
        _scales = [.. Deviations.Select(deviation => setup.Standardize && deviation > 0 ? deviation : 1)];
        Factors = [.. _data.Names.Select(name => setup.Factors.GetValueOrDefault(name, 1))];
        int[][] named = [.. setup.Groups.Select(group => group.Select(name => Array.IndexOf(_data.Names, name)).ToArray())];
        _groups = [.. named, .. Enumerable.Range(0, _data.Width).Except(named.SelectMany(group => group)).Select(j => new[] { j })];
        Fusions = [.. setup.Fusions.Select(list => list.Select(name => Array.IndexOf(_data.Names, name)).ToArray())];
    }

    public double[] Means { get; }

    public double[] Deviations { get; }

    public double[] Factors { get; }

    public int[][] Fusions { get; }

    /// <summary>The loss of the intercept-only model, by bisection on its slope.</summary>
    public double NullLoss
    {
        get
        {
            double high = (_setup.Loss == LossKind.Logistic || _setup.HasLogLink ? 50 : _data.Labels.Max(Math.Abs)) + (_data.Offsets?.Max(Math.Abs) ?? 0), low = -high;
            for (int halvings = 0; halvings < 100 && _setup.FitIntercept; halvings++)
            {
                double middle = (low + high) / 2;
                (low, high) = _data.Labels.Select((y, i) => _data.Weight(i) * Loss(y, middle + (_data.Offsets?[i] ?? 0)).Slope).Sum() > 0 ? (low, middle) : (middle, high);
            }

            return Evaluate(new double[_data.Width], (low + high) / 2).Value;
        }
    }

    public double At(FitReport report) => Evaluate([.. report.Weights.Take(_data.Width)], report.Intercept).Value;

    /// <summary>The objective, and a subgradient whose last entry is for the intercept.</summary>
    public (double Value, double[] Slope) Evaluate(double[] w, double intercept)
    {
        double value = 0;
        double[] slope = new double[w.Length + 1];
        for (int i = 0; i < _data.Rows.Length; i++)
        {
            float[] row = _data.Rows[i];
            double score = intercept + (_data.Offsets?[i] ?? 0), share = _data.Weight(i) / _total;
            for (int j = 0; j < w.Length; j++)
            {
                score += row[j] * w[j];
            }

            (double loss, double derivative) = share > 0 ? Loss(_data.Labels[i], score) : default;
            value += share * loss;
            slope[^1] += share * derivative;
            for (int j = 0; j < w.Length; j++)
            {
                slope[j] += share * derivative * row[j];
            }
        }

        foreach (int[] group in _groups)
        {
            double squared = 0, factor = Factors[group[0]];
            foreach (int j in group)
            {
                squared += _scales[j] * w[j] * _scales[j] * w[j];
            }

            if (squared > 0)
            {
                double single = _setup.L1!.Value * _setup.SparseGroupShare, l1 = (_setup.L1.Value - single) * Math.Sqrt(group.Length), norm = Math.Sqrt(squared);
                value += factor * ((l1 * norm) + (_setup.L2 * squared / 2));
                foreach (int j in group)
                {
                    value += factor * single * _scales[j] * Math.Abs(w[j]);
                    slope[j] += factor * _scales[j] * ((((l1 / norm) + _setup.L2) * _scales[j] * w[j]) + (single * Math.Sign(w[j])));
                }
            }
        }

        return (value + Fused(w, _setup.L1 ?? 0, slope), slope);
    }

    /// <summary>Returns the fusions' value, and adds their subgradient.</summary>
    public double Fused(ReadOnlySpan<double> w, double l1, Span<double> slope)
    {
        double value = 0;
        foreach (int[] list in Fusions)
        {
            double factor = l1 * _setup.FusionFactor * list.Average(j => _scales[j]);
            for (int i = 1; i < list.Length; i++)
            {
                double jump = w[list[i]] - w[list[i - 1]];
                value += factor * Math.Abs(jump);
                slope[list[i]] += factor * Math.Sign(jump);
                slope[list[i - 1]] -= factor * Math.Sign(jump);
            }
        }

        return value;
    }

    public (double Value, double Slope) Loss(double y, double z)
    {
        double r = z - y, delta = _setup.Threshold ?? double.NaN;
        return _setup.Loss switch
        {
            LossKind.Logistic => (Math.Max(z, 0) + Math.Log(1 + Math.Exp(-Math.Abs(z))) - (y * z), (1 / (1 + Math.Exp(-z))) - y),
            LossKind.Poisson when z > 100 => (Math.Exp(100) * (z - 99), Math.Exp(100)),
            LossKind.Poisson when y > 0 => (y * (double.ExpM1(z - Math.Log(y)) - (z - Math.Log(y))), Math.Exp(z) - y),
            LossKind.Poisson => (Math.Exp(z), Math.Exp(z)),
            LossKind.Tweedie => Tweedie(y, z, _setup.Power),
            LossKind.Quantile => r < 0 ? (-_setup.Quantile * r, -_setup.Quantile) : ((1 - _setup.Quantile) * r, 1 - _setup.Quantile),
            LossKind.NegativeBinomial => NegativeBinomial(y, z, 1 / _setup.Dispersion!.Value),
            LossKind.Huber when Math.Abs(r) > delta => (delta * (Math.Abs(r) - (delta / 2)), delta * Math.Sign(r)),
            _ => (r * r / 2, r),
        };
    }

    // It is the binomial loss of y successes in y + θ trials, at the log-odds z − log θ.
    private static (double Value, double Slope) NegativeBinomial(double y, double z, double theta)
    {
        static double SoftPlus(double t) => Math.Max(t, 0) + MathNet.Numerics.SpecialFunctions.Log1p(Math.Exp(-Math.Abs(t)));
        double At(double odds) => (y * SoftPlus(-odds)) + (theta * SoftPlus(odds));
        double logOdds = z - Math.Log(theta);
        return (At(logOdds) - (y == 0 ? 0 : At(Math.Log(y / theta))), (theta / (1 + Math.Exp(-logOdds))) - (y / (1 + Math.Exp(logOdds))));
    }

    // The loss is the integral of its slope from log y. Far out it goes on along its tangent, so that it stays finite.
    private static (double Value, double Slope) Tweedie(double y, double z, double q)
    {
        static double Integral(double rate, double length) => rate == 0 ? length : Math.Exp(rate * length / 2) * 2 * Math.Sinh(rate * length / 2) / rate;

        // The loss goes on as its tangent where an exponential would grow huge. Near q = 1, that of low scores grows slowly.
        const double LargestExponent = 100, SlowestRate = 0.1;
        double near = Math.Clamp(z, -LargestExponent / Math.Max(q - 1, SlowestRate), LargestExponent);
        double d = near - Math.Log(y);
        double slope = Math.Exp((2 - q) * near) - (y * Math.Exp((1 - q) * near));
        double value = y == 0 ? slope / (2 - q) : Math.Pow(y, 2 - q) * (Integral(2 - q, d) - Integral(1 - q, d));
        return y == 0 && z < 0 ? (Math.Exp((2 - q) * z) / (2 - q), Math.Exp((2 - q) * z)) : (value + (slope * (z - near)), slope);
    }
}
