using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Tests.Trainers;

public class OptionTests
{
    public static TheoryData<LossKind> Losses => Setup.Losses;

    public static TheoryData<string> Names => ReferenceCase.Names;

    [Theory]
    [MemberData(nameof(Losses))]
    public void A_bad_option_is_named_when_the_trainer_is_created(LossKind loss)
    {
        (string Name, Action<ProximalOptions> Spoil)[] cases =
        [
            ("L1Regularization", options => options.L1Regularization = -1),
            ("L1Regularization", options => options.L1Regularization = double.NaN),
            ("L2Regularization", options => options.L2Regularization = double.PositiveInfinity),
            ("Tolerance", options => options.Tolerance = double.NaN),
            ("Tolerance", options => options.Tolerance = -1e-9),
            ("MaximumNumberOfIterations", options => options.MaximumNumberOfIterations = 0),
            ("NumberOfThreads", options => options.NumberOfThreads = 0),
            ("MemoryLimitInBytes", options => options.MemoryLimitInBytes = -1),
            ("PenaltyFactors", options => options.PenaltyFactors = new Dictionary<string, double> { ["x0"] = double.NaN }),
            ("Constraints", options => options.Constraints = [null!]),
            ("Groups", options => options.Groups = [[]]),
            ("NumberOfFolds", options => options.CrossValidation.NumberOfFolds = 1),
            ("Solver", options => options.Solver = (SolverKind)7),
            ("Penalty", options => options.Penalty = new L0Norm(1)),
            ("LabelColumnName", options => options.LabelColumnName = ""),
        ];
        Assert.All(cases, bad => Assert.Equal(bad.Name, Verify.Fails<ArgumentException>(Setup.Synthetic(loss).With(bad.Spoil).Trainer, bad.Name).ParamName));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(-1)]
    [InlineData(double.NaN)]
    public void A_bad_Huber_threshold_is_named(double threshold) =>
        Verify.Fails<ArgumentException>((Setup.Synthetic(LossKind.Huber) with { Threshold = threshold }).Trainer, "Threshold");

    [Fact]
    public void A_trainer_copies_its_options()
    {
        Setup setup = Setup.Synthetic(LossKind.Squared) with { Groups = [["x3", "x4"]] };
        FitReport expected = setup.Fit();
        ProximalRegressionTrainer.Options options = setup.Fill(new ProximalRegressionTrainer.Options());
        ProximalRegressionTrainer trainer = setup.Context.Regression.Trainers.Proximal(options);
        (options.L1Regularization, options.PenaltyFactors["x0"], options.Groups[0][0]) = (9, 9, "x0");
        options.Constraints.Add(Constraint.NonPositive());

        Verify.Identical(expected, trainer.Fit(setup.View).GetFitReport());
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void No_penalty_and_extreme_factors_converge_to_the_optimum(LossKind loss)
    {
        Assert.Null(Verify.Optimal(Setup.Synthetic(loss) with { L1 = 0 }).OptimalityGap);
        FitReport report = Verify.Optimal(Setup.Synthetic(loss) with { L1 = 0.1, Factors = new() { ["x0"] = double.PositiveInfinity, ["x7"] = 0 } });
        Assert.Equal(0, report.Weights[0]);
        Assert.NotEqual(0, report.Weights[7]);
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void The_iteration_limit_gives_an_honest_report(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss) with { Rules = [Rule.SumTo([0, 1, 2], 1)] };
        FitReport report = setup.With(options => options.MaximumNumberOfIterations = 2).Fit();

        Verify.Feasible(setup, report);
        Assert.Equal((false, FitStopReason.IterationLimit, 2), (report.Converged, report.StopReason, report.Iterations));
        Assert.InRange(report.Objective - Verify.Optimal(setup).Objective, 1e-8, report.OptimalityGap!.Value);
        Assert.Equal(report.History.Min(step => step.Objective), report.Objective);
        Verify.Warns(report, "MaximumNumberOfIterations");
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void A_tolerance_of_zero_stops_at_the_optimum(string name)
    {
        ReferenceCase reference = ReferenceCase.Named(name);
        FitReport report = reference.Setup.With(options => options.Tolerance = 0).Fit();

        Assert.True(report.Converged, report.ToString());
        Assert.InRange(report.Iterations, 1, 5000);
        Assert.Equal(reference.Optimum, new Objective(reference.Setup).At(report), 1e-10 * reference.NullLoss);
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void Cancelling_ends_a_fit_while_reading_and_while_solving(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss);
        using CancellationTokenSource reading = new(), solving = new();
        int rowsRead = 0, steps = 0;
        IEnumerable<Example> Endless()
        {
            for (; ; rowsRead++)
            {
                if (rowsRead == 50_000)
                {
                    reading.Cancel();
                }

                yield return new Example { Features = new(8, setup.Data.Rows[rowsRead % 200]), Number = setup.Data.Labels[rowsRead % 200] };
            }
        }

        Assert.Throws<OperationCanceledException>(() => setup.With(options => options.CancellationToken = reading.Token).Fit(Table.View(setup.Data.Names, Endless(), loss)));
        Assert.Equal(50_000, rowsRead);

        var listener = new Listener(progress =>
        {
            if (progress.Phase == FitPhase.CrossValidating && ++steps == 20)
            {
                solving.Cancel();
            }
        });
        Assert.Throws<OperationCanceledException>(() => (setup with { L1 = null }).With(options => (options.Progress, options.CancellationToken) = (listener, solving.Token)).Fit());
        Assert.InRange(steps, 20, 20 + Environment.ProcessorCount);
    }

    [Fact]
    public void The_report_prints_as_a_table()
    {
        string[] lines = ReferenceCase.Named("lasso-sum-to-zero").Setup.Fit().ToString().Split(Environment.NewLine);
        Assert.StartsWith("Converged (GapClosed)", lines[0], StringComparison.Ordinal);
        Assert.Equal("L1 1; 442 rows; 8 of 10 weights are not 0.", lines[1]);
        Assert.Equal(["Feature             Weight", "(intercept)       -89.0268", "sex               -20.2469"], lines[3..6]);
        Assert.StartsWith("SumTo(0).On(4, 5, 6, 7, 8, 9): binds, multiplier ", lines[^1], StringComparison.Ordinal);
    }
}
