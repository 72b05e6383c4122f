using Microsoft.ML.Proximal.Inference;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal;

/// <summary>
/// How an additive model's terms vary when it is fitted to resamples of its rows. The resamples have the model's penalty and bins,
/// and may use the pairs that it could.
/// </summary>
public sealed class AdditiveBootstrapResult
{
    private readonly AdditiveTerms[] _resamples;

    internal AdditiveBootstrapResult(AdditiveTransformer model, int wanted, AdditiveTerms[] resamples)
    {
        _resamples = resamples;
        Model = model;
        Warnings = Draws.Warnings(resamples.Length, wanted);
    }

    /// <summary>The model of all rows, which is the one that <c>Fit</c> gives.</summary>
    public AdditiveTransformer Model { get; }

    /// <inheritdoc cref="BootstrapResult.NumberOfResamples"/>
    public int NumberOfResamples => _resamples.Length;

    /// <inheritdoc cref="BootstrapResult.Warnings"/>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>Returns the share of the resamples that have a term.</summary>
    /// <param name="term">One of the model's terms.</param>
    public double GetSelectionFrequency(AdditiveTerm term) => (double)InResamples(term).Length / _resamples.Length;

    /// <summary>Returns the 95% percentile interval of a term's effect, or with several classes that of each.</summary>
    /// <param name="term">One of the model's terms.</param>
    /// <param name="values">A value of each of its columns, as for <see cref="AdditiveTerm.GetEffects"/>.</param>
    public IReadOnlyList<(double Lower, double Upper)> GetIntervals(AdditiveTerm term, params object?[] values)
    {
        IReadOnlyList<double>[] effects = Array.ConvertAll(InResamples(term), own => own.GetEffects(values));
        return [.. term.GetEffects(values).Select((_, k) => new Draws(effects.Select(own => own[k]), _resamples.Length).Interval)];
    }

    private AdditiveTerm[] InResamples(AdditiveTerm term)
    {
        string[] columns = [.. Ensure.NotNull(term).Columns];
        return [.. _resamples.Select(terms => terms.Find(columns)).OfType<AdditiveTerm>()];
    }
}
