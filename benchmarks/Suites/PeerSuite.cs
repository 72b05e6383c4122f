namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>Us against every peer, at equal accuracy.</summary>
internal static class PeerSuite
{
    public static void Run(Selection selection)
    {
        var rows = new List<(Work Work, double Ours, double Error, string Peer, double Theirs)>();
        foreach (Work[] works in Work.All(selection))
        {
            using var scripts = new ScriptPeers(works[0].Problem);
            foreach (Work work in works)
            {
                var judge = new Judge(work.Problem, work.Grid);
                double ours = work.Time();
                double error = work.Run(work.Problem.View).Max(report => judge.Error(Model.Of(report), Nearest(work.Grid, report.L1Regularization)));
                Console.WriteLine($"\n{work.Name}\n  ours: {ours:G3} s, error {error:G1}");

                // A peer is given up on once it is clearly slower than the fastest so far.
                var times = new List<(string Peer, double Seconds, Func<double>? Time)>();
                double longest = Math.Clamp(1000 * ours, 10, 60);
                foreach (Peer peer in scripts.For(work.Grid, work.Kind == "cv").Concat(work.Kind == "fit" && !work.Problem.OnSimplex ? [MLNetPeer.For(work.Problem, judge)] : []))
                {
                    (Func<double>? time, string outcome) = peer.Qualify(judge, times.Select(time => (1.2 * time.Seconds) + 0.3).Append(longest).Min());
                    times.Add((peer.Name, time?.Invoke() ?? double.PositiveInfinity, time));
                    Console.WriteLine($"  {peer.Name}: {(time is null ? "" : $"{times[^1].Seconds:G3} s at ")}{outcome}");
                }

                (string fastest, double theirs, Func<double>? rematch) = times.MinBy(time => time.Seconds);
                if (theirs < 2)
                {
                    (ours, theirs) = TakeTurns(() => work.Time(), rematch!);
                }

                rows.Add((work with { Problem = work.Problem with { Rows = [] } }, ours, error, rematch is null ? "none was accurate in time" : fastest, theirs));
            }
        }

        Measure.Table($"Peers: {string.Join("; ", ScriptPeers.Versions)}", "Work", "Ours (s)", "Our error", "Fastest peer", "Its time (s)", "Ratio");
        rows.ForEach(row => Measure.Row(row.Work.Name, row.Ours, $"{row.Error:0e0}", row.Peer, row.Theirs, row.Theirs / row.Ours));
        if (rows.FindAll(row => row.Work.IsHeadline) is { Count: > 0 } headline)
        {
            Console.WriteLine($"\nGeometric mean of the {headline.Count} standard ratios: {Math.Exp(headline.Average(row => Math.Log(row.Theirs / row.Ours))):G3}");
        }
    }

    /// <summary>A shared machine changes speed within a run, so the two take turns. Returns the turn with the median ratio.</summary>
    private static (double Ours, double Theirs) TakeTurns(Func<double> ours, Func<double> theirs)
    {
        var turns = new (double Ours, double Theirs)[3];
        for (int turn = 0; turn < turns.Length; turn++)
        {
            // A peer's threads go on spinning for a while after its fit.
            Thread.Sleep(300);
            turns[turn] = (ours(), theirs());
        }

        Console.WriteLine($"  ratios in turns: {string.Join(", ", turns.Select(turn => $"{turn.Theirs / turn.Ours:G3}"))}");
        return turns.OrderBy(turn => turn.Theirs / turn.Ours).ElementAt(turns.Length / 2);
    }

    private static int Nearest(double[] grid, double l1) => Enumerable.Range(0, grid.Length).MinBy(point => Math.Abs(grid[point] - l1));
}
