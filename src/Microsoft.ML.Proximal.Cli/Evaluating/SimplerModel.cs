namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// A model with fewer weights that cross-validation cannot tell from the chosen one. <c>--json</c> prints it as it stands.
/// </summary>
/// <param name="L1">Its L1 penalty.</param>
/// <param name="L2">Its L2 penalty.</param>
/// <param name="NonZeros">The number of its fitted weights that are not 0.</param>
internal sealed record SimplerModel(double L1, double L2, int NonZeros)
{
    public static SimplerModel? Of(LinearParts? parts)
    {
        if (parts?.WithinOneStandardError is not { } fit)
        {
            return null;
        }

        int nonZeros = parts.FittedNonZeros(fit).Count();
        return nonZeros < parts.FittedNonZeros(parts.Report).Count()
            ? new SimplerModel(fit.L1Regularization, fit.L2Regularization, nonZeros)
            : null;
    }
}
