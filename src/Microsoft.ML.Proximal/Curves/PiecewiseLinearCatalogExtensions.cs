using Microsoft.ML.Proximal;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML;

// The overloads are those of ML.NET's own transforms. Their first arguments differ in type, and those with row weights
// have no optional ones, so no call is ambiguous.
#pragma warning disable RS0026, RS0027

/// <summary>Adds piecewise linear features to ML.NET's catalog of transforms.</summary>
public static class PiecewiseLinearCatalogExtensions
{
    /// <summary>
    /// Creates an estimator that cuts a number column into segments at its quantiles, so that a linear model fits a curve.
    /// </summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="outputColumnName">The column for the segments: a vector of <see cref="float"/>.</param>
    /// <param name="inputColumnName">The number column, or null if it has the same name.</param>
    /// <param name="numberOfSegments">The most segments, from 1 to 1000. Tied values give fewer.</param>
    public static PiecewiseLinearEstimator PiecewiseLinear(
        this TransformsCatalog catalog, string outputColumnName, string? inputColumnName = null, int numberOfSegments = 10) =>
        catalog.PiecewiseLinear(outputColumnName, inputColumnName, numberOfSegments, null);

    /// <summary>Creates an estimator that cuts a number column into segments at its weighted quantiles.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="outputColumnName">The column for the segments: a vector of <see cref="float"/>.</param>
    /// <param name="inputColumnName">The number column, or null if it has the same name.</param>
    /// <param name="numberOfSegments">The most segments, from 1 to 1000.</param>
    /// <param name="exampleWeightColumnName">The column of row weights, or null. A row of weight k counts as k copies of it.</param>
    public static PiecewiseLinearEstimator PiecewiseLinear(
        this TransformsCatalog catalog,
        string outputColumnName,
        string? inputColumnName,
        int numberOfSegments,
        string? exampleWeightColumnName)
    {
        Ensure.That(!string.IsNullOrEmpty(outputColumnName), "must name a column", nameof(outputColumnName));
        return catalog.PiecewiseLinear(
            [new InputOutputColumnPair(outputColumnName, inputColumnName)], numberOfSegments, exampleWeightColumnName);
    }

    /// <summary>Creates an estimator that cuts several number columns into segments at their quantiles, in one pass.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="columns">The number columns, and those for their segments.</param>
    /// <param name="numberOfSegments">The most segments of each, from 1 to 1000. Tied values give fewer.</param>
    public static PiecewiseLinearEstimator PiecewiseLinear(
        this TransformsCatalog catalog, InputOutputColumnPair[] columns, int numberOfSegments = 10) =>
        new(catalog, columns, numberOfSegments, null);

    /// <summary>
    /// Creates an estimator that cuts several number columns into segments at their weighted quantiles, in one pass.
    /// </summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="columns">The number columns, and those for their segments.</param>
    /// <param name="numberOfSegments">The most segments of each, from 1 to 1000.</param>
    /// <param name="exampleWeightColumnName">The column of row weights, or null. A row of weight k counts as k copies of it.</param>
    public static PiecewiseLinearEstimator PiecewiseLinear(
        this TransformsCatalog catalog,
        InputOutputColumnPair[] columns,
        int numberOfSegments,
        string? exampleWeightColumnName) =>
        new(catalog, columns, numberOfSegments, null, exampleWeightColumnName);

    /// <summary>Creates an estimator that cuts a number column into segments at given knots. It reads no rows.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="outputColumnName">The column for the segments: a vector of <see cref="float"/>.</param>
    /// <param name="inputColumnName">The number column, or null if it has the same name.</param>
    /// <param name="knots">The ends of the segments, increasing. The curve is flat beyond the first and the last.</param>
    public static PiecewiseLinearEstimator PiecewiseLinear(
        this TransformsCatalog catalog, string outputColumnName, string? inputColumnName, IReadOnlyList<float> knots)
    {
        ArgumentNullException.ThrowIfNull(knots);
        Ensure.That(!string.IsNullOrEmpty(outputColumnName), "must name a column", nameof(outputColumnName));
        const int MostKnots = PiecewiseLinearEstimator.MostSegments + 1;
        Ensure.That(knots.Count is >= 2 and <= MostKnots, $"must number from 2 to {MostKnots}", nameof(knots));
        Ensure.That(knots.All(float.IsFinite) && knots.Zip(knots.Skip(1)).All(ends => ends.First < ends.Second), "must be finite, and increase", nameof(knots));
        return new(catalog, [new InputOutputColumnPair(outputColumnName, inputColumnName)], knots.Count - 1, [.. knots]);
    }
}
