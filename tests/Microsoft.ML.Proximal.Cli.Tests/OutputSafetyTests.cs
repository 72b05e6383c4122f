using System.Diagnostics;

namespace Microsoft.ML.Proximal.Cli.Tests;

public sealed class OutputSafetyTests : ToolTest
{
    [Theory]
    [InlineData("Reading")]
    [InlineData("Preparing")]
    [InlineData("Choosing")]
    [InlineData("Writing")]
    public void Cancelling_leaves_an_earlier_model_as_it_was(string step)
    {
        Directory.CreateDirectory(Output);
        File.WriteAllText(Model, "earlier");
        using var cancellation = new CancellationTokenSource();
        using var error = new Tripwire(step, cancellation);

        int code = Tool.Run(["train", Orders, "--label", "days", "--output", Output], new Terminal(TextWriter.Null, error, cancellation.Token));

        Assert.Equal(130, code);
        Assert.Equal([Model], Directory.GetFileSystemEntries(Output));
        Assert.Equal("earlier", File.ReadAllText(Model));
    }

    [Fact]
    public void The_rows_that_a_killed_run_left_are_removed_and_those_of_a_live_one_are_not()
    {
        string abandoned = Directory.CreateDirectory(Path.Combine(Output, $".proximal-{Guid.NewGuid():N}")).FullName;
        File.WriteAllText(Path.Combine(abandoned, ".lock"), "");
        using var live = new StagedFiles(Output, ["a"]);

        Train(Orders, "days", "--l1", "1");

        Assert.Equal([live.Folder], Directory.GetDirectories(Output));
    }

    [Fact]
    public void If_one_file_cannot_be_replaced_none_is()
    {
        string earlier = Save("earlier", "a");
        using var files = new StagedFiles(Folder, ["a", "b", "c"]);
        Array.ForEach(["a", "b", "c"], name => File.WriteAllText(files.PathOf(name), "later"));
        Directory.CreateDirectory(Path.Combine(Folder, "c"));

        Assert.ThrowsAny<SystemException>(files.Commit);

        Assert.Equal([earlier], Directory.GetFiles(Folder));
        Assert.Equal("earlier", File.ReadAllText(earlier));
    }

    [Fact]
    public void An_input_is_never_replaced()
    {
        string text = File.ReadAllText(Orders), file = Save(text, "coefficients.csv");

        Run("train", file, "--label", "days", "--output", Folder).Refused("would replace an input file");
        Run("train", file, "--label", "days", "--output", file).Refused("is a file");
        Run("train", Orders, "--label", "days", "--test", file, "--output", Folder).Refused("would replace an input file");
        Run("predict", Shipped("SavedModels/v1/model.zip"), file, "--output", file).Refused("would replace an input file");

        Assert.Equal(text, File.ReadAllText(file));
    }

    [Fact]
    public void Text_cannot_run_as_a_formula_and_numbers_stay_numbers()
    {
        string file = Save("=1+1,@city,y\n-1,+a;=b,=yes\n-2.5,c,-no\n3,c,=yes\n4,+a;=b,-no\n");
        Train(file, "y", "--l1", "10", "--holdout", "0");

        Assert.Equal(
            ["'=1+1,0,0", "\"'@city.+a;=b\",0,0", "'@city.c,0,0"],
            File.ReadLines(Path.Combine(Output, "coefficients.csv")).Skip(2));
        Assert.StartsWith("'=1+1,'@city,y,Prediction,Probability\n-1,\"'+a;=b\",'=yes,'-no,0.5\n-2.5,c,'-no,", Run("predict", Model, file).Succeeded().Output);
    }

    [Fact]
    public void A_class_cannot_run_as_a_formula()
    {
        Train(Save("x,y\n1,=a\n2,=a\n3,@b\n4,c\n"), "y", "--l1", "10", "--holdout", "0");

        Assert.Equal(["class", "'=a", "'@b", "c"], File.ReadLines(Path.Combine(Output, "coefficients.csv")).Take(4).Select(line => line.Split(',')[^1]));
        Assert.StartsWith("x,Prediction,Probability.=a,Probability.@b,Probability.c\n1,'=a,", Predict("x\n1\n").Output);
    }

    [Fact]
    public async Task The_real_program_writes_UTF8_to_a_pipe_and_exits_with_a_code()
    {
        static async Task<(int Code, string Output)> Start(params string[] arguments)
        {
            var start = new ProcessStartInfo("dotnet", [Shipped("proximal.dll"), .. arguments])
            {
                RedirectStandardOutput = true,
                RedirectStandardError = true,
                StandardOutputEncoding = System.Text.Encoding.UTF8,
                Environment = { ["LC_ALL"] = "C", ["TZ"] = "Asia/Tokyo" },
            };
            using Process process = Process.Start(start)!;
            string output = await process.StandardOutput.ReadToEndAsync();
            await process.WaitForExitAsync();
            return (process.ExitCode, output);
        }

        string[] predict = ["predict", Shipped("SavedModels/v1/model.zip"), Shipped("SavedModels/v1/input.csv")];

        Assert.Equal((0, Run(predict).Succeeded().Output), await Start(predict));
        Assert.Equal((2, ""), await Start("predict"));
    }

    /// <summary>Presses Ctrl+C when a step is announced.</summary>
    private sealed class Tripwire(string step, CancellationTokenSource cancellation) : StringWriter
    {
        public override void Write(string? value)
        {
            if (value?.StartsWith(step, StringComparison.Ordinal) == true)
            {
                cancellation.Cancel();
            }
        }
    }
}
