namespace Microsoft.ML.Proximal.Solvers;

/// <summary>The state of a solver after an iteration.</summary>
/// <param name="Iteration">The number of iterations so far, from 1.</param>
/// <param name="Objective">The objective at the point that the solver would return now.</param>
/// <param name="Residual">The solver's measure of the distance from an answer.</param>
public readonly record struct SolverProgress(int Iteration, double Objective, double Residual);
