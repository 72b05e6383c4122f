using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>
/// Fits resamples of the rows at the penalties of the model of all. They start from that model, and share passes as folds do.
/// </summary>
/// <param name="data">The data.</param>
/// <param name="loss">The loss, with what it has learnt from all rows.</param>
/// <param name="penalties">The penalties.</param>
/// <param name="monitor">Where progress goes.</param>
internal sealed class Resampler(TrainingSet data, Loss loss, Penalties penalties, FitMonitor monitor)
{
    /// <summary>So many models fill the widest vectors twice. More would push a block's scores out of the cache.</summary>
    private const int ModelsInPass = 16;

    /// <summary>A gap of this share of what chance alone moves the objective by leaves a weight within a fifth of its standard error.</summary>
    private const double ShareOfNoise = 0.04;

    /// <summary>Returns the models of those that converge, in the user's slots.</summary>
    public LinearModel[] Fit(ModelState whole)
    {
        if (data.Settings.Resamples == 0)
        {
            return [];
        }

        // Moving a weight by its standard error costs about the loss over the rows.
        double rows = Math.Max(data.Census.Copies, data.Census.TotalWeight);
        double enough = ShareOfNoise * Math.Min(1, Math.Abs(whole.Current.Loss / whole.NullModel.Loss)) / rows;
        Accuracy accuracy = data.Settings.Accuracy with { Tolerance = double.MaxNumber(data.Settings.Accuracy.Tolerance, enough) };
        int atOnce = data.ModelsAtOnce(data.SharesPasses ? ModelsInPass * data.PenaltiesAtOnce(ModelsInPass) : ModelsInPass);
        var models = new List<LinearModel>();
        int done = 0;
        foreach (Fold[] batch in Resample.Folds(data.Settings.Resamples, data.Settings.Folds).Chunk(atOnce))
        {
            models.AddRange(Fit(data.TurnTo(batch), whole.Current.Point, accuracy));
            monitor.Resampled(penalties.L1, done += batch.Length, data.Settings.Resamples);
        }

        return [.. models];
    }

    private LinearModel[] Fit(Fold[] resamples, Point whole, Accuracy accuracy)
    {
        if (resamples.Length == 0)
        {
            return [];
        }

        ProximalNewton solver = data.Solver(data.Risk(loss, resamples), penalties: penalties);
        solver.WarmStart([.. solver.Models.Select(model => (whole with { Model = model.Index }, penalties.L1))]);
        Solution[] solutions = solver.Solve([.. solver.Models.Select(model => (model, penalties.L1))], accuracy, observe: null);
        SolvedModel Finish(Fold resample, int k)
        {
            var finisher = new Finisher(data, resample, penalties, observe: null);
            SolvedModel exact = finisher.Sharpen(new SolvedModel(solver, solver.Models[k], solutions[k]));
            return data.Settings.Refit ? finisher.Refit(exact.Solution, loss) : exact;
        }

        return [.. resamples.Select(Finish).Where(fit => fit.Solution.Converged).Select(InUserSlots)];
    }

    private LinearModel InUserSlots(SolvedModel fit)
    {
        double[] biases = LinearModel.Of(fit.Solution.Evaluation.Point, fit.Model.Scales).Biases;
        double mean = biases.Length > 1 ? biases.Where(double.IsFinite).Average() : 0;
        double[] weights = [.. data.ToUserColumns(fit.Solution.Evaluation.Weights)];
        if (data.Problem.Features.Offset is { } offset)
        {
            weights[offset] = 1;
        }

        int[] slots = Vectors.Support(weights);
        return new LinearModel(data.Width, slots, Vectors.Gather(weights, slots), Array.ConvertAll(biases, bias => bias - mean));
    }
}
