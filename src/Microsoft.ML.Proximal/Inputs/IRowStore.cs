using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Inputs;

/// <summary>Where one fit's rows are: on this machine, or on others. Disposing of it frees them, and may be done twice.</summary>
internal interface IRowStore : IDisposable
{
    /// <summary>The number of times that the data has been read just to lay out the folds.</summary>
    int Surveys { get; }

    /// <summary>What the rows have shown. It is complete after the first pass.</summary>
    RowTally Tally { get; }

    /// <summary>Finds what folds by a column or by time have to know first.</summary>
    FoldSurvey Survey(FoldScheme scheme);

    /// <summary>Starts to read.</summary>
    /// <param name="folds">How to deal the rows, or null without cross-validation.</param>
    /// <param name="keeping">Which rows to keep.</param>
    /// <exception cref="InvalidOperationException">There is no usable row.</exception>
    (RowSource Rows, Origin Origin) Open(FoldSettings? folds, RowKeeping keeping);
}

/// <summary>Which rows a store should keep.</summary>
/// <param name="WantsRows">Whether rows that fit into memory should be kept there. A very few may be kept anyway.</param>
/// <param name="ReadsAgain">Whether other rows on this machine will be asked for more than one pass.</param>
internal sealed record RowKeeping(bool WantsRows, bool ReadsAgain)
{
    /// <summary>Rows of up to this size are kept whatever the user's limit, since doing without them would take more.</summary>
    public double AlwaysKeptBytes { get; init; }
}

/// <summary>The user's data, not yet read.</summary>
/// <param name="Names">The features.</param>
/// <param name="Classes">The names of the classes, if the label counts them from 0.</param>
/// <param name="Store">Makes the store of one fit.</param>
internal sealed record DataSource(FeatureNames Names, string[] Classes, Func<Loss, FitSettings, FitMonitor, IRowStore> Store);
