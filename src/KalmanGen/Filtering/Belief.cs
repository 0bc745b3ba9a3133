using System.ComponentModel;
using System.Runtime.CompilerServices;
using KalmanGen.Covariances;
using KalmanGen.Filtering;
using KalmanGen.Modelling;
using KalmanGen.Numerics;
using KalmanGen.Numerics.Integration;

namespace KalmanGen.Runtime;

/// <summary>
/// All that a filter knows, with steps that suit any model. A generated filter unrolls the common case where that pays,
/// and comes here for the rest: large models, other forms, missing components, correlated priors and every failure.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed partial class Belief : ICovariance
{
    private readonly SigmaPoints? _sigmaPoints;
    private readonly CrossNoise? _crossNoise;
    private readonly RotationReset? _reset;
    private readonly NoiseAdaptation?[] _adaptations;
    private readonly double[] _correction;
    private readonly double[] _next;
    private IUpdateListener? _listener;

    /// <summary>Starts from a prior, after checking it.</summary>
    /// <param name="equations">The model.</param>
    /// <param name="state">The mean, which the belief takes over.</param>
    /// <param name="covariance">The covariance, row-major.</param>
    /// <param name="argument">The caller's name for the covariance.</param>
    /// <param name="stride">The row length that unrolled steps expect of <see cref="Storage{T}"/>, or 0 when there are none.</param>
    public Belief(Equations equations, double[] state, ReadOnlySpan<double> covariance, string argument, int stride)
    {
        Layout = equations.Layout;
        Mean = state;
        _correction = new double[state.Length];
        _next = new double[state.Length];
        Normalize(state);
        Priors.CheckMean(Layout, state);
        Store = new(Layout, stride);
        LoadCovariance(Priors.Checked(Layout, covariance, argument));
        _sigmaPoints = Layout.Has(ModelTraits.Unscented) ? new(Layout) : null;
        _crossNoise = Layout.HasCrossCovariance ? new(Layout) : null;
        _reset = Layout.State.Rotations.Length > 0 ? new(Layout) : null;
        _adaptations = Array.ConvertAll(Layout.Sensors, sensor => sensor.AdaptationWindow > 0 ? new NoiseAdaptation(sensor) : null);
        NoiseScales = Array.ConvertAll(Layout.Sensors, _ => 1.0);
        CountExported();
    }

    /// <summary>The mean. In a single-precision filter its entries are rounded to float.</summary>
    public double[] Mean { get; }

    /// <summary>Whether P has been given correlations between states that the model would keep independent.</summary>
    public bool IsCoupled { get; private set; }

    /// <summary>Counts predictions and restores, so that a smoother can tell when it has missed one.</summary>
    public int Epoch { get; set; }

    /// <summary>The covariance.</summary>
    public CovarianceView Covariance => new(this);

    internal ModelLayout Layout { get; }

    internal CovarianceStore Store { get; }

    internal int Size => Mean.Length;

    internal bool KeepsSquareRoot => Store.Factors is not null;

    /// <summary>Per sensor, the factor on R that adaptation has found.</summary>
    internal double[] NoiseScales { get; }

    /// <summary>The F and Q by which the last general prediction moved P. A caller clears it to learn whether a step was general.</summary>
    internal StepMatrices? LastStep { get; set; }

    /// <summary>The numbers of the last general update. A caller clears it to learn whether an update was general.</summary>
    internal SensorMatrices? LastReading { get; set; }

    /// <summary>The change of the mean that the last general update made, or would have made.</summary>
    internal ReadOnlySpan<double> LastCorrection => _correction;

    /// <summary>Who is told of each update until the next prediction. Meanwhile unrolled steps hand over to the general ones.</summary>
    internal IUpdateListener? Listener
    {
        get => _listener;
        set
        {
            _listener = value;
            if (value is null)
                Store.Unpin();
            else
                Store.Pin();
        }
    }

    /// <summary>A row-major matrix with the given diagonal.</summary>
    public static double[] Diagonal(double[] variances)
    {
        var matrix = new double[variances.Length * variances.Length];
        for (int i = 0; i < variances.Length; i++)
            matrix[i * (variances.Length + 1)] = variances[i];
        return matrix;
    }

    /// <summary>The array that holds the upper triangle of the covariance, for unrolled steps.</summary>
    public T[] Storage<T>() => (T[])Store.Storage;

    /// <summary>The standard deviation of a state, as it can be put into a state struct.</summary>
    public double StdDev(int state)
    {
        double deviation = Math.Sqrt(CovarianceAt(state, state));
        if (Layout.State.RotationOf(state) is not (>= 0 and var at))
            return deviation;

        var variances = new Vector3d(CovarianceAt(at, at), CovarianceAt(at + 1, at + 1), CovarianceAt(at + 2, at + 2));
        return Math.Min(deviation, Manifold.LargestDeviation(variances));
    }

    /// <summary>Takes a step with the input that the equations hold, or returns false and changes nothing.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public bool TryPredict(Equations equations, double dt)
    {
        var step = Linearize(equations, dt);
        if (step is null || !Normalize(step.Mean) || !Store.Predict(step))
            return false;

        Commit(step.Mean);
        _crossNoise?.Clear();
        if (LastStep != step)
            LastStep = step;
        if (_listener is not null)
            Listener = null;
        Epoch++;
        return true;
    }

    /// <summary>Scores the reading that a sensor holds and, if <paramref name="apply"/> is set and all is well, applies it.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public UpdateResult Update(Equations equations, int sensor, bool apply, bool gated = true)
    {
        _reset?.Prepare(equations);
        var matrices = Observe(equations, sensor);
        var result = PrepareUpdate(matrices, NoiseScales[sensor], gated);
        if (!apply || result.Status != UpdateStatus.Applied)
            return result;

        CommitUpdate(matrices.Scalars, sensor);
        if (_adaptations[sensor] is { } adaptation)
            NoiseScales[sensor] = adaptation.Next(NoiseScales[sensor], matrices.Scalars);
        return result;
    }

    /// <summary>Applies measurements that come from none of the model's sensors, and may correlate any states.</summary>
    internal UpdateResult Fuse(Equations equations, SensorMatrices matrices)
    {
        _reset?.Prepare(equations);
        var result = PrepareUpdate(matrices, noiseScale: 1, gated: false);
        if (result.Status != UpdateStatus.Applied)
            return result;

        IsCoupled = true;
        CommitUpdate(matrices.Scalars, sensor: -1);
        return result;
    }

    /// <summary>The linear model of a sensor that this filter's method gives here.</summary>
    internal SensorMatrices Observe(Equations equations, int sensor) =>
        _sigmaPoints?.Observe(equations, sensor, this) ?? equations.Observe(sensor, Mean);

    /// <summary>The step that carries errors along when the mean changes, or null for a state without rotations.</summary>
    internal StepMatrices? Transport(Equations equations, ReadOnlySpan<double> change)
    {
        _reset?.Prepare(equations);
        return _reset?.Step(change);
    }

    /// <summary>A copy of the mean and the covariance.</summary>
    internal Gaussian Snapshot()
    {
        var covariance = new double[Size * Size];
        Covariance.CopyTo(covariance);
        return new([.. Mean], covariance);
    }

    /// <summary>Starts again from a diagonal prior, after checking it. It allocates only to complain.</summary>
    internal void Restart(ReadOnlySpan<double> state, ReadOnlySpan<double> variance)
    {
        Priors.CheckMean(Layout, state);
        foreach (double entry in variance)
        {
            if (entry is not (>= 0 and <= double.MaxValue))
                Priors.Checked(Layout, Diagonal(variance.ToArray()), nameof(variance));
        }

        SetMean(state);
        Store.Load(variance);
    }

    internal void SetMean(ReadOnlySpan<double> mean)
    {
        mean.CopyTo(Mean);
        Normalize(Mean);
    }

    /// <summary>Moves the centre of a prior that is so wide that its centre is arbitrary.</summary>
    internal void Recentre(ReadOnlySpan<double> change)
    {
        Layout.State.Add(Mean, change, Mean);
        Normalize(Mean);
        _listener?.Recentred(change);
    }

    /// <summary>Takes the upper triangle of a covariance that is known to be sound.</summary>
    internal void LoadCovariance(ReadOnlySpan<double> covariance)
    {
        IsCoupled |= Layout.Correlates(covariance);
        Store.Load(covariance);
    }

    /// <summary>Takes a covariance as U-D factors.</summary>
    internal void LoadCovariance(SquareRootKernel factors)
    {
        IsCoupled |= Layout.Correlates(factors.Kept);
        Store.Load(factors);
    }

    double ICovariance.At(int row, int column) => CovarianceAt(row, column);

    // Rounding can leave a variance that is exactly 0 a hair below it.
    internal double CovarianceAt(int row, int column) =>
        row == column ? Math.Max(0, Store.Upper(row, row)) : Store.Upper(Math.Min(row, column), Math.Max(row, column));

    // The linear step that this filter's method gives here, or null when there is none.
    private StepMatrices? Linearize(Equations equations, double dt)
    {
        StepMatrices? step;
        if (_sigmaPoints is not null)
            step = _sigmaPoints.Predict(equations, dt, this);
        else
            step = equations.Propagate(dt, Mean, this) ? equations.Step : null;
        return step is not null && _crossNoise is not null ? _crossNoise.Condition(step, equations) : step;
    }

    // Works out an update on the side, and changes nothing.
    private UpdateResult PrepareUpdate(SensorMatrices matrices, double noiseScale, bool gated)
    {
        var scalars = matrices.Scalars;
        if (!scalars.Gather(noiseScale) || _crossNoise?.Accepts(scalars) == false)
            return UpdateResult.Invalid(scalars.Count);
        if (scalars.Count == 0)
            return UpdateResult.Missing;

        bool isFinite = Store.Update(scalars, _correction);
        var result = InnovationTest.Judge(matrices, this, gated);
        if (LastReading != matrices)
            LastReading = matrices;
        if (result.Status != UpdateStatus.Applied)
            return result;

        Layout.State.Add(Mean, _correction, _next);
        return isFinite && Normalize(_next) ? result : UpdateResult.Invalid(scalars.Count);
    }

    private void CommitUpdate(ScalarMeasurements z, int sensor)
    {
        Commit(_next);
        _crossNoise?.Note(z, _correction);
        var reset = _reset?.Step(_correction, sensor, z);
        if (reset is not null && Store.Predict(reset))
            Store.Commit();
        _listener?.Updated(z, _correction, reset);
    }

    private void Commit(double[] mean)
    {
        mean.CopyTo(Mean.AsSpan());
        Store.Commit();
    }

    // Wraps angles, rounds to the filter's precision, and tells whether the result is finite.
    private bool Normalize(double[] mean)
    {
        Layout.State.Wrap(mean);
        for (int i = 0; Layout.IsSinglePrecision && i < mean.Length; i++)
            mean[i] = (float)mean[i];
        return Dense.IndexOfNonFinite(mean) < 0;
    }
}
