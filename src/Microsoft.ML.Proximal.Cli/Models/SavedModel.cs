using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>An ordinary ML.NET model file with one more entry, which ML.NET ignores and <c>predict</c> reads.</summary>
internal sealed record SavedModel(ITransformer Transformer, ModelInfo Info)
{
    public const string FileName = "model.zip";

    private const string EntryName = "proximal.json";

    private static readonly JsonSerializerOptions Format = new(Json.Options)
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    /// <summary>The columns that the model takes. The label is not among them.</summary>
    public DataViewSchema InputSchema => new CsvDataView([], [.. Info.Columns.Select(column => CsvDataView.Field.Of(new ColumnReader(column, 0, new MissingValues([]))))]).Schema;

    public static SavedModel Load(string path)
    {
        if (!File.Exists(path))
        {
            throw new InputException(Directory.Exists(path) ? $"'{path}' is a folder. Name the {FileName} in it." : $"There is no file '{path}'.");
        }

        try
        {
            ModelInfo info = ReadInfo(path);
            return new SavedModel(new MLContext().Model.Load(path, out _), info);
        }
        catch (Exception error) when (error is InvalidDataException or JsonException or FormatException or InvalidOperationException or KeyNotFoundException)
        {
            throw new InputException($"'{path}' is damaged, or is not a model file: {error.Message}");
        }
    }

    public void Save(string path)
    {
        new MLContext().Model.Save(Transformer, InputSchema, path);
        using ZipArchive archive = ZipFile.Open(path, ZipArchiveMode.Update);
        using Stream entry = archive.CreateEntry(EntryName).Open();
        JsonSerializer.Serialize(entry, Info, Format);
    }

    private static ModelInfo ReadInfo(string path)
    {
        using ZipArchive archive = ZipFile.OpenRead(path);
        using Stream entry = archive.GetEntry(EntryName)?.Open() ?? throw new InputException($"'{path}' was not made by 'proximal train': it holds no {EntryName}.");
        using var json = JsonDocument.Parse(entry);

        // The version is read alone first, as a later format may change everything else.
        int version = json.RootElement.GetProperty("version").GetInt32();
        return version <= ModelInfo.CurrentVersion
            ? json.Deserialize<ModelInfo>(Format)!
            : throw new InputException(
                $"'{path}' has format version {version}, but this tool reads up to {ModelInfo.CurrentVersion}. Update it with: dotnet tool update --global Microsoft.ML.Proximal.Cli");
    }
}
