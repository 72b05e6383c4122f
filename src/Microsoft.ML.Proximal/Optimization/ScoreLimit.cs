using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>
/// Keeps one extreme held-out row from deciding a cross-validation. A row whose score lies far outside those of the training rows
/// loses no more than it would at the nearest of them. Where the model extrapolates rightly, the row keeps its own, lower loss.
/// </summary>
/// <remarks>With several classes, losses stand in for scores, and the range ends at the worst that any label could have.</remarks>
/// <param name="Training">The range of the training rows' scores, without offsets.</param>
/// <param name="Near">The wider range in which a row is left alone.</param>
internal sealed record ScoreLimit(Interval Training, Interval Near);
