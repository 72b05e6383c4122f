namespace Microsoft.ML.Proximal.Cli;

/// <summary>A cleaned field and the line of its row, so that a message can point at it.</summary>
internal readonly record struct Cell(int Line, string Text)
{
    public override string ToString() => $"{Wording.Quote(Text)} on line {Line}";
}
