namespace Microsoft.ML.Proximal.Tests;

/// <summary>
/// Draws everything at once: loss, shape, sparsity, scales, row weights, offsets, penalties, groups, fusions, constraints and streaming.
/// Two in five have ordinary columns. Constraints are laid around one anchor point, so they can always hold.
/// </summary>
public sealed class RandomProblem
{
    private readonly Random _random;
    private readonly LossKind _loss;
    private readonly double[] _scales;
    private readonly double _labelScale;
    private readonly double[] _anchor;
    private readonly bool _mayBeUnpenalized;
    private readonly Table _data;

    private RandomProblem(int seed, LossKind? loss = null)
    {
        _random = new Random(seed);
        _loss = loss ?? _random.Pick(LossKind.Squared, LossKind.Logistic, LossKind.Poisson, LossKind.Huber);
        _mayBeUnpenalized = seed % 3 == 0;
        _labelScale = _loss is LossKind.Squared or LossKind.Huber && _random.Chance(0.3) ? _random.PowerOfTen(-8, 12) : 1;
        _scales = new double[_random.Next(1, 10)];
        _data = _random.Chance(0.4) ? DrawOrdinaryData() : DrawScaledData();

        // A column without a value has no size of its own. It counts as 1, like a level that does not occur.
        _scales = [.. _scales.Select((scale, j) => _data.Rows.Where((row, i) => row[j] != 0 && _data.Weight(i) > 0).Any() ? scale : 1)];
        _anchor = [.. _scales.Select(scale => 0.3 * _random.Gaussian() * _labelScale / scale)];
    }

    /// <summary>Half of the seeds also draw Tweedie's and the negative binomial loss, offsets and sparse groups.</summary>
    public static Setup Draw(int seed)
    {
        var problem = new RandomProblem(seed);
        return seed % 4 < 2 ? problem.DrawSetup() : problem.Extend(problem.DrawSetup());
    }

    /// <summary>A logistic draw whose two classes are split into up to four, with rules for single classes too.</summary>
    public static ClassSetup DrawClasses(int seed)
    {
        var problem = new RandomProblem(seed, LossKind.Logistic);
        Random random = problem._random;
        Setup common = problem.DrawSetup();
        int classes = random.Next(2, Math.Min(4, 20 / (common.Data.Width + 1)) + 1);
        Table data = common.Data.WithLabels((label, _) => random.Chance(0.7) ? label : random.Next(classes));
        int forAll = random.Next(common.Rules.Length + 1);
        return new ClassSetup(common with { Data = data, Rules = common.Rules[..forAll] }, classes)
        {
            GroupClasses = random.Chance(0.3) && common.Fusions.Length == 0,
            RulesForOne = [.. common.Rules[forAll..].Select(rule => (random.Next(classes), rule))],
        };
    }

    private static double[] Draw(int count, Func<double> draw) => [.. Enumerable.Range(0, count).Select(_ => draw())];

    private Table DrawOrdinaryData()
    {
        int rows = _random.Pick(12, 30, 60, 150);
        double[][] columns = OrdinaryColumns.Draw(_random, rows, _scales.Length);
        double[] scores = new double[rows];
        foreach ((int j, double[] column) in columns.Index())
        {
            double mean = column.Average(), effect = _random.Chance(0.6) ? 0.7 * _random.Gaussian() : 0;
            _scales[j] = Math.Sqrt(column.Average(x => (x - mean) * (x - mean))) is > 0 and var deviation ? deviation : 1;
            scores = [.. scores.Zip(column, (score, x) => score + (effect * (x - mean) / _scales[j]))];
        }

        return TableOf([.. scores.Select((_, row) => columns.Select(column => (float)column[row]).ToArray())], scores);
    }

    private Table DrawScaledData()
    {
        (double lowest, double highest) = _random.Pick((0, 0), (-1, 1), (-2, 3), (-3, 3), (-6, 9));
        Draw(_scales.Length, () => _random.PowerOfTen(lowest, highest)).CopyTo(_scales, 0);
        double density = _random.Pick(1, 1, 0.5, 0.15), correlation = _random.Pick(0, 0.7, 0.999);
        double[] truth = Draw(_scales.Length, () => _random.Chance(0.6) ? _random.Gaussian() : 0), means = Draw(_scales.Length, () => _random.Pick(0, 0, 1, 5));
        double[][] plain = [.. Enumerable.Range(0, _random.Pick(2, 5, 12, 30, 30, 60)).Select(_ =>
        {
            double shared = _random.Gaussian();
            return means.Select(mean => _random.Chance(density) ? mean + (correlation * shared) + (Math.Sqrt(1 - (correlation * correlation)) * _random.Gaussian()) : 0).ToArray();
        })];
        int twin = _random.Chance(0.1) ? _random.Next(_scales.Length) : -1, constant = _random.Chance(0.1) ? _random.Next(_scales.Length) : -1;
        if (twin > 0 && _mayBeUnpenalized)
        {
            // A power of two keeps the twins exactly collinear. Without a penalty, the optimum would feed on their rounding errors.
            _scales[twin] = _scales[0] * Math.Pow(2, Math.Round(Math.Log2(_scales[twin] / _scales[0])));
        }

        return TableOf(
            [.. plain.Select(row => row.Select((x, j) => (float)((j == constant ? 1 : j == twin ? row[0] : x) * _scales[j])).ToArray())],
            [.. plain.Select(row => row.Select((x, j) => (x - (density * means[j])) * truth[j]).Sum())]);
    }

    private Table TableOf(float[][] rows, double[] scores)
    {
        double outliers = _loss == LossKind.Huber ? 0.1 : 0;
        Table table = Table.Of(rows, [.. scores.Select(score => (float)_labelScale * (_random.Chance(outliers) ? 100 : _random.Label(_loss, score)))]);
        return _random.Chance(0.3) ? table.WithWeights(row => row > 0 && _random.Chance(0.2) ? 0 : (float)_random.PowerOfTen(-1, 1)) : table;
    }

    private Setup DrawSetup()
    {
        List<int[]> groups = _random.Chance(0.25) ? [.. Subset().Chunk(_random.Next(2, 5))] : [];
        Dictionary<string, double> factors = [];
        foreach (int[] alike in groups.Concat(Enumerable.Range(0, _scales.Length).Except(groups.SelectMany(group => group)).Select(j => new[] { j })))
        {
            double factor = _random.Chance(0.15) ? _random.Pick(_mayBeUnpenalized ? 0 : 0.1, 0.3, 4, double.PositiveInfinity) : 1;
            foreach (int j in alike)
            {
                (factors[_data.Names[j]], _anchor[j]) = (factor, double.IsFinite(factor) ? _anchor[j] : 0);
            }
        }

        // A fusion often replaces the features' own penalties, or all but one.
        int[][] fusions = _random.Chance(0.3) ? [.. Subset().Except(groups.SelectMany(group => group)).Chunk(_random.Next(2, 10))] : [];
        foreach (int j in fusions.Where(_ => _mayBeUnpenalized && _random.Chance(0.5)).SelectMany(list => list.Skip(_random.Next(2))))
        {
            factors[_data.Names[j]] = 0;
        }

        return new Setup(_loss, _data)
        {
            L1 = _random.Chance(0.3) && _mayBeUnpenalized ? 0 : _labelScale * _random.PowerOfTen(-3.5, 0),
            L2 = _random.Chance(0.25) ? _random.PowerOfTen(-3, 0) : 0,
            Threshold = _random.Chance(0.25) ? null : _labelScale * _random.PowerOfTen(-1.5, 0.5),
            Standardize = _random.Chance(0.75),

            // Without an intercept, a constraint on a year could force scores in the hundreds.
            FitIntercept = _random.Chance(0.8) || _data.Rows[0].Where((x, j) => x > 100 * _scales[j]).Any(),
            Sparse = _random.Chance(0.5),
            Streamed = _random.Chance(0.25),
            Padding = _random.Chance(0.2) ? _random.Pick(300, 4100) : 0,
            Factors = factors,
            Groups = [.. groups.Select(group => group.Select(j => _data.Names[j]).ToArray())],
            Fusions = [.. fusions.Select(list => list.Select(j => _data.Names[j]).ToArray())],
            FusionFactor = _random.Pick(0.1, 1, 1, 10),
            Rules = [.. Enumerable.Range(0, _random.Pick(0, 1, 1, 2, 3, 5)).Select(_ => DrawRule(Subset())).OfType<Rule>(), .. DrawOrderings()],
        };
    }

    private Setup Extend(Setup setup)
    {
        setup = setup with { SparseGroupShare = _random.Pick(0.01, 0.5, 0.9, 0.9999, 1) };
        if (_loss == LossKind.Poisson && _random.Chance(0.8))
        {
            double power = _random.Pick(1, 1.05, 1.5, 1.5, 1.9, 2), unit = _random.Chance(0.3) ? _random.PowerOfTen(-6, 9) : 1;
            unit = setup.FitIntercept ? unit : 1;
            Table amounts = _data.WithLabels((count, _) => (float)(unit * (count + (power == 2 ? 0.1 : 0)) * _random.PowerOfTen(-0.5, 0.5)));
            double size = Math.Pow(unit, 2 - power);
            setup = setup with { Loss = LossKind.Tweedie, Data = amounts, Power = power, L1 = setup.L1 * size, L2 = setup.L2 * size };
        }
        else if (_loss == LossKind.Poisson)
        {
            setup = setup with { Loss = LossKind.NegativeBinomial };
        }

        double mean = setup.FitIntercept ? _random.Pick(0, 0, 8) : 0, spread = _random.Pick(0.3, 2);
        return _random.Chance(0.5) ? setup : setup.With(setup.Data.WithOffsets(_ => _random.Chance(0.2) ? 0 : (float)(_labelScale * (mean + (spread * _random.Gaussian())))));
    }

    private int[] Subset() => [.. Enumerable.Range(0, _scales.Length).OrderBy(_ => _random.Next()).Take(_random.Next(1, _scales.Length + 1))];

    private double Looseness() => 1 + _random.PowerOfTen(-1.5, 0.5);

    private Rule? DrawRule(int[] on)
    {
        double[] anchor = [.. on.Select(j => _anchor[j])], units = [.. on.Select(j => _labelScale / _scales[j])];
        double[] centre = [.. units.Select(unit => 0.3 * _random.Gaussian() * unit)], offset = [.. anchor.Zip(centre, (a, c) => a - c)];
        int[] positive = [.. on.Where(j => _anchor[j] > 0)], negative = [.. on.Where(j => _anchor[j] < 0)], ordered = [.. on.OrderBy(j => _anchor[j]).DistinctBy(j => _anchor[j])];
        double length = Math.Sqrt(Rule.Dot(anchor, anchor)), margin = 0.1 * units.Min() * Looseness();
        return _random.Next(17) switch
        {
            0 => positive.Length == 0 ? null : Rule.NonNegative(positive),
            1 => negative.Length == 0 ? null : Rule.Between(negative, double.NegativeInfinity, 0),
            2 => Rule.Between(on, anchor.Min() - (0.1 * Math.Abs(anchor.Min())) - margin, anchor.Max() + (0.1 * Math.Abs(anchor.Max())) + margin),
            3 => Rule.SumTo(on, anchor.Sum()),
            4 => positive.Length == 0 ? null : Rule.Simplex(positive, positive.Sum(j => _anchor[j])),
            5 => Rule.L1Ball(on, anchor.Sum(Math.Abs) * Looseness()),
            6 => Rule.L2Ball(on, length * Looseness()),
            7 => Rule.L2Ball(on, Math.Sqrt(Rule.Dot(offset, offset)) * Looseness(), centre),
            8 => Rule.LInfinityBall(on, offset.Max(Math.Abs) * Looseness(), centre),
            9 or 10 => DrawLinear(on, anchor, units),
            11 => DrawSystem(on, anchor, units),
            12 => DrawSpan(on, anchor, units),
            13 => Rule.Increasing(ordered),
            14 => Rule.Decreasing([.. Enumerable.Reverse(ordered)]),
            15 => DrawQuadratic(on, anchor, units),
            _ => length == 0 ? null : DrawSet(on, anchor, length),
        };
    }

    /// <summary>Now and then, several short orderings that overlap, some of them as linear rows.</summary>
    private Rule[] DrawOrderings()
    {
        Rule Ordering(int[] on)
        {
            double size = _random.PowerOfTen(-2, 2);
            return on.Length != 2 ? Rule.Increasing(on)
                : _random.Chance(0.5) ? Rule.Linear(_data.Names, on, [size, -size], double.NegativeInfinity, 0)
                : Rule.Linear(_data.Names, on, [-size, size], 0, double.PositiveInfinity);
        }

        int count = _random.Chance(0.12) ? _random.Next(2, 12) : 0;
        return [.. Enumerable.Range(0, count).Select(_ => Ordering([.. Subset().Take(_random.Next(2, 4)).OrderBy(j => _anchor[j])]))];
    }

    /// <summary>Coefficients that are either plain numbers or in the features' own units.</summary>
    private double[] DrawRow(double[] units) => _random.Chance(0.5) ? [.. units.Select(unit => _random.Gaussian() / unit)] : Draw(units.Length, () => _random.Pick(-2, -1, 1, 1, 3));

    private Rule DrawLinear(int[] on, double[] anchor, double[] units)
    {
        double[] row = DrawRow(units);
        double value = Rule.Dot(row, anchor), room = row.Zip(units, (a, unit) => Math.Abs(a) * unit).Max() * _random.PowerOfTen(-2, 0);
        (double lower, double upper) = _random.Pick((value, value), (value - room, value + room), (double.NegativeInfinity, value + room), (value - room, double.PositiveInfinity));
        return Rule.Linear(_data.Names, on, row, lower, upper);
    }

    private Rule DrawSystem(int[] on, double[] anchor, double[] units)
    {
        List<double[]> rows = [.. Enumerable.Range(0, _random.Next(1, Math.Min(on.Length, 3) + 1)).Select(_ => DrawRow(units))];
        if (_random.Chance(0.4))
        {
            rows.Add([.. rows[0].Select(a => -2 * a)]);
        }

        return Rule.LinearSystem(on, [.. rows], [.. rows.Select(row => Rule.Dot(row, anchor))]);
    }

    private Rule DrawSpan(int[] on, double[] anchor, double[] units)
    {
        double[,] basis = new double[on.Length, _random.Next(1, on.Length + 2)];
        for (int i = 0; i < basis.Length; i++)
        {
            basis[i % on.Length, i / on.Length] = _random.Gaussian() * units[i % on.Length];
        }

        return Rule.InSpan(on, basis, anchor, units);
    }

    private Rule DrawQuadratic(int[] on, double[] anchor, double[] units)
    {
        double[][] factors = [.. Enumerable.Range(0, _random.Next(1, on.Length + 3)).Select(_ => units.Select(unit => _random.Gaussian() / unit).ToArray())];
        double[,] matrix = new double[on.Length, on.Length];
        for (int i = 0; i < matrix.Length; i++)
        {
            matrix[i % on.Length, i / on.Length] = factors.Sum(factor => factor[i % on.Length] * factor[i / on.Length]);
        }

        double[] vector = [.. units.Select(unit => _random.Pick(0, 1) * _random.Gaussian() / unit)];
        return Rule.Quadratic(on, matrix, vector, factors.Sum(factor => Math.Pow(Rule.Dot(factor, anchor), 2)) + Rule.Dot(vector, anchor) + _random.PowerOfTen(-1.5, 0.5));
    }

    private Rule DrawSet(int[] on, double[] anchor, double length)
    {
        double l1 = anchor.Sum(Math.Abs) * Looseness(), l2 = length * Looseness(), largest = anchor.Max(Math.Abs) * Looseness();
        return _random.Pick(Rule.ProjectedBall(on, 1, l1), Rule.ProjectedBall(on, 2, l2), Rule.ProjectedBall(on, double.PositiveInfinity, largest));
    }
}
