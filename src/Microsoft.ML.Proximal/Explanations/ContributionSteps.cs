using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Trainers;

namespace Microsoft.ML.Proximal.Explanations;

/// <summary>
/// Lays out the contributions as ML.NET's own transformers. They are a linear map of the features, which is what a linear model of
/// several classes computes: each source is one of its classes.
/// </summary>
internal static class ContributionSteps
{
    public const string Column = "Contributions";

    /// <summary>With more sources than this, those that the model does not use get no slot.</summary>
    private const int MostUnusedSources = 1000;

    /// <summary>The label of that model, and its prediction, which is dropped.</summary>
    private const string SourceColumn = "(source of the largest contribution)";

    /// <summary>Returns the steps, which go just before the model.</summary>
    /// <param name="model">The model.</param>
    /// <param name="sources">The source of each of its features, or null for one that has none.</param>
    /// <param name="reference">The reference rows, with those features.</param>
    public static ITransformer[] Of(LinearPipeline model, string?[] sources, IDataView reference)
    {
        double[] means = Means(reference, model.Features.Name, sources.Length);
        int scores = model.Biases.Length;
        float WeightOf(int k, int slot) => (float)model.Coefficients[(k * sources.Length) + slot].Weight;
        IGrouping<string?, int>[] groups =
            [.. Vectors.Range(sources.Length).GroupBy(slot => sources[slot]).Where(group => group.Key is not null)];
        if (groups.Length > MostUnusedSources)
        {
            groups = Array.FindAll(groups, group => group.Any(slot => Enumerable.Range(0, scores).Any(k => WeightOf(k, slot) != 0)));
        }

        (string Name, int[] Slots, int Score)[] parts =
        [
            .. from k in Enumerable.Range(0, scores)
               from source in groups
               select (scores == 1 ? source.Key! : $"{model.Biases[k].Class}/{source.Key}", source.Where(slot => WeightOf(k, slot) != 0).ToArray(), k),
        ];
        parts = parts.Length > 0
            ? parts
            : [.. model.Biases.Select((bias, k) => (scores == 1 ? "(none)" : $"{bias.Class}/(none)", Array.Empty<int>(), k))];
        VBuffer<float>[] rows = Array.ConvertAll(parts, part =>
            new VBuffer<float>(
                sources.Length, part.Slots.Length, Array.ConvertAll(part.Slots, slot => WeightOf(part.Score, slot)), part.Slots));
        float[] biases = Array.ConvertAll(parts, part => (float)(0 - part.Slots.Sum(slot => WeightOf(part.Score, slot) * means[slot])));

        string[] names = [.. parts.Select(part => part.Name)];
        if (parts.Length > 1)
        {
            return Map(rows, biases, names, model.Features, reference);
        }

        // ML.NET's model needs two classes, so an only source gets a second, whose slot is then dropped.
        return [.. Map([rows[0], rows[0]], [biases[0], 0], [names[0], SourceColumn], model.Features, reference), FirstOfTwoSlots()];
    }

    private static ITransformer[] Map(
        VBuffer<float>[] rows, float[] biases, string[] names, DataViewSchema.Column features, IDataView reference)
    {
        ITransformer map = MLNetBridge.LinearMap(rows, biases, SchemaOf(features, names), features.Name, SourceColumn);
        TransformsCatalog catalog = new MLContext().Transforms;
        var rename = catalog.Concatenate(Column, "Score").Append(catalog.DropColumns("Score", SourceColumn));
        return [map, .. rename.Fit(map.Transform(reference))];
    }

    private static ITransformer FirstOfTwoSlots()
    {
        var ml = new MLContext();
        IDataView example = ml.Data.LoadFromEnumerable([new TwoSlots()]);
        return ml.Transforms.FeatureSelection.SelectFeaturesBasedOnCount(Column).Fit(example);
    }

    private static DataViewSchema SchemaOf(DataViewSchema.Column features, string[] names)
    {
        var values = new VBuffer<ReadOnlyMemory<char>>(names.Length, Array.ConvertAll(names, name => name.AsMemory()));
        var annotations = new DataViewSchema.Annotations.Builder();
        var type = new VectorDataViewType(TextDataViewType.Instance, names.Length);
        annotations.Add("KeyValues", type, (ref VBuffer<ReadOnlyMemory<char>> copy) => values.CopyTo(ref copy));
        var schema = new DataViewSchema.Builder();
        schema.AddColumn(features.Name, features.Type);
        schema.AddColumn(SourceColumn, new KeyDataViewType(typeof(uint), names.Length), annotations.ToAnnotations());
        return schema.ToSchema();
    }

    /// <summary>The mean of the rows that have no missing value.</summary>
    private static double[] Means(IDataView view, string column, int width)
    {
        double[] sums = new double[width];
        long rows = 0;
        VBuffer<float> row = default;
        using DataViewRowCursor cursor = view.GetRowCursor([view.Schema[column]]);
        ValueGetter<VBuffer<float>> get = cursor.GetGetter<VBuffer<float>>(view.Schema[column]);
        while (cursor.MoveNext())
        {
            get(ref row);
            ReadOnlySpan<float> values = row.GetValues();
            ReadOnlySpan<int> slots = row.GetIndices();
            if (Vectors.CountFiniteNonZeros(values) >= 0)
            {
                rows++;
                for (int i = 0; i < values.Length; i++)
                {
                    sums[row.IsDense ? i : slots[i]] += values[i];
                }
            }
        }

        Ensure.That(rows > 0, "must have a row without missing features", "referenceData");
        return Vectors.Scaled(1.0 / rows, sums);
    }

    private sealed class TwoSlots
    {
        [ColumnName(Column)]
        [VectorType(2)]
        public float[] Values { get; set; } = [1, 0];
    }
}
