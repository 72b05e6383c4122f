using Microsoft.ML.Data;
using Microsoft.ML.Transforms;
using static Microsoft.ML.Proximal.Cli.CSharp;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// The stock ML.NET transforms that turn the columns into one vector. Each stands beside the C# that makes it, so that the two change
/// together. Nothing is normalized: weights and rules stay in the file's own units.
/// </summary>
internal sealed class Featurization
{
    private const int WordsPerColumn = 10_000;
    private const int RowsPerWord = 2;
    private const string WordSeparators = " .,;:!?\"()[]{}<>/";

    private readonly List<(IEstimator<ITransformer> Estimator, string Code)> _steps = [];

    public Featurization(MLContext ml, DataColumns columns)
    {
        string[] NamesOf(ColumnKind? kind) => [.. columns.Inputs.Where(column => column.Kind == (kind ?? column.Kind)).Select(column => column.Name)];
        if (NamesOf(ColumnKind.Category) is { Length: > 0 } categories)
        {
            _steps.Add((
                ml.Transforms.Categorical.OneHotEncoding([.. categories.Select(name => new InputOutputColumnPair(name))], keyOrdinality: ValueToKeyMappingEstimator.KeyOrdinality.ByValue),
                $"ml.Transforms.Categorical.OneHotEncoding(\n        [{List(categories.Select(name => $"new({Literal(name)})"), indent: 8)}],\n"
                + "        keyOrdinality: ValueToKeyMappingEstimator.KeyOrdinality.ByValue)"));
        }

        foreach (string name in NamesOf(ColumnKind.Text))
        {
            AddWordCounts(ml, name);
        }

        _steps.Add((
            ml.Transforms.Concatenate(columns.Features, NamesOf(null)),
            $"ml.Transforms.Concatenate({Literal(columns.Features)},\n        {List(NamesOf(null).Select(Literal), indent: 8)})"));
        _steps.Add((
            ml.Transforms.ReplaceMissingValues(columns.Features, replacementMode: MissingValueReplacingEstimator.ReplacementMode.Mean),
            $"ml.Transforms.ReplaceMissingValues({Literal(columns.Features)}, replacementMode: MissingValueReplacingEstimator.ReplacementMode.Mean)"));
    }

    public IEnumerable<string> Code => _steps.Select(step => step.Code);

    public TransformerChain<ITransformer> Fit(IDataView rows, Job job)
    {
        var chain = new TransformerChain<ITransformer>();
        foreach ((int index, (IEstimator<ITransformer> estimator, _)) in _steps.Index())
        {
            job.Advance((double)index / _steps.Count);
            chain = chain.Append(estimator.Fit(rows));
            rows = chain.LastTransformer.Transform(rows);
        }

        return chain;
    }

    // Unlike FeaturizeText's character n-grams, each slot is a word, and its weight is the effect of one more use of that word.
    private void AddWordCounts(MLContext ml, string name)
    {
        string column = Literal(name);
        _steps.Add((ml.Transforms.Text.NormalizeText(name, keepDiacritics: true), $"ml.Transforms.Text.NormalizeText({column}, keepDiacritics: true)"));
        _steps.Add((
            ml.Transforms.Text.TokenizeIntoWords(name, separators: [.. WordSeparators]),
            $"ml.Transforms.Text.TokenizeIntoWords({column}, separators: [.. {Literal(WordSeparators)}])"));
        _steps.Add((
            ml.Transforms.Categorical.OneHotEncoding(name, outputKind: OneHotEncodingEstimator.OutputKind.Bag, maximumNumberOfKeys: WordsPerColumn),
            $"ml.Transforms.Categorical.OneHotEncoding({column}, outputKind: OneHotEncodingEstimator.OutputKind.Bag, maximumNumberOfKeys: {WordsPerColumn})"));
        _steps.Add((
            ml.Transforms.FeatureSelection.SelectFeaturesBasedOnCount(name, count: RowsPerWord),
            $"ml.Transforms.FeatureSelection.SelectFeaturesBasedOnCount({column}, count: {RowsPerWord})"));
    }
}
