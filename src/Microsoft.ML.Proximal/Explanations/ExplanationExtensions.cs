using Microsoft.ML.Data;
using Microsoft.ML.Proximal;
using Microsoft.ML.Proximal.Explanations;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Terms;
using Microsoft.ML.Proximal.Trainers;

namespace Microsoft.ML;

/// <summary>Says why a linear or additive model gives each row its score.</summary>
public static class ExplanationExtensions
{
    /// <summary>
    /// Returns the same pipeline with one more output, <c>Contributions</c>. It has a slot for each source column or pair, and the slots
    /// add up to the row's linear score less that of the mean reference row. A one-hot column or a curve is one slot. The result
    /// is made of ML.NET's own transformers, so it loads without this library.
    /// </summary>
    /// <remarks>With several classes, each has its slots in turn, which are named as in <c>class/column</c>.</remarks>
    /// <param name="model">A fitted or loaded transformer or chain.</param>
    /// <param name="referenceData">Rows to compare with, such as the training data, as <paramref name="model"/> takes them.</param>
    /// <exception cref="InvalidOperationException">The pipeline holds no linear or additive model.</exception>
    public static ITransformer Explain(this ITransformer model, IDataView referenceData)
    {
        ArgumentNullException.ThrowIfNull(model);
        ArgumentNullException.ThrowIfNull(referenceData);
        var linear = LinearPipeline.OfAny(model, referenceData.Schema);
        string?[] sources = linear.Features.Name == AdditiveEstimator.VectorColumn
            ? ScoringSteps.TermOfEachSlot(model.GetTerms(referenceData.Schema), SlotNames.Of(linear.Features))
            : new SlotSources(linear).OfFeatures();
        IDataView features = linear.Steps.Aggregate(referenceData, (view, step) => step.Step.Transform(view));
        return linear.With(ContributionSteps.Of(linear, sources, features));
    }

    /// <summary>
    /// Returns each row's strongest reasons: the contributions that are largest in size, whether they raise or lower its score. With
    /// several classes, they are those of the predicted one. A contribution of 0 is no reason, and a row without a score has none.
    /// </summary>
    /// <param name="explained">Rows that the result of <see cref="Explain"/> has transformed.</param>
    /// <param name="count">The most reasons for each row.</param>
    public static IEnumerable<IReadOnlyList<ScoreReason>> GetReasons(this IDataView explained, int count = 3)
    {
        ArgumentNullException.ThrowIfNull(explained);
        Ensure.AtLeast(count, 1);
        Ensure.That(
            explained.Schema.GetColumnOrNull(ContributionSteps.Column)?.Type is VectorDataViewType { IsKnownSize: true },
            $"must have the column '{ContributionSteps.Column}', which the result of Explain adds",
            nameof(explained));
        return ReasonsOf(explained, count);
    }

    private static IEnumerable<IReadOnlyList<ScoreReason>> ReasonsOf(IDataView explained, int count)
    {
        DataViewSchema.Column column = explained.Schema[ContributionSteps.Column];
        DataViewSchema.Column? ofClasses = explained.Schema.GetColumnOrNull("Score") is { Type: VectorDataViewType } score ? score : null;
        FeatureNames names = SlotNames.Of(column);
        int sources = names.Count / ((ofClasses?.Type as VectorDataViewType)?.Size ?? 1);
        ScoreReason Named(int slot, float contribution)
        {
            int cut = ofClasses is null ? -1 : ClassLength(names, slot / sources * sources, sources);
            return new ScoreReason(names[slot][(cut + 1)..], contribution) { Class = cut < 0 ? null : names[slot][..cut] };
        }

        using DataViewRowCursor cursor = explained.GetRowCursor(ofClasses is null ? [column] : [column, ofClasses.Value]);
        ValueGetter<VBuffer<float>> getContributions = cursor.GetGetter<VBuffer<float>>(column);
        ValueGetter<VBuffer<float>>? getScores = ofClasses is null ? null : cursor.GetGetter<VBuffer<float>>(ofClasses.Value);
        VBuffer<float> contributions = default;
        VBuffer<float> scores = default;
        while (cursor.MoveNext())
        {
            getContributions(ref contributions);
            getScores?.Invoke(ref scores);
            int predicted = scores.Length == 0 ? 0 : scores.Items(all: true).MaxBy(own => own.Value).Key;
            KeyValuePair<int, float>[] own = [.. contributions.Items().Where(slot => slot.Key / sources == predicted && slot.Value != 0)];
            yield return Array.TrueForAll(own, slot => float.IsFinite(slot.Value))
                ? [.. own.OrderByDescending(slot => Math.Abs(slot.Value)).Take(count).Select(slot => Named(slot.Key, slot.Value))]
                : [];
        }
    }

    /// <summary>
    /// The length of the class in the names of its slots. Either part may hold a slash, but every class has the same sources.
    /// </summary>
    private static int ClassLength(FeatureNames names, int firstSlot, int sources)
    {
        string first = names[firstSlot];
        bool IsCut(int cut) =>
            Enumerable.Range(0, names.Count / sources).All(k => names[k * sources].EndsWith(first[cut..], StringComparison.Ordinal));
        return Enumerable.Range(0, first.Length).First(cut => first[cut] == '/' && IsCut(cut));
    }
}
