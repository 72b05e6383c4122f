namespace Microsoft.ML.Proximal.Trainers;

/// <summary>A transformer of this library's own that is a chain of ML.NET's, as it is once saved and loaded.</summary>
internal interface IWrappedChain
{
    ITransformer Steps { get; }
}
