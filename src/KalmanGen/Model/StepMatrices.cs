using System.ComponentModel;
using KalmanGen.Modelling;
using KalmanGen.Numerics;

namespace KalmanGen.Runtime;

/// <summary>The numbers of one prediction, which generated code fills in. Matrices are row-major.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class StepMatrices
{
    private readonly ModelLayout _layout;
    private double[] _work = [];
    private double _filledFor = double.NaN;

    /// <summary>When <paramref name="full"/>, F and Q may have any entries, whatever the layout says.</summary>
    internal StepMatrices(ModelLayout layout, bool full = false)
        : this(
            layout,
            full ? Sparsity.Dense(layout.State.Size, layout.State.Size) : layout.Transition,
            full ? Sparsity.Upper(layout.State.Size) : layout.Noise
        ) { }

    internal StepMatrices(ModelLayout layout, Sparsity transition, Sparsity noise)
    {
        Transition = transition;
        NoisePattern = noise;
        int n = layout.State.Size;
        _layout = layout;
        Input = new double[layout.Input.Names.Length];
        F = new double[n * n];
        G = new double[n * layout.Input.Size];
        Q = new double[n * n];
        Offset = new double[n];
        Mean = new double[n];
    }

    /// <summary>The members of u, then the input's known members.</summary>
    public double[] Input { get; }

    /// <summary>∂x'/∂x.</summary>
    public double[] F { get; }

    /// <summary>∂x'/∂u.</summary>
    public double[] G { get; }

    /// <summary>The covariance that the step adds. Only the upper triangle is filled in.</summary>
    public double[] Q { get; }

    /// <summary>The constant term of a linear step.</summary>
    public double[] Offset { get; }

    /// <summary>The predicted state x'.</summary>
    public double[] Mean { get; }

    /// <summary>The process noise as declared, where it changes from step to step and has to be tested whole.</summary>
    public double[] Noise { get; private set; } = [];

    internal Sparsity Transition { get; }

    /// <summary>The pattern of the upper triangle of Q.</summary>
    internal Sparsity NoisePattern { get; }

    /// <summary>Why these numbers cannot be used, or null.</summary>
    internal string? Problem { get; private set; }

    /// <summary>Makes room for <see cref="Noise"/>.</summary>
    public void ReserveNoise(int size)
    {
        Noise = new double[size * size];
        _work = new double[size * size];
    }

    /// <summary>Starts filling in a step.</summary>
    public void Begin() => Problem = null;

    /// <summary>Starts filling in matrices that depend on dt alone, or returns false when those at hand are for this dt.</summary>
    public bool Begin(double dt)
    {
        if (dt == _filledFor)
            return false;

        _filledFor = dt;
        Problem = null;
        return true;
    }

    /// <summary>Marks the step as unusable unless a condition holds.</summary>
    public void Require(bool condition, string problem)
    {
        if (!condition)
            Problem ??= problem;
    }

    /// <summary>Marks the step as unusable unless <see cref="Noise"/> is a covariance.</summary>
    public void RequireNoise(int size, string problem) =>
        Require(CovarianceTest.Run(Noise, size, _work).Fault == CovarianceFault.None, problem);

    /// <summary>Sets <see cref="Mean"/> to F x + G u + Offset.</summary>
    public void Advance(double[] x)
    {
        int inputs = _layout.Input.Size;
        Transition.Apply(F, x, Offset, Mean);
        for (int j = 0; j < inputs; j++)
        {
            for (int i = 0; i < x.Length; i++)
                Mean[i] += G[i * inputs + j] * Input[j];
        }
    }
}
