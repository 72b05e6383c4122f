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
    private readonly WorkingSet _workingSet;

    /// <summary>Starts each model at a feasible point.</summary>
    /// <param name="risk">The risk.</param>
    /// <param name="regularizers">Each model's regularizer, at any strength. They share their feasible set.</param>
    /// <param name="feasible">Any weights in that set.</param>
    /// <param name="accelerated">Whether proximal gradient steps have momentum.</param>
    /// <param name="workers">The threads.</param>
    public ProximalNewton(Risk risk, Regularizer[] regularizers, double[] feasible, bool accelerated, Workers workers)
    {
        Risk = risk;
        _workers = workers;
        _workingSet = new WorkingSet(regularizers[0].Set, risk.FirstWorkingSet);

        Evaluation[] nullModels = StartingPoint.NullModels(risk);
        Evaluation[] starts = StartingPoint.Feasible(risk, regularizers[0].Set, nullModels, feasible, workers);
        Models = new ModelState[regularizers.Length];
        for (int k = 0; k < Models.Length; k++)
        {
            var memory = new SolverMemory(regularizers[k].Set, accelerated, workers.Within(Models.Length));
            Models[k] = new ModelState(regularizers[k], risk.Scales[k], nullModels[k], starts[k], memory);
        }
    }

    public Risk Risk { get; }

    public ModelState[] Models { get; }

    /// <summary>Minimizes every model's objective at one strength of the L1 penalty.</summary>
    /// <param name="strength">The strength <c>λ₁</c>.</param>
    /// <param name="accuracy">When to stop.</param>
    /// <param name="observe">Told the model and its state, after each check of all features.</param>
    /// <param name="approach">Stronger penalties to solve roughly on the way, out of the same budget of steps.</param>
    public Solution[] Solve(double strength, Accuracy accuracy, Action<int, FitStep>? observe = null, IEnumerable<double>? approach = null)
    {
        StepBudget[] budgets = Array.ConvertAll(Models, _ => new StepBudget(accuracy.MaximumSteps));
        foreach (double stronger in approach ?? [])
        {
            Descend(stronger, accuracy.Rough(), budgets, null);
        }

        return Descend(strength, accuracy, budgets, observe);
    }

    /// <summary>Moves each model to the feasible point nearest to a given one, unless it is better off where it is.</summary>
    /// <param name="points">One for each model.</param>
    /// <param name="strength">The penalty to compare points at.</param>
    public void WarmStart(Point[] points, double strength)
    {
        Point[] feasible = [.. points.Select(point => StartingPoint.Nearest(point, Models[point.Model], _workers))];
        foreach (Evaluation there in Risk.Evaluate(feasible))
        {
            Models[there.Point.Model].MoveIfBetter(there, strength);
        }
    }

    private Solution[] Descend(double strength, Accuracy accuracy, StepBudget[] budgets, Action<int, FitStep>? observe)
    {
        Descent[] all = [.. Models.Zip(budgets, (model, budget) => new Descent(model, Risk, strength, accuracy, budget))];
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

            GrowWorkingSet(open);
            Improve(open);
        }
    }

    private void GrowWorkingSet(Descent[] open)
    {
        var nominations = new Nomination[open.Length];
        _workers.For(open.Length, ScoringCost(open.Length, open[0].Check.Slots.Length), k => nominations[k] = _workingSet.Nominate(open[k]));

        // Dropping members without progress could cycle, and a model that has finished may need its own again.
        _workingSet.Update(nominations, mayShrink: open.Length == Models.Length && Array.TrueForAll(open, descent => descent.HasDescended));
    }

    /// <summary>Takes Newton steps in the working set: one if each needs a pass over all features, else until it is solved.</summary>
    private void Improve(Descent[] descents)
    {
        Subspace subspace = Risk.Restrict(_workingSet.Columns, Array.ConvertAll(descents, descent => descent.RequestHessian()));
        LocalDescent[] all = Array.ConvertAll(descents, descent => new LocalDescent(descent, subspace.Columns, _workingSet));
        bool staysLocal = subspace.EvaluateLocally is not null && !Array.Exists(descents, descent => descent.NeedsExactHessian);
        LocalDescent[] open = all;
        for (int steps = 1; ; steps++)
        {
            SolveSubproblems(open, subspace);
            SearchAlongSteps(open, staysLocal ? subspace.EvaluateLocally! : Risk.Evaluate, staysLocal);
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
        double[][] minimizers = SubproblemSolver.Solve(problems, Array.ConvertAll(open, local => local.Model.Memory), _workers);
        _workers.For(open.Length, ScoringCost(open.Length, subspace.Columns.Length), k => open[k].AimAt(minimizers[k]));
    }

    /// <summary>Backtracks along every model's step, with one pass for each round of trials.</summary>
    private static void SearchAlongSteps(LocalDescent[] open, Func<Point[], Evaluation[]> evaluate, bool isLocal)
    {
        NewtonStep[] searching = Array.ConvertAll(open, local => local.Step);
        while (searching.Length > 0)
        {
            Evaluation[] trials = evaluate(Array.ConvertAll(searching, step => step.NextTrial()));
            for (int k = 0; k < searching.Length; k++)
            {
                searching[k].Judge(trials[k], isLocal);
            }

            searching = Array.FindAll(searching, step => step.IsSearching);
        }
    }

    private static double ScoringCost(int models, int features) => models * StepsPerScore * Cost.Step(features);

    private void ForEach<T>(T[] models, int features, Action<T> task) => _workers.ForEach(models, ScoringCost(models.Length, features), task);
}
