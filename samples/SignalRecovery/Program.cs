// Compressed sensing: recovers 12 spikes in a signal of 400 samples from only 80 random measurements.
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Solvers;

const int Samples = 400, Measurements = 80, Spikes = 12;

var random = new Random(1);
Vector<double> signal = CreateVector.Dense<double>(Samples);
foreach (int position in Enumerable.Range(0, Samples).OrderBy(_ => random.Next()).Take(Spikes))
{
    signal[position] = (random.Next(2) == 0 ? -1 : 1) * (1 + random.NextDouble());
}

Matrix<double> sensor = CreateMatrix.Random<double>(Measurements, Samples, seed: 2);
Vector<double> measured = sensor * signal;

// Basis pursuit: of all the signals that explain the measurements, take the one of least L1 norm.
var consistent = new AffineSet(sensor, measured);
SolverResult sparsest = new AdmmSolver().Minimize([consistent, new L1Norm()], start: new double[Samples]);

// The one of least L2 norm explains them just as well, and is nothing like the signal.
double[] shortest = new double[Samples];
consistent.Project(new double[Samples], shortest);

Console.WriteLine($"{Spikes} spikes in {Samples} samples, {Measurements} measurements");
Console.WriteLine($"ADMM: {sparsest}");
Report("Least L2 norm", shortest);
Report("Least L1 norm", sparsest.Point);
return sparsest.Converged && Error(sparsest.Point) < 1e-6 ? 0 : 1;

double Error(double[] estimate) => (CreateVector.Dense(estimate) - signal).L2Norm() / signal.L2Norm();

void Report(string name, double[] estimate) =>
    Console.WriteLine($"{name}: {estimate.Count(entry => entry != 0),3} non-zeros, relative error {Error(estimate):G2}");
