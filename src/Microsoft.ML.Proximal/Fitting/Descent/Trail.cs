using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>The last few solutions on a path, placed by the logarithm of their penalty.</summary>
internal sealed class Trail
{
    private const int Length = 3;

    private readonly List<(double Place, Evaluation Solution)> _points = [];

    public void Add(double strength, Evaluation solution)
    {
        _points.Add((Math.Log(strength), solution));
        _points.RemoveRange(0, Math.Max(0, _points.Count - Length));
    }

    /// <summary>Extrapolates by a polynomial through the points that lead up to a penalty in about even strides, if there are two.</summary>
    /// <param name="regularizer">The regularizer, at that penalty.</param>
    /// <param name="entangled">Flags the features that cannot be judged alone, or is null if there are none.</param>
    public Forecast? Forecast(Regularizer regularizer, bool[]? entangled)
    {
        double place = Math.Log(regularizer.Strength), stride = _points.Count == 0 ? 0 : _points[^1].Place - place;
        int first = _points.Count - 1;
        while (stride is > 0 and < 1 && first > 0 && (_points[first - 1].Place - _points[first].Place) / stride is > 0.5 and < 4)
        {
            first--;
        }

        var terms = new (double Share, Evaluation Solution)[_points.Count - Math.Max(0, first)];
        for (int t = 0; t < terms.Length; t++)
        {
            terms[t] = (1, _points[first + t].Solution);
            for (int other = first; other < _points.Count; other++)
            {
                terms[t].Share *= other == first + t ? 1 : (place - _points[other].Place) / (_points[first + t].Place - _points[other].Place);
            }
        }

        return terms.Length < 2 ? null : new Forecast(terms, regularizer, entangled);
    }
}
