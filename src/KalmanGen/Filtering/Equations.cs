using System.ComponentModel;
using System.Text.RegularExpressions;
using KalmanGen.Modelling;
using KalmanGen.Numerics;
using KalmanGen.Numerics.Integration;
using static System.FormattableString;

namespace KalmanGen.Runtime;

/// <summary>
/// A model with its parameters read: the one interface between generated code and the algorithms of this library.
/// An instance owns its buffers, so it serves one filter.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class Equations : IRates
{
    /// <summary>Makes the buffers that a layout needs.</summary>
    protected Equations(ModelLayout layout)
    {
        Layout = layout;
        Parameters = new double[layout.Parameters.Length];
        Step = new StepMatrices(layout);
        Sensors = Array.ConvertAll(layout.Sensors, sensor => new SensorMatrices(sensor, layout.State.Size));
    }

    /// <summary>The buffers of a prediction.</summary>
    public StepMatrices Step { get; }

    /// <summary>The buffers of each sensor, in order of declaration.</summary>
    public SensorMatrices[] Sensors { get; }

    internal ModelLayout Layout { get; }

    internal IReadOnlyList<double> ParameterValues => Parameters;

    /// <summary>Counts how often <see cref="Step"/> has been filled in.</summary>
    internal int StepsEvaluated { get; private set; }

    /// <summary>Why a step whose own numbers were sound was refused all the same.</summary>
    internal string? Refusal { get; set; }

    /// <summary>Whether the step being evaluated is that of one sample, whose F is not used.</summary>
    internal bool IsSampling { get; private set; }

    /// <summary>
    /// Whether the last sample failed for want of accuracy. Leaving it out, as one outside the model is, would bias the rest.
    /// </summary>
    internal bool IsInaccurate { get; set; }

    /// <summary>The covariance of the estimate from which that sample comes, if any.</summary>
    internal double[]? SampleCovariance { get; private set; }

    /// <summary>The number of noises that can outlast a step: those of the input's members, and then the held ones.</summary>
    internal int LastingNoiseCount => InputNoiseCount + HeldNoises;

    internal int InputNoiseCount => HasInputNoise ? Layout.Input.Size : 0;

    string[] IRates.StateNames => Layout.State.Names;

    bool IRates.IsSinglePrecision => Layout.IsSinglePrecision;

    bool IRates.IsSampling => IsSampling;

    double[]? IRates.SampleCovariance => SampleCovariance;

    bool IRates.IsInaccurate
    {
        get => IsInaccurate;
        set => IsInaccurate = value;
    }

    /// <summary>Whether the input has a standard deviation.</summary>
    protected virtual bool HasInputNoise => false;

    /// <summary>The number of noises that are held over a step.</summary>
    protected virtual int HeldNoises => 0;

    /// <summary>The values of the parameters.</summary>
    protected double[] Parameters { get; }

    /// <summary>Evaluates a step from <paramref name="x"/>, with the input that <see cref="Step"/> holds.</summary>
    /// <param name="dt">The length of the step.</param>
    /// <param name="x">The state.</param>
    /// <param name="prior">The estimate being predicted, if any. Its spread tells an integrator which errors matter.</param>
    /// <returns>Whether the result can be used.</returns>
    public bool Propagate(double dt, double[] x, Belief? prior)
    {
        if (dt is not (>= 0 and <= double.MaxValue) || Dense.IndexOfNonFinite(Step.Input) >= 0)
            return false;

        Refusal = null;
        StepsEvaluated++;
        EvaluateStep(dt, x, prior);
        return Step.Problem is null;
    }

    /// <summary>Evaluates a step from a sigma point, a particle or a true state, and tells whether its mean is finite.</summary>
    internal bool PropagateSample(double dt, double[] x, double[]? covariance)
    {
        IsSampling = true;
        IsInaccurate = false;
        SampleCovariance = covariance;
        bool isUsable = Propagate(dt, x, prior: null);
        IsSampling = false;
        SampleCovariance = null;
        return isUsable && Dense.IndexOfNonFinite(Step.Mean) < 0;
    }

    /// <summary>The exception that explains why the last step failed.</summary>
    public Exception StepFailure(double dt)
    {
        if (dt is not (>= 0 and <= double.MaxValue))
            return new ArgumentOutOfRangeException(nameof(dt), Invariant($"dt is {dt}, but it must be finite and not negative."));
        if (Complaints.AboutNonFinite(Step.Input, Layout.Input.Names, "The input", "u") is { } badInput)
            return badInput;

        string problem = Step.Problem
            ?? NonFinite("F", Step.F)
            ?? NonFinite("Q", Step.Q)
            ?? NonFinite("G", Step.G)
            ?? NonFinite("the predicted state", Step.Mean)
            ?? Refusal
            ?? "the predicted state or its covariance overflows";
        string input = string.Concat(Layout.Input.Names.Select((name, i) => Invariant($", {name} = {Step.Input[i]}")));
        return new InvalidOperationException(
            Invariant($"{Layout.Name} cannot take a step with dt = {dt}{input}: {problem}.{ValuesIn(problem)}")
        );
    }

    /// <summary>Evaluates a sensor at <paramref name="x"/>, for the reading that it holds.</summary>
    internal SensorMatrices Observe(int sensor, double[] x)
    {
        EvaluateSensor(sensor, x);
        return Sensors[sensor];
    }

    internal bool TryGetContinuous(double[] a, double[] density) => EvaluateContinuous(a, density);

    /// <summary>Writes A and the density of the noise on dx/dt, or returns false when those do not describe the model.</summary>
    protected virtual bool EvaluateContinuous(double[] a, double[] density) => false;

    internal void DescribeLastingNoise(double dt, double[] x, double[] covariance, double[] heldGain) =>
        EvaluateLastingNoise(dt, x, covariance, heldGain);

    /// <summary>After a step, writes the covariance of the noises that can outlast it, and the response of x' to the held ones.</summary>
    protected virtual void EvaluateLastingNoise(double dt, double[] x, double[] covariance, double[] heldGain) { }

    internal void Differentiate(double[] x) => EvaluateRates(x);

    void IRates.Differentiate(double[] x) => EvaluateRates(x);

    /// <summary>Fills in dx/dt and its Jacobians. Only nonlinear continuous dynamics have this.</summary>
    protected virtual void EvaluateRates(double[] x) => throw new InvalidOperationException($"{Layout.Name} is not integrated.");

    void IRates.FindSwitches(double[] x) => EvaluateSwitches(x);

    /// <summary>Fills in the switching functions of dx/dt and their gradients. Only rates that can change abruptly have any.</summary>
    protected virtual void EvaluateSwitches(double[] x) { }

    /// <summary>Fills in <see cref="Step"/>.</summary>
    protected abstract void EvaluateStep(double dt, double[] x, Belief? prior);

    /// <summary>Fills in one of <see cref="Sensors"/> for the reading that it holds.</summary>
    protected abstract void EvaluateSensor(int sensor, double[] x);

    /// <summary>Throws when a parameter is NaN.</summary>
    protected void RequireParameters()
    {
        int i = Array.FindIndex(Parameters, double.IsNaN);
        if (i >= 0)
            throw BadParameter($"the parameter {Layout.Parameters[i]} is NaN", "");
    }

    /// <summary>Throws unless a formula of the parameters is finite.</summary>
    protected void RequireFinite(double value, string formula) => Require(double.IsFinite(value), value, formula, "it must be finite");

    /// <summary>Throws when a formula of the parameters cannot be divided by.</summary>
    protected void RequireDivisor(double value, string formula) => Require(Math.Abs(value) > 0, value, formula, "the model divides by it");

    /// <summary>Throws when a variance or a standard deviation is negative.</summary>
    protected void RequireNonNegative(double value, string formula) => Require(value >= 0, value, formula, "it cannot be negative");

    /// <summary>Throws unless a matrix, written in terms of the parameters <paramref name="uses"/>, is a covariance.</summary>
    protected void RequireCovariance(double[] matrix, int size, string name, string uses)
    {
        if (Complaints.AboutCovariance(matrix, size, (i, j) => Invariant($"{name}({i + 1}, {j + 1})")) is { } complaint)
            throw BadParameter(complaint, uses);
    }

    private void Require(bool condition, double value, string formula, string expectation)
    {
        if (!condition)
            throw BadParameter(Invariant($"{formula} is {value}, but {expectation}"), formula);
    }

    private ArgumentException BadParameter(string complaint, string formula, string argument = "model") =>
        new($"{Layout.Name}: {complaint}.{ValuesIn(formula)}", argument);

    private string ValuesIn(string formula)
    {
        bool IsUsed(int i) => Regex.IsMatch(formula, $@"(?<!\w){Regex.Escape(Layout.Parameters[i])}(?!\w)");

        var used = Enumerable.Range(0, Parameters.Length).Where(IsUsed);
        string values = string.Join(", ", used.Select(i => Invariant($"{Layout.Parameters[i]} = {Parameters[i]}")));
        return values.Length == 0 ? "" : $" The model has {values}.";
    }

    private string? NonFinite(string name, double[] matrix)
    {
        int i = Dense.IndexOfNonFinite(matrix);
        return i < 0
            ? null
            : Invariant($"{name} has {matrix[i]} in the row of {Layout.State.Names[i * Layout.State.Size / matrix.Length]}");
    }
}
