using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Reports;

namespace Microsoft.ML.Proximal.Inference;

/// <summary>A linear function of the estimates, and how it varies.</summary>
/// <param name="Value">Its value.</param>
/// <param name="ModelVariance">Its variance under the model, at a dispersion of 1. It is exactly 0 if the function cannot move.</param>
/// <param name="RobustVariance">That of the sandwich, if it was asked for.</param>
internal readonly record struct Contrast(double Value, double ModelVariance, double? RobustVariance);

/// <summary>
/// The covariance <c>P M P</c> of a solution's intercepts and weights. <c>P</c> inverts the information plus the penalties' curvature on
/// the solution's face, and <c>M</c> is the information or the scatter.
/// </summary>
/// <remarks>
/// Its variables are the intercepts at the features' shifts, and then those of the face. Where they depend on each other, the
/// most frequent level and the first class come last, and so become the references.
/// </remarks>
internal sealed class Covariance
{
    private readonly int _scores;
    private readonly int[] _slots;
    private readonly int _width;
    private readonly double[] _shifts;
    private readonly Face _face;
    private readonly SquareMatrix _fisher;
    private readonly SquareMatrix? _scatter;
    private readonly ConfinedInverse _inverse;
    private readonly double[] _intercepts;
    private readonly double[] _weights;

    /// <summary>Factors the information, and moves the references to 0.</summary>
    /// <param name="solution">The solution.</param>
    /// <param name="slots">The weights that may move.</param>
    /// <param name="features">Their features, with the shifts that the information has.</param>
    /// <param name="information">The information.</param>
    /// <param name="scales">The rows' scales.</param>
    /// <param name="workers">The threads.</param>
    public Covariance(Solution solution, int[] slots, ColumnSelection features, Information information, Scales scales, Workers workers)
    {
        _scores = solution.Evaluation.Intercepts.Length;
        _slots = slots;
        _width = features.Width;
        int[] positions = Vectors.Positions(features.Columns, _width);
        _shifts = Array.ConvertAll(slots, slot => features.Shift[positions[slot % _width]]);
        _weights = Vectors.Gather(solution.Evaluation.Weights, slots);
        _intercepts = [.. solution.Evaluation.Intercepts];
        for (int i = 0; i < slots.Length; i++)
        {
            _intercepts[slots[i] / _width] += (_shifts[i] - scales.Centres[slots[i]]) * _weights[i];
        }

        var face = new SolutionFace(solution, slots, workers);
        _face = face.Face;
        (int Variable, int Place)[] places =
        [
            .. Enumerable.Range(0, scales.HasIntercept ? _scores : 0).Select(k => (k, k * (features.Count + 1))),
            .. from i in Enumerable.Range(0, slots.Length)
               where VariableOf(i) is not null
               select (VariableOf(i)!.Value, (slots[i] / _width * (features.Count + 1)) + 1 + positions[slots[i] % _width]),
        ];
        _fisher = InVariables(information.Fisher, places);
        _scatter = information.Scatter is { } scatter ? InVariables(scatter, places) : null;

        SquareMatrix total = InVariables(information.Fisher, places);
        SquareMatrix penalty = face.IsCurved ? face.WithCurvature(new SquareMatrix(slots.Length)) : new SquareMatrix();
        for (int row = 0; row < penalty.Size; row++)
        {
            Vectors.AddScaled(penalty.Row(row), scales.Weight, total.Row(_scores + row)[_scores..]);
        }

        double[][] normals = Array.ConvertAll(face.Normals, double[] (normal) => [.. new double[_scores], .. normal]);
        _inverse = new ConfinedInverse(total, normals, Order(scales), workers);
        MoveReferencesToZero(total);
    }

    /// <summary>The number of parameters that can move.</summary>
    public int Rank => _inverse.Rank;

    /// <summary>Whether the weight at some place among the slots depends on others, and so is their reference.</summary>
    public bool IsReference(int place) => VariableOf(place) is { } variable && !_inverse.Kept.Contains(variable);

    /// <summary>The weight at some place among the slots.</summary>
    public Contrast OfWeight(int place)
    {
        double[] function = new double[_fisher.Size];
        AddWeight(place, 1, function);
        return Of(_weights[place], function);
    }

    /// <summary>A score at the origin, less that of a reference class if there is one.</summary>
    public Contrast OfIntercept(int score, int? reference)
    {
        double value = 0;
        double[] function = new double[_fisher.Size];
        void Add(int k, double sign)
        {
            value += sign * _intercepts[k];
            function[k] += sign;
            foreach (int place in Enumerable.Range(0, _slots.Length).Where(place => _slots[place] / _width == k))
            {
                value -= sign * _shifts[place] * _weights[place];
                AddWeight(place, -sign * _shifts[place], function);
            }
        }

        Add(score, 1);
        if (reference is { } other)
        {
            Add(other, -1);
        }

        return score == reference ? default : Of(value, function);
    }

    private static double Quadratic(SquareMatrix matrix, double[] x) =>
        Math.Max(0, Vectors.Support(x).Sum(row => x[row] * Vectors.Dot(matrix.Row(row), x)));

    private int? VariableOf(int place) => _face.Variables[place] == Face.Held ? null : _scores + _face.Variables[place];

    private void AddWeight(int place, double factor, double[] function)
    {
        if (VariableOf(place) is { } variable)
        {
            function[variable] += factor;
        }
    }

    private Contrast Of(double value, double[] function)
    {
        double[] sensitivity = _inverse.Solve(function);
        return new Contrast(value, Quadratic(_fisher, sensitivity), _scatter is null ? null : Quadratic(_scatter, sensitivity));
    }

    private SquareMatrix InVariables(SquareMatrix whole, (int Variable, int Place)[] places)
    {
        var matrix = new SquareMatrix(_scores + _face.Count);
        foreach ((int row, int from) in places)
        {
            foreach ((int column, int other) in places)
            {
                matrix[row, column] += whole[from, other];
            }
        }

        return matrix;
    }

    private int[] Order(Scales scales)
    {
        int firstClass = scales.PresentClasses.FirstOrDefault(-1);

        // For an indicator, this is the share of the rows that have it.
        double Frequency(int slot) => scales.Means[slot] == 0 ? 0 : 1 / (1 + Math.Pow(scales.Deviations[slot] / scales.Means[slot], 2));
        int SlotOf(int variable) => _slots[_face.Leaders[variable]];
        return
        [
            .. Vectors.Range(_scores).OrderBy(k => k == firstClass),
            .. Vectors.Range(_face.Count)
                .OrderBy(variable => (SlotOf(variable) / _width == firstClass, (float)Frequency(SlotOf(variable)), SlotOf(variable)))
                .Select(variable => _scores + variable),
        ];
    }

    /// <summary>Moves along the flat directions, which changes no prediction.</summary>
    private void MoveReferencesToZero(SquareMatrix total)
    {
        foreach (int variable in Enumerable.Range(_scores, _face.Count).Except(_inverse.Kept).Where(variable => total[variable, variable] > 0))
        {
            double[] direction = _inverse.FlatDirection(variable);
            double length = -_weights[_face.Leaders[variable - _scores]];
            Vectors.AddScaled(direction.AsSpan(0, _scores), length, _intercepts);
            for (int place = 0; place < _slots.Length; place++)
            {
                _weights[place] += VariableOf(place) is { } own ? length * direction[own] : 0;
            }
        }
    }
}
