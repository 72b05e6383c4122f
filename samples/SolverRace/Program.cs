// Races subgradient, plain and accelerated steps on one lasso, and plots error against iteration.
// Usage: SolverRace [file.svg or folder]
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Solvers;
using SolverRace;

const int Rows = 100, Columns = 300, Iterations = 2000;
const double Strength = 0.08;

string path = args.Length > 0 ? args[0] : ".";
path = Path.GetFullPath(Directory.Exists(path) ? Path.Combine(path, "solver-race.svg") : path);

Matrix<double> matrix = CreateMatrix.Random<double>(Rows, Columns, seed: 1) / Math.Sqrt(Rows);
Vector<double> truth = CreateVector.Dense(Columns, j => j % 15 == 0 ? 1.0 + (j % 4) : 0);
var fit = new LeastSquaresFunction(matrix, (matrix * truth) + (0.05 * CreateVector.Random<double>(Rows, seed: 2)));
var penalty = new L1Norm(Strength);
double[] start = new double[Columns];

SolverResult best = new AcceleratedProximalGradientSolver().Minimize(fit, penalty, start, new SolverOptions { Tolerance = 1e-12 });
if (!best.Converged)
{
    Console.Error.WriteLine($"No optimum to measure against: {best}");
    return 1;
}

// 1/L, where L is the largest eigenvalue of AᵀA.
double step = 1 / Math.Pow(matrix.L2Norm(), 2);
var options = new SolverOptions { Tolerance = 0, MaximumNumberOfIterations = Iterations, RecordHistory = true };
(string Name, SolverResult Result)[] runs =
[
    ("Subgradient, falling steps", new ProjectedSubgradientSolver(StepRule.InverseSquareRoot, 2 * step).Minimize(Lasso, null, start, options)),
    ("Plain, step 1/L", new ProximalGradientSolver(StepRule.Fixed, step).Minimize(fit, penalty, start, options)),
    ("Accelerated, step 1/L", new AcceleratedProximalGradientSolver(StepRule.Fixed, step, restart: false).Minimize(fit, penalty, start, options)),
    ("Accelerated, defaults", new AcceleratedProximalGradientSolver().Minimize(fit, penalty, start, options)),
];

(string Name, double[] Errors)[] curves =
    [.. runs.Select(run => (run.Name, run.Result.History.Select(entry => (entry.Objective / best.Objective) - 1).ToArray()))];
Console.WriteLine("Iterations to a relative error of 1e-6");
foreach ((string name, double[] errors) in curves)
{
    int index = Array.FindIndex(errors, error => error <= 1e-6);
    Console.WriteLine($"  {name,-29}{(index >= 0 ? $"{index + 1}" : $"over {Iterations}")}");
}

try
{
    File.WriteAllText(path, ErrorPlot.ToSvg($"Lasso with {Rows} rows and {Columns} columns", curves));
}
catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
{
    Console.Error.WriteLine($"Cannot write the plot: {exception.Message}");
    return 1;
}

Console.WriteLine($"Wrote {path}");
return 0;

// The subgradient method sees the whole objective as one function with kinks.
double Lasso(ReadOnlySpan<double> x, Span<double> subgradient)
{
    double value = fit.Evaluate(x, subgradient) + penalty.Value(x);
    for (int j = 0; j < x.Length; j++)
    {
        subgradient[j] += Strength * Math.Sign(x[j]);
    }

    return value;
}
