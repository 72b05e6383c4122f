using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Quadratics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>
/// The outer loop: a proximal Newton method on a working set. The models of a risk advance in step, so that they share
/// every pass over the rows. Every point on the way is feasible, and each penalty starts where the last one ended.
/// </summary>
internal sealed class ProximalNewton
{
    /// <summary>Steps within a working set, before all features are checked in any case.</summary>
    private const int MostLocalSteps = 20;

    /// <summary>Scoring a feature takes about as long as this many proximal gradient steps on it.</summary>
    private const int StepsPerScore = 4;

    private readonly Workers _workers;

    /// <summary>Starts each model at a feasible point.</summary>
    /// <param name="risk">The risk.</param>
    /// <param name="regularizers">Each model's regularizer, at any strength. They share their feasible set.</param>
    /// <param name="feasible">Any weights in that set.</param>
    /// <param name="accelerated">Whether proximal gradient steps have momentum.</param>
    /// <param name="workers">The threads.</param>
    /// <param name="from">For a lone model, a feasible point that takes the null model's place, which saves a pass.</param>
    public ProximalNewton(Risk risk, Regularizer[] regularizers, double[] feasible, bool accelerated, Workers workers, Point? from = null)
    {
        Risk = risk;
        _workers = workers;
        var first = new WorkingSet(regularizers[0], risk.FirstWorkingSet);
        risk.Expect(first.Permanent);

        Evaluation[] nullModels = from is null ? StartingPoint.NullModels(risk) : risk.Evaluate([from]);
        Evaluation[] starts = StartingPoint.Feasible(risk, regularizers[0].Set, nullModels, feasible, workers);
        Models = new ModelState[regularizers.Length];
        for (int k = 0; k < Models.Length; k++)
        {
            var memory = new SolverMemory(regularizers[k].Set, accelerated, workers.Within(Models.Length));
            WorkingSet workingSet = k == 0 || risk.SharesWorkingSet ? first : new WorkingSet(regularizers[k], risk.FirstWorkingSet);
            Models[k] = new ModelState(risk, regularizers[k], nullModels[k], starts[k], memory, workingSet);
        }
    }

    public Risk Risk { get; }

    public ModelState[] Models { get; }

    /// <summary>The weights that the first model's last Newton steps could move.</summary>
    public int[] WorkingSet => Models[0].WorkingSet.Columns;

    /// <summary>Minimizes the first model's objective at one strength of the L1 penalty.</summary>
    /// <param name="strength">The strength <c>λ₁</c>.</param>
    /// <param name="accuracy">When to stop.</param>
    /// <param name="observe">Told the model and its state, after each check of all features.</param>
    /// <param name="approach">Stronger penalties to solve roughly on the way, out of the same budget of steps.</param>
    public Solution Solve(double strength, Accuracy accuracy, Action<int, FitStep>? observe = null, IEnumerable<double>? approach = null)
    {
        var budget = new StepBudget(accuracy.MaximumSteps);
        foreach (double stronger in approach ?? [])
        {
            Descend([new Descent(Models[0], Risk, stronger, accuracy.Rough(), budget)], null);
        }

        return Descend([new Descent(Models[0], Risk, strength, accuracy, budget)], observe)[0];
    }

    /// <summary>The same for some of the models together, each at its own strength.</summary>
    public Solution[] Solve((ModelState Model, double Strength)[] goals, Accuracy accuracy, Action<int, FitStep>? observe) =>
        Descend(Array.ConvertAll(goals, goal => new Descent(goal.Model, Risk, goal.Strength, accuracy, new StepBudget(accuracy.MaximumSteps))), observe);

    /// <summary>Moves models to the feasible points nearest to given ones, unless they are better off where they are.</summary>
    /// <param name="starts">The points, each with the strength to compare at.</param>
    public void WarmStart((Point Point, double Strength)[] starts)
    {
        Point[] feasible = Array.ConvertAll(starts, start => StartingPoint.Nearest(start.Point, Models[start.Point.Model], _workers));
        Evaluation[] evaluations = starts.Length == 0 ? [] : Risk.Evaluate(feasible);
        for (int k = 0; k < starts.Length; k++)
        {
            Models[feasible[k].Model].MoveIfBetter(evaluations[k], starts[k].Strength);
        }
    }

    private Solution[] Descend(Descent[] all, Action<int, FitStep>? observe)
    {
        Descent[] open = all;
        while (true)
        {
            ForEach(open, Risk.Scales[0].Width, descent => descent.ScoreFeatures());
            foreach (Descent descent in open)
            {
                observe?.Invoke(descent.Model.Index, descent.LastStep);
                _workers.ThrowIfCancelled();
                descent.Test();
            }

            open = Array.FindAll(open, descent => descent.Solution is null);
            if (open.Length == 0)
            {
                return Array.ConvertAll(all, descent => descent.Solution!);
            }

            Descent[][] groups = Risk.SharesWorkingSet ? [open] : [.. open.Chunk(1)];
            _workers.ForEach(groups, groups.Length * Risk.PassCost, group =>
            {
                GrowWorkingSet(group, areAllOpen: !Risk.SharesWorkingSet || open.Length == all.Length);
                Improve(group, all.Length);
                Array.ForEach(group, descent => descent.TryJump());
            });
        }
    }

    private void GrowWorkingSet(Descent[] open, bool areAllOpen)
    {
        WorkingSet workingSet = open[0].Model.WorkingSet;
        var nominations = new Nomination[open.Length];
        _workers.For(open.Length, ScoringCost(open.Length, open[0].Check.Slots.Length), k => nominations[k] = workingSet.Nominate(open[k]));

        // Dropping members without progress could cycle, and a model that has finished may need its own again.
        workingSet.Update(nominations, mayShrink: areAllOpen && Array.TrueForAll(open, descent => descent.Rule.HasDescended));
    }

    /// <summary>Takes Newton steps in the working set: one if each needs a pass over all features, else until it is solved.</summary>
    private void Improve(Descent[] descents, int modelsInFlight)
    {
        Subspace subspace =
            Risk.Restrict(descents[0].Model.WorkingSet.Columns, Array.ConvertAll(descents, descent => descent.RequestHessian()));
        LocalDescent[] all = Array.ConvertAll(descents, descent => new LocalDescent(descent, subspace.Columns));
        bool staysLocal = subspace.EvaluateLocally is not null && !Array.Exists(descents, descent => descent.NeedsExactHessian);
        LocalDescent[] open = all;
        for (int steps = 1; ; steps++)
        {
            SolveSubproblems(open, subspace);
            NewtonStep[] newtonSteps = Array.ConvertAll(open, local => local.Step);
            NewtonStep.Backtrack(
                newtonSteps, staysLocal ? subspace.EvaluateLocally! : Risk.Evaluate, staysLocal, Risk.PointsPerPass(modelsInFlight));
            ForEach(open, subspace.Columns.Length, local => local.Conclude(staysLocal));

            open = Array.FindAll(open, local => !local.IsDone);
            if (open.Length == 0 || steps == MostLocalSteps)
            {
                break;
            }

            subspace = Risk.Restrict(subspace.Columns, Array.ConvertAll(open, local => local.RequestHessian()));
        }

        Point[] unevaluated = [.. all.Where(local => local.Whole is null).Select(local => local.Point)];
        Evaluation[] evaluated = unevaluated.Length == 0 ? [] : Risk.Evaluate(unevaluated);
        foreach (Evaluation reached in all.Select(local => local.Whole).OfType<Evaluation>().Concat(evaluated))
        {
            Models[reached.Point.Model].MoveTo(reached);
        }
    }

    private void SolveSubproblems(LocalDescent[] open, Subspace subspace)
    {
        Subproblem[] problems = [.. open.Select((local, k) => local.PoseSubproblem(subspace.SecondOrder[k], subspace.StepCost))];
        Workers workers = subspace.ReadsSource ? _workers.Serial : _workers;
        double[][] minimizers = SubproblemSolver.Solve(problems, Array.ConvertAll(open, local => local.Model.Memory), workers);
        workers.For(open.Length, ScoringCost(open.Length, subspace.Columns.Length), k => open[k].AimAt(minimizers[k]));
    }

    private static double ScoringCost(int models, int features) => models * StepsPerScore * Cost.Step(features);

    private void ForEach<T>(T[] models, int features, Action<T> task) =>
        _workers.ForEach(models, ScoringCost(models.Length, features), task);
}
