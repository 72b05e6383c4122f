using Microsoft.ML.Data;
using Microsoft.ML.Transforms;
using static Microsoft.ML.Proximal.Cli.CSharp;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>The fitted transforms.</summary>
/// <param name="ForScoring">Those that make the features.</param>
/// <param name="ForTraining">The same, after the one that turns several classes into keys. A row to score has no label for it.</param>
internal sealed record Featurizer(TransformerChain<ITransformer> ForScoring, ITransformer ForTraining)
{
    public IReadOnlyDictionary<string, IReadOnlyList<float>> Knots =>
        ForScoring.OfType<PiecewiseLinearTransformer>().SingleOrDefault()?.Knots ?? new Dictionary<string, IReadOnlyList<float>>();
}

/// <summary>
/// The transforms that turn the columns into one vector, or into the inputs of an additive model. All are saved as ML.NET's own. Each
/// stands beside the C# that makes it, so that the two change together. Nothing is normalized: weights and rules stay in the file's own
/// units.
/// </summary>
internal sealed class Featurization
{
    private const int SegmentsPerCurve = 10;
    private const int WordsPerColumn = 10_000;
    private const int RowsPerWord = 2;
    public const string WordSeparators = " .,;:!?\"()[]{}<>/";

    private readonly List<(IEstimator<ITransformer> Estimator, string Code)> _steps = [];
    private readonly int _labelSteps;

    public Featurization(MLContext ml, DataColumns columns, TaskKind task, bool isAdditive)
    {
        if (task == TaskKind.Multiclass)
        {
            _steps.Add((
                ml.Transforms.Conversion.MapValueToKey(columns.Label, keyOrdinality: ValueToKeyMappingEstimator.KeyOrdinality.ByValue),
                $"ml.Transforms.Conversion.MapValueToKey({Literal(columns.Label)}, keyOrdinality: "
                + "ValueToKeyMappingEstimator.KeyOrdinality.ByValue)"));
        }

        _labelSteps = _steps.Count;
        foreach (Column exposure in columns.Separate.Where(column => column.IsExposure))
        {
            AddExpression(ml, exposure.Name, "x => log(x)", exposure.Name);
        }

        if (!isAdditive)
        {
            AddVector(ml, columns);
            return;
        }

        foreach ((Column date, Aspect aspect) in AdditiveFormula.InputsOf(columns.Separate).Where(input => Calendar.Aspects.Contains(input.Aspect)))
        {
            AddExpression(ml, Calendar.NameOf(date.Name, aspect), Calendar.Expression(aspect), date.Name);
        }
    }

    public IEnumerable<string> Code => _steps.Select(step => step.Code);

    /// <summary>The words that the transforms find in a text.</summary>
    public static string[] Words(string text) =>
        text.ToLowerInvariant().Split(WordSeparators.ToCharArray(), StringSplitOptions.RemoveEmptyEntries);

    public Featurizer Fit(IDataView rows, Job job)
    {
        var chain = new TransformerChain<ITransformer>();
        foreach ((int index, (IEstimator<ITransformer> estimator, _)) in _steps.Index())
        {
            job.Advance((double)index / _steps.Count);
            chain = chain.Append(estimator.Fit(rows));
            rows = chain.LastTransformer.Transform(rows);
        }

        return new Featurizer(new TransformerChain<ITransformer>([.. chain.Skip(_labelSteps)]), chain);
    }

    private void AddExpression(MLContext ml, string output, string expression, string input) => _steps.Add((
        ml.Transforms.Expression(output, expression, input),
        $"ml.Transforms.Expression({Literal(output)}, {Literal(expression)}, {Literal(input)})"));

    private void AddVector(MLContext ml, DataColumns columns)
    {
        string[] NamesOf(ColumnKind kind) => [.. columns.Separate.Where(column => column.Kind == kind).Select(column => column.Name)];
        if (columns.Renamed.Count > 0)
        {
            AddRenamedOneHot(ml, columns.Renamed);
        }
        else if (NamesOf(ColumnKind.Category) is { Length: > 0 } categories)
        {
            _steps.Add((
                ml.Transforms.Categorical.OneHotEncoding(
                    [.. categories.Select(name => new InputOutputColumnPair(name))],
                    keyOrdinality: ValueToKeyMappingEstimator.KeyOrdinality.ByValue),
                $"ml.Transforms.Categorical.OneHotEncoding(\n        [{List(categories.Select(name => $"new({Literal(name)})"), indent: 8)}],\n"
                + "        keyOrdinality: ValueToKeyMappingEstimator.KeyOrdinality.ByValue)"));
        }

        if (columns.Curves.Count > 0)
        {
            InputOutputColumnPair[] curves = [.. columns.Curves.Select(name => new InputOutputColumnPair(name))];
            string weighted = columns.FitWeight is { } weight ? $", {SegmentsPerCurve}, {Literal(weight)}" : "";
            _steps.Add((
                ml.Transforms.PiecewiseLinear(curves, SegmentsPerCurve, columns.FitWeight),
                $"ml.Transforms.PiecewiseLinear(\n        [{List(columns.Curves.Select(name => $"new({Literal(name)})"), indent: 8)}]{weighted})"));
        }

        foreach (string name in NamesOf(ColumnKind.Text))
        {
            AddWordCounts(ml, name);
        }

        _steps.Add((
            ml.Transforms.Concatenate(columns.Features, columns.Joined),
            $"ml.Transforms.Concatenate({Literal(columns.Features)},\n        {List(columns.Joined.Select(Literal), indent: 8)})"));
        _steps.Add((
            ml.Transforms.ReplaceMissingValues(columns.Features, replacementMode: MissingValueReplacingEstimator.ReplacementMode.Mean),
            $"ml.Transforms.ReplaceMissingValues({Literal(columns.Features)}, replacementMode: "
            + "MissingValueReplacingEstimator.ReplacementMode.Mean)"));
    }

    // These are the two halves of OneHotEncoding, whose second would replace the outputs of its first.
    private void AddRenamedOneHot(MLContext ml, Dictionary<string, (string Key, string OneHot)> renamed)
    {
        static string Code(InputOutputColumnPair[] pairs) =>
            $"[{List(pairs.Select(pair => $"new({Literal(pair.OutputColumnName)}, {Literal(pair.InputColumnName)})"), indent: 8)}]";

        InputOutputColumnPair[] toKeys = [.. renamed.Select(column => new InputOutputColumnPair(column.Value.Key, column.Key))];
        InputOutputColumnPair[] toVectors = [.. renamed.Values.Select(names => new InputOutputColumnPair(names.OneHot, names.Key))];
        _steps.Add((
            ml.Transforms.Conversion.MapValueToKey(toKeys, keyOrdinality: ValueToKeyMappingEstimator.KeyOrdinality.ByValue),
            $"ml.Transforms.Conversion.MapValueToKey(\n        {Code(toKeys)},\n        keyOrdinality: "
            + "ValueToKeyMappingEstimator.KeyOrdinality.ByValue)"));
        _steps.Add(
            (ml.Transforms.Conversion.MapKeyToVector(toVectors), $"ml.Transforms.Conversion.MapKeyToVector(\n        {Code(toVectors)})"));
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
            ml.Transforms.Categorical.OneHotEncoding(
                name, outputKind: OneHotEncodingEstimator.OutputKind.Bag, maximumNumberOfKeys: WordsPerColumn),
            $"ml.Transforms.Categorical.OneHotEncoding({column}, outputKind: OneHotEncodingEstimator.OutputKind.Bag, "
            + $"maximumNumberOfKeys: {WordsPerColumn})"));
        _steps.Add((
            ml.Transforms.FeatureSelection.SelectFeaturesBasedOnCount(name, count: RowsPerWord),
            $"ml.Transforms.FeatureSelection.SelectFeaturesBasedOnCount({column}, count: {RowsPerWord})"));
    }
}
