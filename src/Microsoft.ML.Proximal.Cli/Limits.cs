namespace Microsoft.ML.Proximal.Cli;

/// <summary>The sizes beyond which a file is refused. They keep memory bounded whatever the file holds; the manual lists them.</summary>
internal static class Limits
{
    public const int FieldLength = 1_000_000;
    public const int RowLength = 8_000_000;
    public const int Columns = 20_000;
    public const int CategoryLength = 1_000;
    public const int CategoriesPerColumn = 10_000;
    public const int CategoriesPerFile = 500_000;
    public const int TextColumns = 50;
    public const int Classes = 1_000;
    public const int Curves = 200;
    public const int RuleDepth = 100;

    /// <summary>An archive may unpack to this many times its size, or to <see cref="FreelyUnpackedBytes"/>.</summary>
    public const int UnpackingRatio = 200;
    public const long FreelyUnpackedBytes = 64 << 20;
}
