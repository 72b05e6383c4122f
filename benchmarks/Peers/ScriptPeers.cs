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
            return [Of("peers.R", "quadprog", [0]), Of("peers.py", "cvxopt", Peer.Decades(3, 12))];
        }

        bool isTall = _problem.Rows.Length > _problem.Width && !_problem.IsSparse;
        string[] glmnet = _problem.Loss switch
        {
            LossKind.Squared => isTall ? ["covariance", "naive"] : ["naive"],
            LossKind.Logistic => ["Newton", "modified.Newton"],
            _ => ["Newton"],
        };
        string[] sklearn = crossValidate ? [] : _problem.Loss switch
        {
            LossKind.Squared => isTall ? ["lasso,float32,gram", "lasso,float64,gram", "lasso,float32"] : ["lasso,float32", "lasso,float64"],
            LossKind.Logistic => ["liblinear"],
            _ => [],
        };

        // glmnet can be faster when it approaches a single penalty along a short path.
        IEnumerable<string> methods = glmnet.Select(type => $"{(crossValidate ? "cv.glmnet" : "glmnet")},{type}").Concat(grid.Length == 1 ? [$"glmnet,{glmnet[0]},approach"] : []);
        return [.. methods.Select(method => Of("peers.R", method, Peer.Decades(grid.Length == 1 ? 5 : 6, 14))), .. sklearn.Select(method => Of("peers.py", "sklearn," + method, Peer.Decades(1, 9)))];
    }

    /// <summary>The median seconds of <c>cv.glmnet(nfolds = 5)</c> with its defaults, and its model at the lowest held-out loss.</summary>
    public (double Seconds, Model Model) DefaultCall()
    {
        const double NoLimit = 3600;
        Write<double>("grid.bin", []);
        Peer glmnet = Of("peers.R", "default", []);
        (double first, Model[] models) = glmnet.Fit(0, NoLimit)!.Value;
        return (Measure.Median(() => glmnet.Fit(0, NoLimit)!.Value.Seconds, first), models[0]);
    }

    public void Dispose()
    {
        _running.Keys.ToList().ForEach(Stop);
        _folder.Delete(recursive: true);
    }

    private Peer Of(string script, string method, double[] tolerances) => new(method.Replace(',', ' '), tolerances, (tolerance, limit) =>
    {
        Process process = _running.GetValueOrDefault(script) ?? Start(script);
        process.StandardInput.WriteLine($"{method} {tolerance}");
        Task<string?> answer = process.StandardOutput.ReadLineAsync();
        if (!answer.Wait(TimeSpan.FromSeconds(limit + 1)))
        {
            Stop(script);
            return null;
        }

        double seconds = double.Parse(answer.Result ?? throw new InvalidOperationException($"{script} failed on {method}."), null);
        double[] numbers = MemoryMarshal.Cast<byte, double>(File.ReadAllBytes(In("models.bin"))).ToArray();
        return seconds > limit ? null : (seconds, [.. numbers.Chunk(_problem.Width + 1).Select(model => new Model(model[1..], model[0]))]);
    });

    private Process Start(string script)
    {
        string program = script.EndsWith('R') ? "Rscript" : Environment.GetEnvironmentVariable("PEER_PYTHON") ?? "/usr/bin/python3";
        string[] arguments = [Path.Combine(AppContext.BaseDirectory, "Peers", script), $"{_problem.Rows.Length}", $"{_problem.Width}", $"{_problem.Loss}"];
        Process process = Process.Start(new ProcessStartInfo(program, arguments) { WorkingDirectory = _folder.FullName, RedirectStandardInput = true, RedirectStandardOutput = true })!;
        Versions.Add(process.StandardOutput.ReadLine() ?? throw new InvalidOperationException($"{script} did not start. benchmarks/README.md says how to install the peers."));
        return _running[script] = process;
    }

    private void Stop(string script)
    {
        _running.Remove(script, out Process? process);
        process!.Kill(entireProcessTree: true);
        process.WaitForExit();
        process.Dispose();
    }

    private string In(string file) => Path.Combine(_folder.FullName, file);

    private void Write<T>(string file, IEnumerable<T> values)
        where T : struct => File.WriteAllBytes(In(file), MemoryMarshal.AsBytes<T>(values.ToArray().AsSpan()));
}
