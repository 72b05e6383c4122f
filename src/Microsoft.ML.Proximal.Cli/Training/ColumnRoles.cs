namespace Microsoft.ML.Proximal.Cli;

/// <summary>What the options say about each column of a file, checked against its header.</summary>
internal sealed class ColumnRoles
{
    private readonly Dictionary<int, (string Option, ColumnKind? Kind)> _given = [];
    private readonly CsvFile _file;

    public ColumnRoles(CsvFile file, TrainOptions options)
    {
        _file = file;
        Label = Assign(file.Require(options.Label, "--label"), "--label", null);
        Weight = AssignIfGiven(options.Weight, "--weight", ColumnKind.Number);
        IsExposure = options.Exposure is not null;
        Offset = AssignIfGiven(options.Exposure ?? options.Offset, IsExposure ? "--exposure" : "--offset", ColumnKind.Number);
        Event = AssignIfGiven(options.Event, "--event", ColumnKind.Text);
        IsAdditive = options.Additive is not null;
        foreach ((string option, string names, ColumnKind? kind) in options.Kinds)
        {
            foreach (int column in file.RequireAll(names, option))
            {
                Assign(column, option, kind);
            }
        }

        // A group is no feature in any case, so it may as well be ignored.
        Group = options.Group is null ? null : file.Require(options.Group, "--group");
        if (Group is { } group && _given.GetValueOrDefault(group).Option != "--ignore")
        {
            Assign(group, "--group", null);
        }

        // These two leave a column's other role as it is.
        Time = options.Time is null ? null : file.Require(options.Time, "--time");
        Curves = options.Curves?.SelectMany(names => file.RequireAll(names, "--curves")).Distinct().ToArray();

        int[] others = [.. Enumerable.Range(0, file.Names.Count)
            .Where(column => column != Label && column != Weight && column != Event && column != Group)];
        Ignored = Array.FindAll(others, column => _given.ContainsKey(column) && KindOf(column) is null);

        // Looking each name up refuses one that stands twice.
        Candidates = [.. others.Except(Ignored)
            .Where(column => file.Names[column].Length > 0)
            .Select(column => file.Find(file.Names[column])!.Value)];
    }

    public int Label { get; }

    public int? Weight { get; }

    /// <summary>The column of offsets or exposures.</summary>
    public int? Offset { get; }

    public bool IsExposure { get; }

    public bool IsAdditive { get; }

    public int? Event { get; }

    public int? Group { get; }

    public int? Time { get; }

    /// <summary>The columns to fit curves to. It is empty for all number columns, and null for none.</summary>
    public int[]? Curves { get; }

    public int[] Ignored { get; }

    /// <summary>The columns that may become features, the offset among them.</summary>
    public int[] Candidates { get; }

    public ColumnKind? KindOf(int column) => _given.GetValueOrDefault(column).Kind;

    private int? AssignIfGiven(string? name, string option, ColumnKind? kind) =>
        name is null ? null : Assign(_file.Require(name, option), option, kind);

    private int Assign(int column, string option, ColumnKind? kind) =>
        _given.TryAdd(column, (option, kind)) || _given[column].Option == option
        ? column
        : throw new InputException($"Column {Wording.Quote(_file.Names[column])} is given to both {_given[column].Option} and {option}.");
}
