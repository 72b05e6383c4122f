namespace Microsoft.ML.Proximal.Numerics;

/// <summary>How much there is of some rows.</summary>
/// <param name="Width">The number of columns.</param>
/// <param name="DenseRows">The number of rows that store every column.</param>
/// <param name="SparseRows">The number of rows that store their non-zeros.</param>
/// <param name="SparseEntries">The number of those non-zeros.</param>
internal readonly record struct RowShape(int Width, long DenseRows, long SparseRows, long SparseEntries)
{
    /// <summary>The <see cref="Cost"/> of any pass before it sums: reading the rows again, or a round trip to their machines.</summary>
    public double Overhead { get; init; }

    public long Rows => DenseRows + SparseRows;

    public long Entries => (DenseRows * Width) + SparseEntries;

    public bool IsDense => SparseRows == 0;

    /// <summary>About the memory that their values take.</summary>
    public double Bytes => (sizeof(float) * (double)Entries) + (sizeof(int) * (SparseEntries + SparseRows));

    public static RowShape operator +(RowShape left, RowShape right) => new(
        right.Width,
        left.DenseRows + right.DenseRows,
        left.SparseRows + right.SparseRows,
        left.SparseEntries + right.SparseEntries);

    /// <summary>About the shape in which rows with so many non-zeros are stored.</summary>
    public static RowShape Of(int width, long rows, long nonZeros) =>
        nonZeros >= FeatureBlockBuilder.DenseFrom * width * rows ? new(width, rows, 0, 0) : new(width, 0, rows, nonZeros);

    /// <summary>The same rows in more or fewer columns that are as full.</summary>
    public RowShape InColumns(int columns) =>
        this with { Width = columns, SparseEntries = (long)((double)SparseEntries * columns / Math.Max(1, Width)) };
}

/// <summary>
/// What the kernels take, very roughly in processor cycles. Costs are only ever compared with each other, to choose
/// between two ways to the same result. They follow from shapes and never from a clock, so the choices are repeatable.
/// </summary>
internal static class Cost
{
    /// <summary>A question to a cluster and its answer: about a millisecond.</summary>
    public const double RoundTrip = 3e6;

    /// <summary>Getting a row, and each of its values, from a quick source.</summary>
    private const double ReadRow = 300, ReadEntry = 10;

    private const double LossPerRow = 20;
    private const double DenseRow = 10;
    private const double SparseRow = 10;
    private const double SparseEntry = 3;
    private const double ListedEntry = 5;
    private const double SparseGramEntry = 25;
    private const double CoarseRow = 15;
    private const double CoarseEntry = 0.2;
    private const double StepPerWeight = 15;
    private const double StepPerWeightAndCoupling = 20;

    /// <summary>Each model after the first adds this share to a product with the rows, as they share the loads.</summary>
    private const double FurtherModel = 0.15;

    /// <summary>The same for each class after the first, whose products also mix the classes in each row.</summary>
    private const double FurtherClass = 0.6;

    /// <summary>The multiply-adds per cycle of the Gram kernel, in double.</summary>
    private const double GramRate = 7;

    /// <summary>The same of the Cholesky factorization.</summary>
    private const double FactorRate = 3;

    /// <summary>Copying, clearing or centring one entry of a matrix.</summary>
    private const double MatrixEntry = 4;

    /// <summary>All that happens to an entry of a Gram matrix besides its sums, of which getting fresh memory is most.</summary>
    private const double GramEntry = 30;

    /// <summary>A matrix of this size has left the cache, and its entries cost four times as much as a small one's.</summary>
    private const double UncachedSize = 2000;

    /// <summary>Reading rows from the user's source.</summary>
    public static double Reading(RowShape rows) => (ReadRow * rows.Rows) + (ReadEntry * rows.Entries);

    /// <summary>Scores and a gradient, or one product with a Hessian, from the rows.</summary>
    public static double RowProduct(RowShape rows, int models = 1)
    {
        double dense = rows.DenseRows * (DenseRow + rows.Width);
        double sparse = (rows.SparseRows * SparseRow) + (rows.SparseEntries * SparseEntry);
        return rows.Overhead + ((dense + sparse) * (1 + (FurtherModel * (models - 1))));
    }

    /// <summary>One product with the Hessian of several classes, from the rows.</summary>
    public static double ClassProduct(RowShape rows, int classes) =>
        rows.Overhead + ((RowProduct(rows) - rows.Overhead) * (1 + (FurtherClass * (classes - 1))));

    /// <summary>The same from a list of entries.</summary>
    public static double ListedProduct(double entries, long rows, int classes) => (ListedEntry * entries) + (rows * (SparseRow + classes));

    /// <summary>The losses and gradients of some models.</summary>
    public static double Sweep(RowShape rows, int models = 1) => RowProduct(rows, models) + (LossPerRow * rows.Rows * models);

    /// <summary>One product with a Hessian from a 16-bit copy of some columns.</summary>
    public static double CoarseProduct(long rows, int columns) => rows * (CoarseRow + (CoarseEntry * columns));

    /// <summary>Forming the Gram matrix of some columns from the rows.</summary>
    public static double Gram(RowShape rows, double columns)
    {
        double dense = rows.DenseRows * columns * ((columns / (2 * GramRate)) + MatrixEntry);
        double entriesPerRow = Math.Min(columns, (double)rows.SparseEntries / Math.Max(1, rows.SparseRows));
        double sparse = ((rows.SparseRows + rows.SparseEntries) * SparseGramEntry)
            + (rows.SparseEntries * entriesPerRow * ScatteredPair(columns));
        return rows.Overhead + dense + sparse + (GramEntry * columns * columns);
    }

    /// <summary>Growing that matrix from one size to another. Floats take about 0.6 of the time.</summary>
    public static double GramGrowth(RowShape rows, double from, double to, bool inFloat) =>
        rows.Overhead + ((Gram(rows, to) - rows.Overhead) * (1 - Math.Pow(from / Math.Max(1, to), 2)) * (inFloat ? 0.6 : 1));

    /// <summary>Forming the Hessian of so many weights of several classes, and eliminating the intercepts.</summary>
    public static double ClassGram(RowShape rows, int members, int classes) =>
        Gram(rows.InColumns(members), members + classes) + ((double)members * members * classes / GramRate);

    /// <summary>Adding rows to a dense Gram matrix of which so many entries are kept.</summary>
    public static double GramUpdate(int rows, double entries) => rows * entries / (2 * GramRate);

    /// <summary>One product with a square matrix.</summary>
    public static double MatrixProduct(double size) => size * size * Math.Clamp(size / UncachedSize, 0.25, 1);

    /// <summary>Filling a square matrix from others.</summary>
    public static double MatrixCopy(double size) => MatrixEntry * size * size / 2;

    /// <summary>Growing a Cholesky factor from one size to another.</summary>
    public static double FactorGrowth(double from, double to) =>
        (((to * to * to) - (from * from * from)) / (6 * FactorRate)) + (MatrixEntry * ((to * to) - (from * from)));

    /// <summary>Rotating one row out of a Cholesky factor.</summary>
    public static double FactorRemoval(double index, double size) => (size - index) * ((3 * (size - index)) + (index / 2));

    /// <summary>One solve with a Cholesky factor.</summary>
    public static double TriangularSolve(double size) => size * ((size / 4) + StepPerWeight);

    /// <summary>A proximal gradient step, apart from its product with the Hessian.</summary>
    public static double Step(int weights, int couplings = 0) => weights * (StepPerWeight + (StepPerWeightAndCoupling * couplings));

    /// <summary>Scattered writes get slower as the matrix outgrows each level of cache.</summary>
    private static double ScatteredPair(double size) => Math.Clamp(size / 64, 3, 10);
}
