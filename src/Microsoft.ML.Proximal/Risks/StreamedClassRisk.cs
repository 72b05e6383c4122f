using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>The multinomial risk on rows for which a pass is dear. Each pass gives the gradients and the Hessians together.</summary>
internal sealed class StreamedClassRisk : ClassRisk
{
    private readonly RowSource _rows;
    private readonly Route _route;
    private readonly Origin _origin;
    private readonly StreamedHessians _hessians;

    public StreamedClassRisk(MultinomialLoss loss, RiskRows source, Route route, Fold[] folds, Scales[] scales, Workers workers)
        : base(loss, folds, scales, workers)
    {
        _rows = source.Rows;
        _route = route;
        _origin = source.Origin;
        _hessians = new StreamedHessians(Route.StreamsFullGram(scales[0].Width) ? Vectors.Range(scales[0].Width) : null, Measure);
    }

    public override int FirstWorkingSet => Route.FirstStreamedSet;

    public override int PointsPerPass(int models) => _route.PointsPerStreamedPass(_rows.Shape, models);

    public override void Expect(int[] slots) => _hessians.Expect(slots);

    public override Evaluation[] Evaluate(Point[] points) => _hessians.Evaluate(points);

    public override HeldOutLoss[] HeldOut(Point[] points) => _hessians.HeldOut(points);

    public override Subspace Restrict(int[] columns, HessianRequest[] requests) => _hessians.Restrict(columns, requests);

    private Measurement[] Measure(Point[] points, int[] columns)
    {
        ClassSlots slots = SlotsOf(columns, _origin.Select(FeaturesOf(columns)), null);
        ClassLossPass PassFor(Point point)
        {
            ClassModel model = Model(point, null);
            return new ClassLossPass(model, Width) { Curvature = new ClassCurvaturePass(model, point.Damping, slots) { FormsMatrix = true } };
        }

        Measurement Read(ClassLossSums sums, int k)
        {
            using (sums)
            {
                ClassCurvatureSums curvature = sums.Curvatures!;
                ClassWorkingSet working = WorkingSet(points[k], _rows, columns, slots);
                var secondOrder = new Lazy<SecondOrder>(() => new ClassHessian(working, curvature, null).SecondOrder);
                return new Measurement(Conclude(points[k], sums, null, null), columns, secondOrder);
            }
        }

        ClassLossPass[] passes = Array.ConvertAll(points, PassFor);
        ClassLossSums[] answers = _rows.Answer(new JointPass<ClassLossSums>(passes), Workers).Answers;
        Array.ForEach(passes, pass => pass.Model.Dispose());
        return [.. answers.Select(Read)];
    }
}
