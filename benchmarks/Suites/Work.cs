namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>One thing to time on a problem: a fit, a path, or a cross-validated fit.</summary>
internal sealed record Work(string Name, string Kind, Problem Problem, double[] Grid)
{
    public bool IsHeadline => Name == "simplex/fit" || (Kind != "cv" && Problems.Standard.Contains(Name.Split('/')[0]));

    /// <summary>The selected work, problem by problem.</summary>
    public static IEnumerable<Work[]> All(Selection selection)
    {
        foreach (string name in (string[])[.. Problems.Standard, "simplex", .. Problems.Real, .. Problems.Other])
        {
            string[] kinds = name == "simplex" ? ["fit"] : name == "tall" ? ["fit", "path", "cv"] : Problems.Real.Contains(name) ? ["path", "cv"] : ["fit", "path"];
            if (Array.FindAll(kinds, kind => selection.Includes($"{name}/{kind}")) is { Length: > 0 } selected)
            {
                Problem problem = Problems.Named(name);
                yield return Array.ConvertAll(selected, kind => new Work($"{name}/{kind}", kind, problem, GridOf(problem, kind)));
            }
        }
    }

    public FitReport[] Run(IDataView view, Action<ProximalOptions>? adjust = null) => Kind switch
    {
        "fit" => [Problem.Trainer(Grid[0], adjust).Fit(view)],
        "path" => Problem.Trainer(null, adjust).PathAt(view, Grid),
        _ => [Problem.Trainer(null, adjust).Fit(view)],
    };

    public double Time(Action<ProximalOptions>? adjust = null)
    {
        IDataView view = Problem.View;
        return Measure.Median(() => Run(view, adjust));
    }

    // Cross-validation takes the library's own grid, which the peers are then given too.
    private static double[] GridOf(Problem problem, string kind)
    {
        if (kind == "fit")
        {
            return [problem.L1()];
        }

        double largest = (problem with { Share = 1 }).L1(), ratio = (kind == "path" ? problem.PathRatio : null) ?? (problem.Width > problem.Rows.Length ? 1e-2 : 1e-4);
        return [.. Enumerable.Range(0, 100).Select(point => largest * Math.Pow(ratio, point / 99.0))];
    }
}
