using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Quadratics;

/// <summary>Solves the subproblems of several models: in lockstep where they can share products, and else side by side.</summary>
internal static class SubproblemSolver
{
    /// <summary>A guess at the steps of a subproblem, only to tell whether it is worth a thread.</summary>
    private const int UsualSteps = 10;

    /// <summary>Returns the minimizers, as nearly as the targets and budgets allow.</summary>
    public static double[][] Solve(Subproblem[] problems, SolverMemory[] memories, Workers workers)
    {
        Hessian hessian = problems[0].Model.Hessian;
        if (problems.Length > 1 && hessian.Batch is { } batch && !memories[0].HasSplitTerms)
        {
            return SolveInLockstep(problems, memories, batch, workers);
        }

        var minimizers = new double[problems.Length][];
        double cost = problems.Length * UsualSteps * (hessian.ProductCost + Cost.Step(problems[0].Regularizer.Width));
        workers.For(problems.Length, cost, k => minimizers[k] = Solve(problems[k], memories[k]));
        return minimizers;
    }

    /// <summary>Returns the minimizer. Under split terms it may be infeasible if the budget ends.</summary>
    public static double[] Solve(Subproblem problem, SolverMemory memory) => !memory.HasSplitTerms
        ? new AcceleratedRun(problem, memory).Complete()
        : new MultiplierMethod(problem, memory).Solve();

    private static double[][] SolveInLockstep(Subproblem[] problems, SolverMemory[] memories, IHessianBatch batch, Workers workers)
    {
        double stepCost = Cost.Step(problems[0].Regularizer.Width, memories[0].Multipliers.Length);
        var runs = new AcceleratedRun[problems.Length];
        var products = new HessianProduct?[problems.Length];
        workers.For(runs.Length, runs.Length * stepCost, k =>
        {
            runs[k] = new AcceleratedRun(problems[k], memories[k]);
            products[k] = runs[k].NextProduct();
        });

        while (products.OfType<HessianProduct>().ToArray() is { Length: > 0 } wanted)
        {
            batch.Multiply(wanted, workers);
            workers.For(runs.Length, wanted.Length * stepCost, k =>
            {
                if (products[k] is not null)
                {
                    runs[k].UseProduct();
                    products[k] = runs[k].NextProduct();
                }
            });
        }

        return Array.ConvertAll(runs, run => run.Complete());
    }
}
