using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Trainers;

/// <summary>A data view whose rows are on other machines. It has no cursor, and answers passes instead.</summary>
internal interface IRemoteView
{
    /// <summary>Makes the store of one fit.</summary>
    IRowStore Store(InputColumns columns, FeatureNames features, Loss loss, FitSettings settings, FitMonitor monitor);
}
