namespace Microsoft.ML.Proximal.Trainers;

/// <summary>A transformer of this library's own that keeps the report of its fit.</summary>
internal interface IReportingTransformer
{
    FitReport Report { get; }
}
