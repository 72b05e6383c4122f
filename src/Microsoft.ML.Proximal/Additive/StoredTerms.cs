using System.Text.Json;
using System.Text.Json.Serialization;

namespace Microsoft.ML.Proximal.Additive;

/// <summary>An additive model's terms as they are saved inside its ML.NET model, in JSON. Scoring does not read them.</summary>
internal sealed record StoredTerms(int Version, string[] Classes, double[] Intercepts, StoredTerm[] Terms)
{
    private const int CurrentVersion = 1;

    public static string Write(AdditiveTerms terms)
    {
        StoredTerm[] stored = [.. terms.Select(term => StoredTerm.Of(term.Data))];
        return JsonSerializer.Serialize(
            new StoredTerms(CurrentVersion, [.. terms.Classes], [.. terms.Intercepts], stored), StoredTermsJson.Default.StoredTerms);
    }

    /// <exception cref="NotSupportedException">A later version has written them.</exception>
    public static AdditiveTerms Read(string json)
    {
        using var document = JsonDocument.Parse(json);
        int version = document.RootElement.GetProperty(nameof(Version)).GetInt32();
        if (version > CurrentVersion)
        {
            throw new NotSupportedException(
                $"The model's terms are in format {version}, but this Microsoft.ML.Proximal reads up to {CurrentVersion}. "
                + "Update it to read them. The model still scores.");
        }

        StoredTerms stored = document.Deserialize(StoredTermsJson.Default.StoredTerms)!;
        return new AdditiveTerms(Array.ConvertAll(stored.Terms, term => term.ToTable()), stored.Intercepts, stored.Classes);
    }
}

/// <summary>A <see cref="TermTable"/> as it is saved.</summary>
internal sealed record StoredTerm(
    string[] Columns, StoredBand[][] Bands, double[][] Effects, double[][]? Slopes, double Importance, double[]? Shares, float[]? Percentiles)
{
    public static StoredTerm Of(TermTable table) => new(
        table.Columns,
        Array.ConvertAll(table.Bands, bands => Array.ConvertAll(bands, StoredBand.Of)),
        table.Effects,
        table.HasSlopes ? table.Slopes : null,
        table.Importance,
        table.Shares,
        table.Percentiles.Length > 0 ? table.Percentiles : null);

    public TermTable ToTable() => new(
        Columns,
        Array.ConvertAll(Bands, bands => Array.ConvertAll(bands, band => band.ToBand())),
        Effects,
        Slopes ?? Array.ConvertAll(Effects, own => new double[own.Length]),
        Importance)
    {
        Shares = Shares,
        Percentiles = Percentiles ?? [],
    };
}

/// <summary>A <see cref="Band"/> as it is saved: its ends, its levels, or nothing for the missing values.</summary>
internal sealed record StoredBand(float? From, float? To, string[]? Levels)
{
    public static StoredBand Of(Band band) =>
        float.IsNaN(band.From) ? new(null, null, band.IsMissing ? null : [.. band.Levels]) : new(band.From, band.To, null);

    public Band ToBand() => Levels is null ? new Band(From ?? float.NaN, To ?? float.NaN) : new Band(Levels);
}

[JsonSourceGenerationOptions(
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals)]
[JsonSerializable(typeof(StoredTerms))]
internal sealed partial class StoredTermsJson : JsonSerializerContext;
