namespace Microsoft.ML.Proximal.Cli;

/// <summary>What the options say about each column of a file, checked against its header.</summary>
internal sealed class ColumnRoles
{
    private readonly Dictionary<int, (string Option, ColumnKind? Kind)> _given = [];
    private readonly CsvFile _file;

    public ColumnRoles(CsvFile file, TrainOptions options)
    {
        _file = file;
        Label = Assign(options.Label, "--label", null);
        Weight = options.Weight is null ? null : Assign(options.Weight, "--weight", ColumnKind.Number);
        foreach ((string option, string names, ColumnKind? kind) in options.Kinds)
        {
            // A name may itself hold a comma.
            foreach (string name in file.Find(names) is null ? names.Split(',') : [names])
            {
                Assign(name, option, kind);
            }
        }

        int[] others = [.. Enumerable.Range(0, file.Names.Count).Where(column => column != Label && column != Weight)];
        Ignored = Array.FindAll(others, column => _given.ContainsKey(column) && KindOf(column) is null);
        Unnamed = Array.FindAll(others, column => file.Names[column].Length == 0);

        // Looking each name up refuses one that stands twice.
        Candidates = [.. others.Except(Ignored).Except(Unnamed).Select(column => file.Find(file.Names[column])!.Value)];
    }

    public int Label { get; }

    public int? Weight { get; }

    public int[] Ignored { get; }

    public int[] Unnamed { get; }

    /// <summary>The columns that may become features.</summary>
    public int[] Candidates { get; }

    public ColumnKind? KindOf(int column) => _given.GetValueOrDefault(column).Kind;

    private int Assign(string name, string option, ColumnKind? kind)
    {
        int column = _file.Require(name, option);
        return _given.TryAdd(column, (option, kind)) || _given[column].Option == option
            ? column
            : throw new InputException($"Column {Wording.Quote(_file.Names[column])} is given to both {_given[column].Option} and {option}.");
    }
}
