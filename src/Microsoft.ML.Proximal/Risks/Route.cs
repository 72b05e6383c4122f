using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>The ways to hold second derivatives in a working set.</summary>
internal enum HessianForm
{
    /// <summary>A Gram matrix.</summary>
    Matrix,

    /// <summary>Products with the rows, for all models at once.</summary>
    Rows,

    /// <summary>Products with a 16-bit copy of dense rows.</summary>
    CoarseRows,
}

/// <summary>
/// The one place that chooses among the ways to the same result, from the shape of the problem and the memory that is free.
/// </summary>
/// <param name="Loss">The loss.</param>
/// <param name="Width">The number of features.</param>
/// <param name="ServesOneFit">Whether there is one penalty to solve for, so that no later one profits from an exact matrix.</param>
internal sealed record Route(Loss Loss, int Width, bool ServesOneFit)
{
    /// <summary>About the share by which the Hessian of a sample mispredicts a step.</summary>
    public const double SampleError = 0.15;

    /// <summary>Up to this many features, the Gram matrix of all takes less time than storing or reading the rows.</summary>
    private const int NarrowWidth = 256;

    /// <summary>The most features whose full Gram matrix is ever formed. It takes 134 MB, and its factor seconds.</summary>
    private const int WidestCrossProducts = 4096;

    /// <summary>The same for a working set.</summary>
    private const int WidestGram = 8192;

    /// <summary>The bytes for each entry of a Gram matrix: itself, its sums, its factor, and room to grow.</summary>
    private const double BytesPerGramEntry = 40;

    /// <summary>The same where there is no other way: just the sums, the matrix and its factor.</summary>
    private const double LeastBytesPerGramEntry = 24;

    /// <summary>The optimizer's vectors of one model, and the partial sums of its gradient.</summary>
    private const double BytesPerFeature = 200;

    /// <summary>What a feature takes even if no row has it: its bounds, its penalty factor and its moments.</summary>
    private const double BytesPerEmptyFeature = 80;

    /// <summary>An entry of an <see cref="EntryList"/>, and one of the last list, which is garbage.</summary>
    private const double BytesPerListedEntry = 32;

    /// <summary>The most that narrowed and coarse copies take, as a share of the rows, with room for garbage.</summary>
    private const double CopiesPerRows = 1.5;

    /// <summary>A Gram matrix is formed at once if it costs no more than this many products, the usual steps of a subproblem.</summary>
    private const double ProductsPerGram = 30;

    /// <summary>On a path, a matrix serves about this many subproblems.</summary>
    private const double UsesOnPath = 3;

    /// <summary>Inexact products take more Newton steps, so each counts this many times.</summary>
    private const double CoarseCostFactor = 2;

    /// <summary>An exact matrix solves least squares in one step, which is worth up to this many passes on a path.</summary>
    private const double PassesPerExactGram = 8;

    /// <summary>A working set seldom has more than one weight for this many rows.</summary>
    private const int RowsPerWeight = 2;

    /// <summary>A pass that costs less than this is over before approximating could pay.</summary>
    private const double SmallPass = 1e6;

    /// <summary>With this many rows per feature, a sample's Hessian is right to about a tenth.</summary>
    private const int SampleRowsPerFeature = 300;

    /// <summary>The Hessian of several classes is dear enough for a rougher sample to pay.</summary>
    private const int ClassSampleRowsPerFeature = 70;

    /// <summary>With fewer, Newton steps on a sample hardly converge.</summary>
    private const int LeastSampleRowsPerFeature = 30;

    /// <summary>So much memory may be taken to save passes, however small the rows or the user's limit on them.</summary>
    private const long SmallBytes = 64 << 20;

    /// <summary>A sample of fewer blocks could miss whole regions of sorted data.</summary>
    private const int LeastSampleBlocks = 16;

    /// <summary>An old Hessian may be off by this share for each Newton step that a new one would cost.</summary>
    private const double ErrorPerStep = 0.03;

    /// <summary>Beyond this error, Newton steps converge too slowly at any price.</summary>
    private const double MostHessianError = 0.3;

    /// <summary>A Newton step takes about this many products with its matrix, and this much besides.</summary>
    private const double ProductsPerStep = 8, StepOverhead = 1e5;

    /// <summary>The first working set as a share of the rows or features, and at most. More makes its subproblem near singular.</summary>
    private const double FirstShare = 1.0 / 3, LargestFirstSet = 1000;

    /// <summary>Duplicates are merged if that removes this share of the columns. Fewer do not pay for the new copy.</summary>
    private const double LeastDuplicateShare = 0.05;

    /// <summary>Cross products need this many square matrices beside the piles' sums: covariances, a working set's, and factors.</summary>
    private const double MatricesBesidePiles = 4;

    /// <summary>Gram matrices of fewer bytes are formed without asking what is free.</summary>
    private const double SmallGramBytes = 1e7;

    /// <summary>A narrowed copy of sparse rows, a step on one, or a sample pays if it is smaller by this factor.</summary>
    private const int LeastGain = 2;

    /// <summary>With more rows than this for each column, few columns are rare enough to be duplicates.</summary>
    private const int RowsPerRareColumn = 2;

    /// <summary>
    /// Each step works on a derivative for each weight and class. With more, ridge takes over ten times as long as the lasso.
    /// </summary>
    private const double MostMixedDerivatives = 4e6;

    /// <summary>The most penalties of a search that share a pass. With more, each starts too far from its solution.</summary>
    private const int MostPenaltiesAtOnce = 9;

    /// <summary>The most memory for their models. Beyond it, the Gram matrices take longer than the passes that they save.</summary>
    private const double MostLaneBytes = 1 << 29;

    /// <summary>A stream's first working set is as large as costs less than the reading, since growing it takes passes.</summary>
    public static int FirstStreamedSet => NarrowWidth;

    private double StreamedModelBytes => StreamedGramBytes(Width * Loss.Scores) + (BytesPerFeature * Width * Loss.Scores);

    /// <summary>Whether a stream's passes should form the Gram matrix of all weights, rather than of a working set.</summary>
    public static bool StreamsFullGram(int weights) => weights <= NarrowWidth;

    /// <summary>Refuses, before anything is allocated or read, a width that cannot fit even if its features are empty.</summary>
    public static void RequireMemoryToRead(int width, int scores) => RequireVectors(BytesPerEmptyFeature, width, scores);

    /// <summary>Refuses a number of features in use for which the optimizer's vectors cannot fit.</summary>
    public static void RequireMemoryToSolve(int width, int scores) => RequireVectors(BytesPerFeature, width, scores);

    /// <summary>Whether the products of all features, for so many piles of rows, can stand in for the rows.</summary>
    public bool AllowsCrossProducts(int piles)
    {
        double bytes = sizeof(double) * ((piles * (double)ProductSum.Length(Width, 0)) + (MatricesBesidePiles * Width * Width));
        return Loss.IsSquared && Width <= WidestCrossProducts && FreeMemory.Fits(bytes);
    }

    /// <summary>
    /// The bytes of rows that are better kept than replaced by cross products, whatever the user's limit, as they take less.
    /// </summary>
    public double BytesBelowCrossProducts(int piles) => Width <= 2 * NarrowWidth ? 0 : sizeof(double) * (piles + 1.0) * Width * Width;

    /// <summary>Whether to store rows as they are read, given that cross products are allowed or not.</summary>
    public bool WantsRows(bool allowsCrossProducts) => !(allowsCrossProducts && Width <= NarrowWidth);

    /// <summary>
    /// Whether rows are too few for cross products. They then take less room themselves, and their scores can have large terms that
    /// cancel, whose rounding error cross products would square.
    /// </summary>
    public static bool AreFew(long rows, int width) => rows <= width;

    /// <summary>Whether to replace stored rows by their cross products. Those of sparse rows can be far larger than the rows.</summary>
    public bool PrefersCrossProducts(RowShape rows) =>
        !ServesOneFit && !AreFew(rows.Rows, Width) && Cost.MatrixProduct(Width) <= Cost.RowProduct(rows);

    /// <summary>The same for rows on other machines, which have to send them.</summary>
    public bool PrefersRemoteCrossProducts(RowShape rows) => IsGramSmallBeside(rows, Width);

    /// <summary>Whether to look for duplicate columns. They abound where most columns have only a row or two, as in text.</summary>
    public bool SeeksDuplicates(RowShape rows) => rows.DenseRows == 0 && Width > rows.Rows / RowsPerRareColumn;

    public bool MergesDuplicates(int distinctColumns) => distinctColumns <= (1 - LeastDuplicateShare) * Width;

    public static bool MayCopy(long rowBytes) => FreeMemory.Fits(CopiesPerRows * rowBytes);

    /// <summary>
    /// Whether each pass over rows that are not in memory should sum the Gram matrices of so many models. That takes the fewest passes,
    /// but memory in the square of the weights, so they must be few beside the rows' values.
    /// </summary>
    public bool SumsGramsInEachPass(RowShape rows, int models) =>
        IsGramSmallBeside(rows, Width * Loss.Scores)
            && (Width * Loss.Scores <= NarrowWidth || models * StreamedModelBytes <= SpareBytes(rows));

    /// <summary>How many penalties to fit some models at in the same such passes.</summary>
    public int PenaltiesAtOnce(RowShape rows, int models) =>
        (int)Math.Clamp(SpareBytes(rows) / (models * StreamedModelBytes), 1, MostPenaltiesAtOnce);

    /// <summary>How many points such a pass may serve: one for each model, and for a lone one a few lengths of its step.</summary>
    public int PointsPerStreamedPass(RowShape rows, int models) =>
        Math.Max(models, (int)Math.Min(NewtonStep.MostLengthsAtOnce, SpareBytes(rows) / StreamedModelBytes));

    /// <summary>
    /// The chance of an ordinary row of a stream to be copied for the Hessians in some columns, or null if no copy should be made.
    /// All rows are copied if they take little memory. More rows get a smaller share, so the copy follows the number of columns.
    /// </summary>
    /// <param name="rows">The rows, in those columns.</param>
    /// <param name="models">The number of models.</param>
    /// <param name="limit">The user's limit on the memory for rows.</param>
    public double? CopiedShare(RowShape rows, int models, long? limit)
    {
        double bytes = rows.Bytes
            + (rows.Rows * (RowBlock.BytesPerRow + (sizeof(double) * (double)ModelMatrix.StrideFor(models * Loss.Scores))));
        double allowed = Math.Min(Math.Max(SmallBytes, limit ?? long.MaxValue), FreeMemory.Share / 2);
        if (bytes <= allowed)
        {
            return 1;
        }

        // The rows that stand out are drawn more often, which can double the sample.
        double rowsPerFeature = rows.Rows / (rows.Width + 1.0);
        double share = Math.Min(1, Math.Max(allowed / (2 * bytes), LeastSampleRowsPerFeature / rowsPerFeature));
        double copied = Math.Min(1, 2 * share) * bytes;
        bool isGramSmaller = models * StreamedGramBytes(rows.Width * Loss.Scores) < copied
            && AllowsGram(rows, rows.Width * Loss.Scores, models);
        return isGramSmaller || !FreeMemory.Fits(copied) ? null : share;
    }

    /// <summary>How many models can advance together.</summary>
    public int ModelsAtOnce(int models, long rowsInMemory, bool usesCrossProducts)
    {
        double bytesPerScore = (BytesPerFeature * Width) + (sizeof(double) * rowsInMemory);
        double gramBytes = usesCrossProducts ? BytesPerGramEntry * Width * Width : 0;
        double bytes = (Loss.Scores * bytesPerScore) + gramBytes;
        return FreeMemory.Fits(models * bytes) ? models : (int)Math.Clamp(FreeMemory.Share / bytes, 1, models);
    }

    /// <summary>Starting with more than a few features saves dense fits two or three rounds, and up to half their time.</summary>
    public static int FirstWorkingSet(RowShape rows) => (int)Math.Min(FirstShare * Math.Min(rows.Rows, rows.Width), LargestFirstSet);

    /// <summary>Whether to copy a working set's columns. It makes wide and sparse problems two to four times as fast.</summary>
    public static bool Narrows(RowShape rows, int columns) =>
        columns <= rows.Width / (rows.DenseRows > 0 ? DenseBlock.Sparsity : LeastGain);

    /// <summary>
    /// Whether to take several Newton steps on a narrowed copy between checks of all features. Least squares needs only one.
    /// </summary>
    public bool StepsLocally(RowShape rows, RowShape narrowed, int models)
    {
        double Step(RowShape shape) => Cost.Sweep(shape, models) + (models * Cost.Step(shape.Width));
        return !Loss.IsSquared && Step(narrowed) < Step(rows) / LeastGain;
    }

    /// <summary>The same for several classes, where scoring all weights is the larger part of a check.</summary>
    public static bool StepsLocally(int allWeights, int workingSet) => workingSet < allWeights / LeastGain;

    /// <summary>Whether products for several classes should list the working set's entries. That takes a third off a fit of text.</summary>
    public static bool ListsEntries(RowShape rows, double entries, int classes, int models) =>
        Cost.ListedProduct(entries, rows.Rows, classes) < Cost.ClassProduct(rows, classes)
            && models * entries * BytesPerListedEntry <= FreeMemory.Share;

    /// <summary>Whether to form the Hessian of several classes at once. That halves the time of a fit of dense images.</summary>
    public static bool FormsClassMatrix(RowShape rows, int members, int classes, int models)
    {
        double product =
            Math.Min(Cost.ClassProduct(rows, classes), Cost.ListedProduct(rows.InColumns(members).Entries, rows.Rows, classes));
        return Cost.ClassGram(rows, members, classes) <= ProductsPerGram * product && AllowsGram(rows, members, models);
    }

    /// <summary>
    /// Whether Hessians may be formed in float or multiplied in 16 bits. That makes dense fits up to three times as fast.
    /// </summary>
    public bool Approximates(RowShape rows)
    {
        double pass = Cost.Sweep(rows);
        bool isExactGramDear = Cost.Gram(rows, Math.Min(Width, rows.Rows / RowsPerWeight)) > PassesPerExactGram * pass;
        return rows.IsDense && (!Loss.IsSquared || (ServesOneFit && pass > SmallPass) || isExactGramDear);
    }

    /// <summary>Every how many blocks a rough Hessian takes. Sampling saves tall logistic fits a third of their time.</summary>
    public int SampleStride(MemoryRows rows, int columns)
    {
        long stride = Math.Min(rows.BlockCount / LeastSampleBlocks, rows.Shape.Rows / (SampleRowsPerFeature * (columns + 1L)));
        return Loss.IsSquared ? 1 : (int)Math.Max(1, stride);
    }

    /// <summary>
    /// The share of the rows that the Hessians of some models are estimated from. Those of a lone model cost less than drawing the
    /// sample. For the folds of tall data, it takes a third off the time in memory, and makes a streamed pass several times as fast.
    /// </summary>
    public double SampleShare(long rows, int columns, int models)
    {
        double share = (Loss.Scores > 1 ? ClassSampleRowsPerFeature : SampleRowsPerFeature) * (columns + 1.0) / rows;
        return models > 1 && !Loss.IsSquared && share < 1.0 / LeastGain ? share : 1;
    }

    /// <summary>
    /// Whether to work in all columns, where a working set has too many to be copied. Each new member of its Gram matrix would take a pass.
    /// That takes a fifth off a path on tall data.
    /// </summary>
    public bool TakesAllColumns(RowShape rows, int columns) =>
        !ServesOneFit && rows.Rows > SampleRowsPerFeature * (long)rows.Width && rows.Overhead == 0 && !Narrows(rows, columns);

    /// <summary>The error up to which a Gram matrix from an earlier point serves again. That saves paths up to half their time.</summary>
    public static double BearableError(RowShape rows, int columns, bool inFloat, double passCost)
    {
        double renewal = Cost.GramGrowth(rows, 0, columns, inFloat) + Cost.FactorGrowth(0, columns);
        double step = passCost + (ProductsPerStep * Cost.MatrixProduct(columns)) + StepOverhead;
        return Math.Min(ErrorPerStep * renewal / step, MostHessianError);
    }

    /// <summary>Whether a model of several classes can be fitted in good time if none of its weights is 0.</summary>
    public static bool AllowsDenseClasses(int width, int scores) => scores == 1 || (double)width * scores * scores <= MostMixedDerivatives;

    /// <summary>Whether Gram matrices fit. Those of rows that are not in memory must not outgrow the rows.</summary>
    public static bool AllowsGram(RowShape rows, int columns, int models) =>
        (rows.Overhead == 0 || IsGramSmallBeside(rows, columns)) && AllowsGram(columns, models);

    public static bool AllowsGram(int columns, int models)
    {
        double bytes = BytesPerGramEntry * columns * columns * models;
        return columns <= WidestGram && (bytes < SmallGramBytes || bytes <= FreeMemory.Share);
    }

    /// <summary>
    /// Chooses the form of the Hessians. Where it is not a matrix, one is still formed later if the steps earn it, which
    /// makes well-conditioned fits up to three times as fast as forming it at once.
    /// </summary>
    /// <param name="rows">The rows that products would use.</param>
    /// <param name="columns">The size of the working set.</param>
    /// <param name="models">The number of models.</param>
    /// <param name="gramCost">The cost of completing all their matrices.</param>
    /// <param name="mayBeCoarse">Whether a coarse copy is allowed.</param>
    public HessianForm FormOfHessians(RowShape rows, int columns, int models, double gramCost, bool mayBeCoarse)
    {
        double exactProduct = Cost.RowProduct(rows, models);
        double product = mayBeCoarse ? CoarseCostFactor * models * Cost.CoarseProduct(rows.Rows, columns) : exactProduct;
        double uses = ServesOneFit ? 1 : UsesOnPath;
        if (gramCost <= uses * ProductsPerGram * product && models * Cost.MatrixProduct(columns) <= exactProduct)
        {
            return HessianForm.Matrix;
        }

        return mayBeCoarse ? HessianForm.CoarseRows : HessianForm.Rows;
    }

    private static bool IsGramSmallBeside(RowShape rows, int weights) =>
        weights <= 2 * NarrowWidth || (double)weights * weights <= rows.Entries;

    /// <summary>
    /// The memory for models that only save passes. It is no more than the rows would take, so streaming does not raise the peak.
    /// </summary>
    private static double SpareBytes(RowShape rows) => Math.Min(Math.Clamp(rows.Bytes, SmallBytes, MostLaneBytes), FreeMemory.Share / 2);

    private static void RequireVectors(double bytesPerFeature, int width, int scores) =>
        FreeMemory.Require(
            bytesPerFeature * width * scores, $"its vectors of {width} features{(scores > 1 ? $" in {scores} classes" : "")}");

    private static double StreamedGramBytes(int columns) => LeastBytesPerGramEntry * columns * columns;
}
