namespace Microsoft.ML.Proximal.Cli.Tests;

public sealed class EvaluateTests : ToolTest
{
    // The probability of 'sick' is 1/4 where x is 0, and 3/4 where it is 1.
    private const string Patients = "x,y\n0,sick\n0,well\n0,well\n0,well\n1,sick\n1,sick\n1,sick\n1,well\n";

    [Fact]
    public void Gives_the_metrics_of_two_classes()
    {
        TrainExactly(Save(Patients), "y", "--positive", "sick");

        Trained evaluated = Evaluate("y,x\nsick,1\nSICK,1\nwell,1\nwell,0\n,0\n");

        Assert.Equal(4, evaluated["heldOutRows"].GetInt32());
        Assert.Equal(0.75, evaluated.Metrics["Accuracy"].Model);
        Assert.Equal(0.75, evaluated.Metrics["AreaUnderRocCurve"].Model);
        Assert.Equal(-((3 * Math.Log2(0.75)) + Math.Log2(0.25)) / 4, evaluated.Metrics["LogLoss"].Model, 1e-4);
        Assert.Equal(1, evaluated.Metrics["LogLoss"].Baseline, 1e-6);
        Assert.Equal([[1, 1], [0, 2]], evaluated.Confusion);
        Assert.Contains("Skipped 1 row without a label", evaluated.Notes);
    }

    [Fact]
    public void Prints_errors_in_the_labels_unit()
    {
        TrainExactly(Save("x,y\n1,2 kg\n2,4 kg\n6,12 kg\n"), "y");

        ToolRun run = Run("evaluate", Model, Save("x,y\n1,3 kg\n4,11 kg\n", "new.csv")).Succeeded();

        Assert.Matches(@"Mean absolute error\W+ 2 kg\W+ 4 kg ", run.Output);
        Run("evaluate", Model, Save("x,y\n1,3 g\n4,11 g\n", "new.csv")).Refused("trained on numbers in kg");
    }

    [Fact]
    public void Refuses_a_file_that_lacks_the_label_or_has_a_third_class()
    {
        TrainExactly(Save(Patients), "y");

        Run("evaluate", Model, Save("x\n1\n")).Refused("the file lacks: 'y'");
        Run("evaluate", Model, Save("x,y\n1,sick\n0,unsure\n")).Refused("'unsure' on line 3", "the model's classes are");
    }

    [Fact]
    public void Says_why_one_class_alone_gives_no_metrics()
    {
        TrainExactly(Save(Patients), "y", "--positive", "sick");

        Trained evaluated = Evaluate("x,y\n1,sick\n0,sick\n");

        Assert.Empty(evaluated.Metrics);
        Assert.Equal([[0, 0], [1, 1]], evaluated.Confusion);
        Assert.Contains("only one class", evaluated.Warnings);
    }
}
