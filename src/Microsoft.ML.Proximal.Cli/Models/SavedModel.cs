using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>An ordinary ML.NET model file with two more entries, which ML.NET ignores and the tool reads.</summary>
internal sealed record SavedModel(ITransformer Transformer, ModelInfo Info)
{
    public const string FileName = "model.zip";

    private const string EntryName = "proximal.json";
    private const string TablesName = "proximal-tables.json";

    /// <summary>
    /// ML.NET takes 50 KB of memory for each column of an input schema that it saves. A model loads and scores without one.
    /// </summary>
    private const int MostColumnsInSchema = 4_000;

    private static readonly JsonSerializerOptions Format = new(Json.Options)
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    /// <summary>Null for a model of the first two releases.</summary>
    public ModelTables? Tables { get; init; }

    public DataViewSchema InputSchema => NoRows(Info).Schema;

    /// <summary>Wraps a model of the prepared rows so that it takes the user's own columns, and names the class that it predicts.</summary>
    public static SavedModel Of(MLContext ml, TransformerChain<ITransformer> ofPrepared, DataColumns columns, ModelInfo info)
    {
        IDataView inputs = NoRows(info);
        TransformerChain<ITransformer> chain = ofPrepared;
        if (columns.Pack is not null)
        {
            ITransformer packer = ml.Transforms.Concatenate(columns.Pack, [.. columns.Packed.Select(column => column.Name)]).Fit(inputs);
            chain = new TransformerChain<ITransformer>([packer, .. chain]);
        }

        if (info.Task == TaskKind.Multiclass)
        {
            chain = chain.Append<ITransformer>(ml.Transforms.Conversion.MapKeyToValue("PredictedLabel").Fit(chain.Transform(inputs)));
        }

        return new SavedModel(chain, info);
    }

    public static SavedModel Load(string path)
    {
        if (!File.Exists(path))
        {
            throw new InputException(
                Directory.Exists(path) ? $"'{path}' is a folder. Name the {FileName} in it." : $"There is no file '{path}'.");
        }

        try
        {
            using ZipArchive archive = ZipFile.OpenRead(path);
            ModelInfo info = ReadInfo(archive, path);
            using Stream? tables = archive.GetEntry(TablesName)?.Open();
            return new SavedModel(new MLContext().Model.Load(path, out _), info)
            {
                Tables = tables is null ? null : JsonSerializer.Deserialize<ModelTables>(tables, Format),
            };
        }
        catch (Exception error) when (error is InvalidDataException or JsonException or FormatException or InvalidOperationException or KeyNotFoundException)
        {
            throw new InputException($"'{path}' is damaged, or is not a model file: {error.Message}");
        }
    }

    public SavedModel WithThreshold(double? threshold) => this with { Info = Info.WithThreshold(threshold) };

    public ModelTables RequireTables(string purpose) => Tables
        ?? throw new InputException($"The model was saved by an earlier release, without the tables that {purpose} needs. Train it again.");

    public void Save(string path)
    {
        new MLContext().Model.Save(Transformer, Info.Columns.Count <= MostColumnsInSchema ? InputSchema : null, path);
        using ZipArchive archive = ZipFile.Open(path, ZipArchiveMode.Update);
        using (Stream entry = archive.CreateEntry(EntryName).Open())
        {
            JsonSerializer.Serialize(entry, Info, Format);
        }

        using Stream tables = archive.CreateEntry(TablesName).Open();
        using var compact = new Utf8JsonWriter(tables);
        JsonSerializer.Serialize(compact, Tables, Format);
    }

    /// <summary>The columns that the model takes. The label is not among them.</summary>
    private static RowView<CsvRow> NoRows(ModelInfo info)
    {
        return new RowView<CsvRow>([], [.. info.Columns.Select(column => new ColumnReader(column, 0, MissingValues.Usual).Field)]);
    }

    private static ModelInfo ReadInfo(ZipArchive archive, string path)
    {
        using Stream entry = archive.GetEntry(EntryName)?.Open() ?? throw new InputException(
            $"'{path}' was not made by 'proximal train': it holds no {EntryName}.");
        using var json = JsonDocument.Parse(entry);

        // The version is read alone first, as a later format may change everything else.
        int version = json.RootElement.GetProperty("version").GetInt32();
        return version <= ModelInfo.CurrentVersion
            ? json.Deserialize<ModelInfo>(Format)!
            : throw new InputException(
                $"'{path}' has format version {version}, but this tool reads up to {ModelInfo.CurrentVersion}. Update it with: "
                + "dotnet tool update --global Microsoft.ML.Proximal.Cli");
    }
}
