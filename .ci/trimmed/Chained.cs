// The methods that look inside ML.NET's chains and multiclass models, for .ci/packages to run trimmed. Argument: diabetes.csv.
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal;

var ml = new MLContext(seed: 1);
TextLoader.Column[] columns = [new("Features", DataKind.Single, 2, 9), new("Label", DataKind.Single, 10)];
IDataView data = ml.Data.LoadFromTextFile(args[0], columns, separatorChar: ',', hasHeader: true);

var threeClasses = ml.Transforms.NormalizeBinning("Label", fixZero: false, maximumBinCount: 3)
    .Append(ml.Transforms.Conversion.MapValueToKey("Label"));
ProximalLogisticRegressionTrainer binary = ml.BinaryClassification.Trainers.ProximalLogisticRegression(l1Regularization: 0.01);
Expect(3, threeClasses.Append(ml.MulticlassClassification.Trainers.OneVersusAll(binary)).Fit(data).GetFitReports().Count);
Expect(6, threeClasses.Append(ml.MulticlassClassification.Trainers.PairwiseCoupling(binary)).Fit(data).GetFitReports().Count);

ITransformer scoped = new EstimatorChain<ITransformer>()
    .Append(ml.Transforms.CopyColumns("Label", "Label"), TransformerScope.Training)
    .Append(ml.Regression.Trainers.Proximal())
    .Fit(data);
var unlabelled = new DataViewSchema.Builder();
unlabelled.AddColumns([data.Schema["Features"]]);
Expect(8, scoped.GetCoefficients(unlabelled.ToSchema()).Count);
Console.WriteLine("Trimmed: chains give their reports and coefficients");

static void Expect(int expected, int actual)
{
    if (actual != expected)
    {
        throw new InvalidOperationException($"Expected {expected}, but got {actual}.");
    }
}
