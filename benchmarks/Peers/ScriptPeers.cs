using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>
/// The peers in R and Python. A script loads the problem from a folder, prints its versions, and then answers each line
/// "method tolerance" by fitting the penalties in grid.bin, writing models.bin, and printing the seconds that the fit took.
/// </summary>
internal sealed class ScriptPeers : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("proximal-benchmark");
    private readonly Dictionary<string, Process> _running = [];
    private readonly Problem _problem;

    public ScriptPeers(Problem problem)
    {
        _problem = problem;
        using FileStream values = File.Create(In("values.bin")), columns = File.Create(In("columns.bin"));

        // A sparse matrix may have some dense rows.
        int[] everyColumn = problem.IsSparse ? [.. Enumerable.Range(0, problem.Width)] : [];
        foreach (Example row in problem.Rows)
        {
            values.Write(MemoryMarshal.AsBytes(row.Features.GetValues()));
            columns.Write(MemoryMarshal.AsBytes(row.Features.IsDense ? everyColumn : row.Features.GetIndices()));
        }

        Write("lengths.bin", problem.Rows.Select(row => row.Features.GetValues().Length));
        Write("labels.bin", problem.Rows.Select(row => row.Number));
    }

    /// <summary>What the scripts have said of their versions.</summary>
    public static SortedSet<string> Versions { get; } = [];

    /// <summary>The peers that can do some work, the likely fastest first.</summary>
    public IEnumerable<Peer> For(double[] grid, bool crossValidate)
    {
        Write("grid.bin", grid);
        if (_problem.OnSimplex)
        {
            return [Of("cvxopt", Peer.Decades(3, 12)), Of("quadprog", [0])];
        }

        bool isTall = _problem.Rows.Length > _problem.Width && !_problem.IsSparse;
        string[] types = _problem.Loss switch
        {
            LossKind.Squared => isTall ? ["covariance", "naive"] : ["naive"],
            LossKind.Logistic => ["Newton", "modified.Newton"],
            _ => ["Newton"],
        };

        // glmnet can be faster when it approaches a single penalty along a short path.
        string[] approach = grid.Length == 1 ? [$"glmnet,{types[0]},approach"] : [];
        IEnumerable<Peer> glmnet = types
            .Select(type => $"{(crossValidate ? "cv.glmnet" : "glmnet")},{type}")
            .Concat(approach)
            .Select(method => Of(method, Peer.Decades(grid.Length == 1 ? 5 : 6, 14)));
        return crossValidate ? glmnet : PythonPeers(isTall).Concat(glmnet);
    }

    /// <summary>The median seconds of <c>cv.glmnet(nfolds = 5)</c> with its defaults, and its model at the lowest held-out loss.</summary>
    public (double Seconds, Model Model) DefaultCall() => DefaultCall(limit: 3600)!.Value;

    /// <summary>The same, or null if it takes more than so many seconds.</summary>
    public (double Seconds, Model Model)? DefaultCall(double limit)
    {
        Write<double>("grid.bin", []);
        Peer glmnet = Of("default", []);
        return glmnet.Fit(0, limit) is var (first, models) ? (Measure.Median(() => glmnet.Fit(0, limit)?.Seconds ?? limit, first), models[0]) : null;
    }

    public void Dispose()
    {
        _running.Keys.ToList().ForEach(Stop);
        _folder.Delete(recursive: true);
    }

    private static string LibraryOf(string method) => method.Split(',')[0];

    private static bool IsInR(string library) => library is "glmnet" or "cv.glmnet" or "default" or "quadprog";

    /// <summary>Those that Python can import. celer's logistic regression has no intercept.</summary>
    private IEnumerable<Peer> PythonPeers(bool isTall)
    {
        string[] gram = isTall ? ["sklearn,float32,gram", "sklearn,float64,gram"] : [];
        string[] methods = _problem.Loss switch
        {
            LossKind.Squared => [.. gram, "sklearn,float32", "adelie,float32", "adelie", "skglm", "celer,float32", "celer", "glum"],
            LossKind.Logistic => ["adelie,float32", "adelie", "skglm", "sklearn,liblinear", "glum"],
            _ => ["adelie,float32", "adelie", "glum"],
        };

        // adelie's tolerance is on a squared change, and the others' on a gradient or a gap.
        return methods
            .Where(method => Running(LibraryOf(method)) is not null)
            .Select(method => Of(method, LibraryOf(method) == "adelie" ? Peer.Decades(5, 13) : Peer.Decades(1, 9)));
    }

    private Peer Of(string method, double[] tolerances) => new(method.Replace(',', ' '), tolerances, (tolerance, limit) =>
    {
        string library = LibraryOf(method);
        Process process = Running(library) ?? throw new InvalidOperationException($"{library} is not installed. See benchmarks/README.md.");
        process.StandardInput.WriteLine($"{method} {tolerance}");
        Task<string?> answer = process.StandardOutput.ReadLineAsync();
        if (!answer.Wait(TimeSpan.FromSeconds(limit + 1)))
        {
            Stop(library);
            return null;
        }

        double seconds = double.Parse(answer.Result ?? throw new InvalidOperationException($"The peer {method} failed."), null);
        double[] numbers = MemoryMarshal.Cast<byte, double>(File.ReadAllBytes(In("models.bin"))).ToArray();
        return seconds > limit ? null : (seconds, [.. numbers.Chunk(_problem.Width + 1).Select(model => new Model(model[1..], model[0]))]);
    });

    /// <summary>The process that serves a library, or null if that is not installed.</summary>
    private Process? Running(string library)
    {
        if (_running.TryGetValue(library, out Process? running))
        {
            return running;
        }

        string program = IsInR(library) ? "Rscript" : Environment.GetEnvironmentVariable("PEER_PYTHON") ?? "python3";
        string script = Path.Combine(AppContext.BaseDirectory, "Peers", IsInR(library) ? "peers.R" : "peers.py");
        var start = new ProcessStartInfo(program, [script, $"{_problem.Rows.Length}", $"{_problem.Width}", $"{_problem.Loss}", library])
        {
            WorkingDirectory = _folder.FullName,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        };
        Process process = _running[library] = Process.Start(start)!;
        string version = process.StandardOutput.ReadLine()
            ?? throw new InvalidOperationException($"{library} did not start. benchmarks/README.md says how to install the peers.");
        if (version == "absent")
        {
            Stop(library);
            return null;
        }

        Versions.Add(version);
        return process;
    }

    private void Stop(string library)
    {
        _running.Remove(library, out Process? process);
        process!.Kill(entireProcessTree: true);
        process.WaitForExit();
        process.Dispose();
    }

    private string In(string file) => Path.Combine(_folder.FullName, file);

    private void Write<T>(string file, IEnumerable<T> values)
        where T : struct => File.WriteAllBytes(In(file), MemoryMarshal.AsBytes<T>(values.ToArray().AsSpan()));
}
