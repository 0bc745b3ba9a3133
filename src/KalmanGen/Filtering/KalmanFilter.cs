using System.ComponentModel;
using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen;

/// <summary>What all generated filters have in common. The smoother, the monitor and the other tools of this library take one.</summary>
public abstract partial class KalmanFilter
{
    /// <summary>For generated code.</summary>
    [EditorBrowsable(EditorBrowsableState.Never)]
    protected KalmanFilter(Equations equations, Belief belief)
    {
        Equations = equations;
        Belief = belief;
    }

    /// <summary>The covariance of the state, in the order of its members.</summary>
    public CovarianceView Covariance => Belief.Covariance;

    /// <summary>For generated code.</summary>
    [EditorBrowsable(EditorBrowsableState.Never)]
    protected internal Equations Equations { get; protected set; }

    /// <summary>For generated code.</summary>
    [EditorBrowsable(EditorBrowsableState.Never)]
    protected internal Belief Belief { get; }

    internal ModelLayout Layout => Belief.Layout;

    /// <summary>The factor on a sensor's R that <see cref="MeasurementAttribute.Adapt"/> has found so far; 1 without it.</summary>
    public double NoiseScale<TReading>()
        where TReading : struct => Belief.NoiseScales[PutReading(default(TReading))];

    /// <summary>Copies an input or a reading into the buffers, and gives the number of its sensor, or −1 for the input.</summary>
    internal int Put<TSample>(in TSample sample) =>
        this is ISample<TSample> typed
            ? typed.Put(sample)
            : throw new ArgumentException(
                $"{typeof(TSample).Name} is neither the input nor a measurement of {Layout.Name}.",
                nameof(sample)
            );

    internal int PutReading<TReading>(in TReading z)
    {
        int sensor = Put(z);
        if (sensor < 0)
            throw new ArgumentException($"{typeof(TReading).Name} is the input of {Layout.Name}, not a measurement.", nameof(z));
        return sensor;
    }

    internal void PutInput<TInput>(in TInput u)
    {
        if (Put(u) >= 0)
            throw new ArgumentException($"{typeof(TInput).Name} is a measurement of {Layout.Name}, not its input.", nameof(u));
    }

    internal void RequireNoInput()
    {
        if (Layout.Input.Names.Length > 0)
            throw new InvalidOperationException($"{Layout.Name} has an input, so each step needs one.");
    }

    /// <summary>The buffer of the input, or of a sensor's reading.</summary>
    internal double[] Sample(int sensor) => sensor < 0 ? Equations.Step.Input : Equations.Sensors[sensor].Reading;

    /// <summary>Predicts with the input in the buffer, or returns false and changes nothing.</summary>
    internal bool TryAdvance(double dt) => PredictFromBuffer(dt, Equations.Step.Input);

    internal void Advance(double dt)
    {
        if (!TryAdvance(dt))
            throw StepFailure(dt);
    }

    /// <summary>Predicts, and gives the F and Q of that step.</summary>
    /// <param name="dt">The length of the step.</param>
    /// <param name="before">A copy of the mean.</param>
    internal StepMatrices AdvanceAndLinearize(double dt, double[] before)
    {
        int evaluated = Equations.StepsEvaluated;
        Belief.LastStep = null;
        Advance(dt);
        if (Belief.LastStep is { } general)
            return general;

        // An unrolled step that has formulas keeps its matrices in locals.
        if (Equations.StepsEvaluated == evaluated)
            Equations.Propagate(dt, before, prior: null);
        return Equations.Step;
    }

    /// <summary>Scores the reading in a sensor's buffer and, if <paramref name="apply"/> is set and all is well, applies it.</summary>
    internal UpdateResult Correct(int sensor, bool apply, bool gated = true)
    {
        var result = CorrectFromBuffer(sensor, Equations.Sensors[sensor].Reading, apply);
        return gated || result.Status != UpdateStatus.Rejected ? result : Belief.Update(Equations, sensor, apply, gated: false);
    }

    /// <summary>For generated code, which overrides it where the prediction is unrolled.</summary>
    /// <param name="dt">The length of the step.</param>
    /// <param name="values">The buffer of the input.</param>
    [EditorBrowsable(EditorBrowsableState.Never)]
    protected virtual bool PredictFromBuffer(double dt, double[] values) => Belief.TryPredict(Equations, dt);

    /// <summary>For generated code, which overrides it where an update is unrolled.</summary>
    /// <param name="sensor">The number of the sensor.</param>
    /// <param name="values">The buffer of its reading.</param>
    /// <param name="apply">Whether to apply the reading, or only to score it.</param>
    [EditorBrowsable(EditorBrowsableState.Never)]
    protected virtual UpdateResult CorrectFromBuffer(int sensor, double[] values, bool apply) => Belief.Update(Equations, sensor, apply);

    /// <summary>The exception that explains why the last step failed.</summary>
    internal virtual Exception StepFailure(double dt) => Equations.StepFailure(dt);

    /// <summary>A copy of the covariance, for an algorithm that cannot work without information.</summary>
    internal double[] FiniteCovariance(string purpose)
    {
        var covariance = new double[Belief.Size * Belief.Size];
        Covariance.CopyTo(covariance);
        int infinite = Dense.IndexOfNonFinite(covariance);
        if (infinite < 0)
            return covariance;

        string state = Layout.State.Names[infinite / Belief.Size];
        throw new InvalidOperationException($"{purpose} needs a finite covariance, but nothing is known yet about {state}.");
    }
}
