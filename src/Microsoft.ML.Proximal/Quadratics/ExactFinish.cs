using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Quadratics;

/// <summary>
/// Minimizes a quadratic model on a face with one factorization. It follows the Newton direction to the first weight that
/// would change sign, or constraint that would break, holds that from then on, and goes on until nothing is in the way.
/// </summary>
/// <remarks>
/// With the Hessian <c>LLᵀ</c>, the step <c>e = Lᵀd</c> is <c>−L⁻¹g</c> projected off <c>L⁻¹a</c> for each normal <c>a</c>
/// that is held. So holding one more costs two triangular solves.
/// </remarks>
/// <param name="prox">The proximal operator, as the step that gave the point left it.</param>
/// <param name="face">The face of the point.</param>
/// <param name="factor">The factor of the Hessian on the face.</param>
/// <param name="rows">The factor's row for each variable.</param>
/// <param name="x">The point, which is moved in place.</param>
internal sealed class ExactFinish(JointProx prox, Face face, Cholesky factor, int[] rows, double[] x)
{
    /// <summary>A row of the factor with less independence than this owes its curvature to the ridge alone.</summary>
    private const double FlatIndependence = 10 * FaceHessian.Ridge;

    /// <summary>A flat direction that moves this many times as far as the whole step is following rounding error.</summary>
    private const double RunawayRatio = 3;

    /// <summary>A normal of which less than this share is new depends on those that are held already.</summary>
    private const double DependentShare = 1e-12;

    /// <summary>Gram–Schmidt is repeated when it leaves less than this share of a vector ("twice is enough").</summary>
    private const double Cancellation = 0.7;

    private readonly FeasibleSet _set = prox.Regularizer.Set;
    private readonly List<double[]> _normals = [];
    private readonly bool[] _heldVariables = new bool[face.Count];
    private readonly bool[] _heldCouplings = new bool[prox.Multipliers.Length];
    private readonly bool[] _heldLinks = new bool[face.Links.Count];
    private double[] _step = [];

    /// <summary>The <see cref="Cost"/> so far, apart from the factorization.</summary>
    public double Spent { get; private set; }

    /// <summary>Moves the point.</summary>
    /// <param name="modelGradient">The model's gradient at the point.</param>
    /// <param name="negligible">The slope below which a flat direction is not followed.</param>
    /// <param name="workers">For cancellation.</param>
    public void Run(ReadOnlySpan<double> modelGradient, double negligible, Workers workers)
    {
        double[] gradient = Vectors.Plus(modelGradient, 1, prox.Regularizer.Gradient(x));
        _step = Whiten(Vectors.Scaled(-1, face.Collect(gradient)));
        int[] flat = FlatVariables(negligible);
        foreach (int variable in flat)
        {
            _step[rows[variable]] = 0;
        }

        for (int k = 0; k < _heldCouplings.Length; k++)
        {
            if (prox.Multipliers[k] != 0 || _set.Couplings[k].Lower == _set.Couplings[k].Upper)
            {
                HoldCoupling(k);
            }
        }

        // A coupling may need a flat direction to give way.
        if (flat.Length > 0 && _normals.Count == 0)
        {
            HoldRunaways(flat, workers);
        }

        for (bool goOn = true; goOn;)
        {
            workers.ThrowIfCancelled();
            double[] direction = Direction();
            var first = new Obstacle(1, () => false);
            FindBound(direction, ref first);
            FindJointObstacle(direction, ref first);
            Vectors.AddScaled(direction, first.Share, x);
            _step = Vectors.Scaled(1 - first.Share, _step);
            goOn = first.Meet();
        }

        _set.Clamp(x);
    }

    // Where only the ridge gives curvature, even a slope of no account would cause an enormous step.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int[] FlatVariables(double negligible)
    {
        var flat = new List<int>();
        for (int variable = 0; variable < rows.Length; variable++)
        {
            double independence = factor.Independence(rows[variable]);
            if (independence < FlatIndependence && Math.Abs(_step[rows[variable]]) * Math.Sqrt(independence) <= negligible)
            {
                flat.Add(variable);
            }
        }

        return [.. flat];
    }

    // Moving other weights tilts a flat direction by rounding error, which is enough to send it far.
    private void HoldRunaways(int[] flat, Workers workers)
    {
        double[] direction = Direction();
        double far = RunawayRatio * Vectors.Norm(_step);
        foreach (int variable in flat)
        {
            workers.ThrowIfCancelled();
            if (Math.Abs(direction[face.Leaders[variable]]) * Math.Sqrt(prox.Metric[face.Leaders[variable]]) > far)
            {
                HoldVariable(variable);
            }
        }
    }

    private double[] Whiten(double[] byVariable)
    {
        double[] whitened = Vectors.Scatter(byVariable, rows, rows.Length);
        factor.SolveLower(whitened);
        return whitened;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] Direction()
    {
        double[] step = [.. _step];
        double[] direction = new double[x.Length];
        factor.SolveUpper(step);
        for (int j = 0; j < x.Length; j++)
        {
            int variable = face.Variables[j];
            direction[j] = variable == Face.Held || _heldVariables[variable] ? 0 : step[rows[variable]];
        }

        Spent += Cost.TriangularSolve(rows.Length) + Cost.Step(x.Length);
        return direction;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindBound(double[] direction, ref Obstacle first)
    {
        int nearest = -1;
        double share = first.Share;
        double value = 0;
        for (int j = 0; j < x.Length; j++)
        {
            double d = direction[j];
            if (d == 0)
            {
                continue;
            }

            double stop = d > 0 ? _set.Upper[j] : _set.Lower[j];

            // The sign that a weight had at the start is the one that its gradient was taken for.
            if (prox.Problems.Threshold[j] > 0 && x[j] * d <= 0 && (x[j] != 0 || d * prox.Problems.Pull[j] < 0))
            {
                stop = d > 0 ? Math.Min(stop, 0) : Math.Max(stop, 0);
            }

            double reach = (stop - x[j]) / d;
            if (reach < share)
            {
                nearest = j;
                share = Math.Max(reach, 0);
                value = stop;
            }
        }

        if (nearest >= 0)
        {
            first = BoundObstacle(share, face.Variables[nearest], value);
        }
    }

    private Obstacle BoundObstacle(double share, int variable, double value) => new(share, () =>
    {
        for (int j = 0; j < x.Length; j++)
        {
            x[j] = face.Variables[j] == variable ? value : x[j];
        }

        return HoldVariable(variable);
    });

    private void FindJointObstacle(double[] direction, ref Obstacle first)
    {
        for (int link = 0; link < _heldLinks.Length; link++)
        {
            (int low, int high) = face.Links[link];
            double closing = direction[low] - direction[high];
            if (closing > 0 && !_heldLinks[link] && x[high] - x[low] < first.Share * closing)
            {
                first = LinkObstacle(Math.Max(0, (x[high] - x[low]) / closing), link);
            }
        }

        for (int k = 0; k < _heldCouplings.Length; k++)
        {
            int index = k;
            double room = _heldCouplings[k] ? 1 : _set.Couplings[k].Room(x, direction);
            if (room < first.Share)
            {
                // A round constraint would bend the rest of the way, which takes another factorization.
                first = new Obstacle(room, () => _set.Couplings[index] is LinearRow && HoldCoupling(index));
            }
        }

        foreach (JointTerm term in prox.Regularizer.ActingJointTerms)
        {
            double room = term.Room(x, direction);
            if (room < first.Share)
            {
                first = new Obstacle(room, () => false);
            }
        }
    }

    private Obstacle LinkObstacle(double share, int link) => new(share, () =>
    {
        _heldLinks[link] = true;
        (int low, int high) = face.Links[link];
        return Hold(face.Collect(Vectors.Scatter([1, -1], [low, high], x.Length)));
    });

    private bool HoldVariable(int variable)
    {
        _heldVariables[variable] = true;
        return Hold(Vectors.Scatter([1], [variable], face.Count));
    }

    private bool HoldCoupling(int index)
    {
        _heldCouplings[index] = true;
        return Hold(face.Normal(_set.Couplings[index], x));
    }

    private bool Hold(double[] normal)
    {
        double[] whitened = Whiten(normal);
        double length = Vectors.Norm(whitened);
        Spent += Cost.TriangularSolve(rows.Length) + (rows.Length * _normals.Count);
        double remainder = ProjectOffNormals(whitened, 0);
        if (remainder > DependentShare * length)
        {
            _normals.Add(Vectors.Scaled(1 / remainder, whitened));
            ProjectOffNormals(_step, _normals.Count - 1);
        }

        return true;
    }

    /// <summary>
    /// Gram–Schmidt on a vector that is orthogonal to the normals before <paramref name="first"/>, and once more on all of them
    /// if much cancelled. Returns the length that is left.
    /// </summary>
    private double ProjectOffNormals(double[] vector, int first)
    {
        double Project(int from)
        {
            foreach (double[] normal in CollectionsMarshal.AsSpan(_normals)[from..])
            {
                Vectors.AddScaled(normal, -Vectors.Dot(normal, vector), vector);
            }

            return Vectors.Norm(vector);
        }

        double before = Vectors.Norm(vector);
        double after = Project(first);
        return after < Cancellation * before ? Project(0) : after;
    }

    /// <summary>Something in the way of the step.</summary>
    /// <param name="Share">How much of the step can be taken before it.</param>
    /// <param name="Meet">Holds it, and says whether the search can go on.</param>
    private readonly record struct Obstacle(double Share, Func<bool> Meet);
}
