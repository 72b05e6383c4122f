namespace Microsoft.ML.Proximal.Cli.Tests;

public sealed record ToolRun(int ExitCode, string Output, string Error)
{
    public ToolRun Succeeded()
    {
        Assert.True(ExitCode == 0, Error);
        return this;
    }

    /// <summary>Asserts a failure with no output, whose message is short, is no bare exception, and says all of the phrases.</summary>
    public void Refused(params string[] phrases)
    {
        Assert.NotEqual(0, ExitCode);
        Assert.Empty(Output);
        string message = Error[Error.IndexOf("Error: ", StringComparison.Ordinal)..];
        Assert.InRange(message.Count('\n'), 1, 3);
        Assert.DoesNotContain("Exception", message);
        Assert.All(phrases, phrase => Assert.Contains(phrase, message));
    }

    /// <summary>The fields of each line of an output that has no quotes.</summary>
    public string[][] Table() => [.. Succeeded().Output.TrimEnd().Split('\n').Select(line => line.Split(','))];

    /// <summary>The last field of each line below the header, which is the probability or the predicted value.</summary>
    public double[] Predictions() => [.. Table().Skip(1).Select(row => double.Parse(row[^1], System.Globalization.CultureInfo.InvariantCulture))];
}
