using Microsoft.ML.Proximal.Quadratics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>One model that is being fitted: where it is, and all that it keeps from one penalty to the next.</summary>
internal sealed class ModelState
{
    public ModelState(
        Risk risk, Regularizer regularizer, Evaluation nullModel, Evaluation start, SolverMemory memory, WorkingSet workingSet)
    {
        WorkingSet = workingSet;
        Memory = memory;
        Regularizer = regularizer;
        Scales = risk.Scales[start.Point.Model];
        Control = new StepControl(risk.Loss);
        NullModel = nullModel;
        Current = start;
        foreach (int slot in regularizer.CoupledSlots())
        {
            IsCoupled ??= new bool[regularizer.Width];
            IsCoupled[slot] = true;
        }
    }

    /// <summary>Its place in the risk.</summary>
    public int Index => Current.Point.Model;

    /// <summary>
    /// Its regularizer, at any strength. Another may take its place that has the same set and the same slots in its terms.
    /// </summary>
    public Regularizer Regularizer
    {
        get;
        set
        {
            field = value;
            Memory.Factor.Forget();
        }
    }

    /// <summary>Flags the weights that cannot be judged alone, or is null if there are none.</summary>
    public bool[]? IsCoupled { get; }

    public Scales Scales { get; }

    /// <summary>The intercept-only model, whose loss is <c>P₀</c>.</summary>
    public Evaluation NullModel { get; }

    /// <summary>The evaluation at its point, in all features.</summary>
    public Evaluation Current { get; private set; }

    /// <summary>Whether the point was given from outside, and has had no step yet to put its zeros in place.</summary>
    public bool IsWarmStarted { get; private set; }

    /// <summary>Its working set, which other models may share.</summary>
    public WorkingSet WorkingSet { get; }

    public SolverMemory Memory { get; }

    public StepControl Control { get; }

    public PathHistory Path { get; } = new();

    public Recession Recession { get; } = new();

    public void MoveTo(Evaluation reached)
    {
        Current = reached;
        IsWarmStarted = false;
    }

    public void MoveIfBetter(Evaluation there, double strength)
    {
        double change = (Regularizer with { Strength = strength }).Change(Current.Weights, there.Weights);
        if (there.Loss + change < Current.Loss)
        {
            Current = there;
            IsWarmStarted = true;
            Control.JumpTo(there.Point);
            Path.ForgetSolutions();
        }
    }
}
