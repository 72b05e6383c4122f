using System.Text.RegularExpressions;
using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>A table as a user has it: named columns of numbers and text, with missing values, and nothing encoded.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Label">The column to predict. If it has two values, it is a class, and else a number.</param>
/// <param name="Read">Makes or reads its lines, the header first.</param>
internal sealed partial record RawTable(string Name, string Label, Func<string[][]> Read)
{
    public static readonly (string File, string Label)[] Files =
    [
        ("california", "median_house_value"),
        ("diamonds", "price"),
        ("ames", "Sale_Price"),
        ("deliveries", "time_to_delivery"),
        ("churn", "churn"),
        ("telco", "churn"),
        ("adult", "label(IsOver50K)"),
        ("spambase", "spam"),
        ("credit", "Status"),
    ];

    /// <summary>The files in the folder that TABLE_FILES names, or else made-up tables and two of the project's own.</summary>
    public static RawTable[] All => Environment.GetEnvironmentVariable("TABLE_FILES") is { } folder
        ? InFolder(folder)
        : [.. MadeUpTables.All, .. InFolder(Path.Combine(AppContext.BaseDirectory, "data"))];

    public static RawTable OfFile(string path, string label) => new(Path.GetFileNameWithoutExtension(path), label, () =>
        [.. File.ReadLines(path).Select(line => Array.ConvertAll(Separator().Split(line), cell => cell.Trim('"')))]);

    /// <summary>Three quarters of the rows and the quarter that is held out, both cached, with the label in the column Label.</summary>
    /// <param name="quarter">Which quarter to hold out, from 0 to 3.</param>
    public (IDataView Training, IDataView HeldOut) Split(int quarter = 0)
    {
        string[][] lines = Read();
        string[][] rows = lines[1..];
        int label = Array.IndexOf(lines[0], Label);
        string[] labels = [.. rows.Select(row => row[label]).Distinct().Order().Take(3)];
        DataKind KindOf(int column) =>
            column == label && labels.Length == 2 ? DataKind.Boolean
            : rows.All(row => row[column] is "" or "NA" || float.TryParse(row[column], out _)) ? DataKind.Single
            : DataKind.String;

        var options = new TextLoader.Options
        {
            Columns = [.. lines[0].Select((name, column) => new TextLoader.Column(column == label ? "Label" : name, KindOf(column), column))],
            MissingRealsAsNaNs = true,
        };
        string Cell(string text, int column) => column == label && labels.Length == 2 ? $"{text == labels[1]}" : text;

        // A fixed shuffle, as the rows of a file are often sorted or repeat with a period.
        int[] quarters = [.. rows.Select((_, row) => row % 4)];
        new Random(0).Shuffle(quarters);
        IDataView Load(bool isHeldOut)
        {
            string file = Path.GetTempFileName();
            File.WriteAllLines(file, rows.Where((_, row) => quarters[row] == quarter == isHeldOut).Select(row => string.Join('\t', row.Select(Cell))));
            IDataView view = Cached(Problem.Context.Data.LoadFromTextFile(file, options));
            File.Delete(file);
            return view;
        }

        return (Load(isHeldOut: false), Load(isHeldOut: true));
    }

    /// <summary>The steps that make the column Features for a trainer that takes no raw columns.</summary>
    /// <param name="schema">The table's columns.</param>
    /// <param name="fillsMissing">Whether a missing number becomes the mean.</param>
    public static IEstimator<ITransformer> Featurizer(DataViewSchema schema, bool fillsMissing)
    {
        TransformsCatalog transforms = Problem.Context.Transforms;
        DataViewSchema.Column[] inputs = [.. schema.Where(column => column.Name != "Label")];
        InputOutputColumnPair[] categories = [.. inputs.Where(column => column.Type is TextDataViewType).Select(column => new InputOutputColumnPair(column.Name))];
        IEstimator<ITransformer> steps = categories.Length > 0 ? transforms.Categorical.OneHotEncoding(categories) : new EstimatorChain<ITransformer>();
        steps = steps.Append(transforms.Concatenate("Features", [.. inputs.Select(column => column.Name)]));
        steps = fillsMissing ? steps.Append(transforms.ReplaceMissingValues("Features", replacementMode: Transforms.MissingValueReplacingEstimator.ReplacementMode.Mean)) : steps;
        return steps.Append(transforms.SelectColumns("Features", "Label"));
    }

    /// <summary>A view whose rows have all been read into memory.</summary>
    public static IDataView Cached(IDataView view)
    {
        IDataView cached = Problem.Context.Data.Cache(view);
        using DataViewRowCursor cursor = cached.GetRowCursor(cached.Schema);
        while (cursor.MoveNext())
        {
        }

        return cached;
    }

    /// <summary>The log-loss of a class, in nats, or the root mean squared error of a number.</summary>
    public static double LossOf(IDataView scored)
    {
        if (scored.Schema["Label"].Type is not BooleanDataViewType)
        {
            return Problem.Context.Regression.Evaluate(scored).RootMeanSquaredError;
        }

        // A probability in float can be exactly 1, which would make one wrong row's loss infinite.
        const double LeastProbability = 1e-7;
        return scored.GetColumn<bool>("Label").Zip(scored.GetColumn<float>("Probability"))
            .Average(row => -Math.Log(Math.Max(LeastProbability, row.First ? row.Second : 1 - row.Second)));
    }

    private static RawTable[] InFolder(string folder) =>
        [.. Files.Select(own => (Path: Path.Combine(folder, own.File + ".csv"), own.Label)).Where(own => File.Exists(own.Path)).Select(own => OfFile(own.Path, own.Label))];

    /// <summary>A comma that is not between quotes.</summary>
    [GeneratedRegex(",(?=(?:[^\"]*\"[^\"]*\")*[^\"]*$)")]
    private static partial Regex Separator();
}
