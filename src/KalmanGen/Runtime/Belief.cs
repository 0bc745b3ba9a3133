using System.ComponentModel;
using System.Runtime.CompilerServices;
using KalmanGen.Kernels;

namespace KalmanGen.Runtime;

/// <summary>
/// All that a filter knows, with steps that suit any model. A generated filter unrolls the common case where that pays,
/// and comes here for the rest: large models, other forms, missing components, correlated priors and every failure.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class Belief
{
    private readonly SigmaPoints? _sigmaPoints;
    private readonly CrossNoise? _crossNoise;
    private readonly RotationReset? _reset;
    private readonly double[] _correction;
    private readonly double[] _next;
    private CovarianceKernel _covariance;

    /// <summary>Starts from a prior, after checking it.</summary>
    /// <param name="equations">The model.</param>
    /// <param name="state">The mean, which the belief takes over.</param>
    /// <param name="covariance">The covariance, row-major.</param>
    /// <param name="argument">The caller's name for the covariance.</param>
    /// <param name="stride">The row length that unrolled steps expect of <see cref="Storage{T}"/>, or 0 when there are none.</param>
    public Belief(Equations equations, double[] state, ReadOnlySpan<double> covariance, string argument, int stride)
    {
        int n = state.Length;
        (Layout, Mean, _correction, _next) = (equations.Layout, state, new double[n], new double[n]);
        Normalize(state);
        Priors.CheckMean(Layout, state);
        _covariance = CovarianceKernel.Create(Layout, stride);
        LoadCovariance(Priors.Checked(Layout, covariance, argument));
        _sigmaPoints = Layout.Has(ModelTraits.Unscented) ? new(Layout) : null;
        _crossNoise = Layout.HasCrossCovariance ? new(Layout) : null;
        _reset = Layout.State.Rotations.Length > 0 ? new(Layout) : null;
        NoiseScales = Array.ConvertAll(Layout.Sensors, _ => 1.0);
    }

    /// <summary>The mean. In a single-precision filter its entries are rounded to float.</summary>
    public double[] Mean { get; }

    /// <summary>Whether P has been given correlations between states that the model would keep independent.</summary>
    public bool IsCoupled { get; private set; }

    /// <summary>Counts predictions and restores, so that a smoother can tell when it has missed one.</summary>
    public int Epoch { get; set; }

    internal ModelLayout Layout { get; }

    /// <summary>The covariance.</summary>
    public CovarianceView Covariance => new(this);

    internal int Size => Mean.Length;

    internal bool KeepsSquareRoot => _covariance is SquareRootKernel;

    /// <summary>Per sensor, the factor on R that adaptation has found.</summary>
    internal double[] NoiseScales { get; }

    /// <summary>The F and Q by which the last general prediction moved P.</summary>
    internal StepMatrices? LastStep { get; private set; }

    /// <summary>The numbers of the last general update.</summary>
    internal SensorMatrices? LastReading { get; private set; }

    /// <summary>How many numbers <see cref="Export"/> writes.</summary>
    internal int ExportLength => 1 + Size * (1 + Size) + Layout.Sensors.Count(sensor => sensor.Memory > 0) + (_crossNoise?.Pending.Length ?? 0);

    /// <summary>A row-major matrix with the given diagonal.</summary>
    public static double[] Diagonal(double[] variances)
    {
        var matrix = new double[variances.Length * variances.Length];
        for (int i = 0; i < variances.Length; i++)
            matrix[i * (variances.Length + 1)] = variances[i];
        return matrix;
    }

    /// <summary>The array that holds the upper triangle of the covariance, for unrolled steps.</summary>
    public T[] Storage<T>() => (T[])_covariance.Storage;

    /// <summary>The standard deviation of a state, as it can be put into a state struct.</summary>
    public double StdDev(int state) => Layout.State.Representable(state, Math.Sqrt(CovarianceAt(state, state)));

    /// <summary>Takes a step with the input that the equations hold, or returns false and changes nothing.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public bool TryPredict(Equations equations, double dt)
    {
        var step = _sigmaPoints is not null ? _sigmaPoints.Predict(equations, dt, this) : equations.Propagate(dt, Mean, this) ? equations.Step : null;
        if (step is not null && _crossNoise is not null)
            step = _crossNoise.Condition(step, equations);
        if (step is null || !Normalize(step.Mean) || !_covariance.Predict(step))
            return false;

        Commit(step.Mean);
        _crossNoise?.Clear();
        if (LastStep != step)
            LastStep = step;
        Epoch++;
        return true;
    }

    /// <summary>Scores the reading that a sensor holds and, if <paramref name="apply"/> is set and all is well, applies it.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public UpdateResult Update(Equations equations, int sensor, bool apply, bool gated = true)
    {
        var matrices = Observe(equations, sensor);
        var result = Update(matrices, NoiseScales[sensor], apply, gated);
        if (apply && result.Status == UpdateStatus.Applied && matrices.Layout.Memory > 0)
            NoiseScales[sensor] = NoiseAdaptation.Next(NoiseScales[sensor], matrices);
        return result;
    }

    internal UpdateResult Update(SensorMatrices matrices, double noiseScale, bool apply, bool gated)
    {
        var scalars = matrices.Scalars;
        if (!scalars.Gather(noiseScale) || _crossNoise?.Accepts(scalars) == false)
            return UpdateResult.Invalid(scalars.Count);
        if (scalars.Count == 0)
            return UpdateResult.Missing;

        bool finite = _covariance.Update(scalars, _correction);
        var result = scalars.Judge(this, gated);
        if (LastReading != matrices)
            LastReading = matrices;
        if (result.Status != UpdateStatus.Applied)
            return result;

        Layout.State.Add(Mean, _correction, _next);
        if (!finite || !Normalize(_next))
            return UpdateResult.Invalid(scalars.Count);
        if (!apply)
            return result;

        Commit(_next);
        _crossNoise?.Note(scalars, _correction);
        _reset?.Apply(_covariance, _correction);
        return result;
    }

    /// <summary>The linear model of a sensor that this filter's method gives here.</summary>
    internal SensorMatrices Observe(Equations equations, int sensor) => _sigmaPoints?.Observe(equations, sensor, this) ?? equations.Observe(sensor, Mean);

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
        _covariance.Load(variance);
    }

    internal void SetMean(ReadOnlySpan<double> mean)
    {
        mean.CopyTo(Mean);
        Normalize(Mean);
    }

    /// <summary>Takes the upper triangle of a covariance that is known to be sound.</summary>
    internal void LoadCovariance(ReadOnlySpan<double> covariance)
    {
        IsCoupled |= Layout.Correlates(covariance);
        _covariance.Load(covariance);
    }

    /// <summary>Goes over to the square-root form. The filter's unrolled steps and checkpoints must not be used afterwards.</summary>
    internal void KeepSquareRoot()
    {
        var covariance = new double[Size * Size];
        Covariance.CopyTo(covariance);
        (_covariance = new SquareRootKernel(Size)).Load(covariance);
    }

    /// <summary>Notes that P may now have any pattern.</summary>
    internal void Couple() => IsCoupled = true;

    /// <summary>Writes everything that later steps depend on, in the order that docs/checkpoints.md gives.</summary>
    internal void Export(Span<double> target)
    {
        int n = Size, at = 1 + n + n * n;
        target[0] = IsCoupled ? 1 : 0;
        Mean.CopyTo(target[1..]);
        _covariance.Export(target.Slice(1 + n, n * n));
        for (int i = 0; i < NoiseScales.Length; i++)
        {
            if (Layout.Sensors[i].Memory > 0)
                target[at++] = NoiseScales[i];
        }

        _crossNoise?.Pending.CopyTo(target[at..]);
    }

    internal void Import(ReadOnlySpan<double> source)
    {
        int n = Size, at = 1 + n + n * n;
        (IsCoupled, Epoch) = (source[0] != 0, Epoch + 1);
        source.Slice(1, n).CopyTo(Mean);
        _covariance.Import(source.Slice(1 + n, n * n));
        for (int i = 0; i < NoiseScales.Length; i++)
            NoiseScales[i] = Layout.Sensors[i].Memory > 0 ? source[at++] : 1;
        if (_crossNoise is not null)
            source.Slice(at, _crossNoise.Pending.Length).CopyTo(_crossNoise.Pending);
    }

    // Rounding can leave a variance that is exactly 0 a hair below it.
    internal double CovarianceAt(int row, int column) =>
        row == column ? Math.Max(0, _covariance.Upper(row, row)) : _covariance.Upper(Math.Min(row, column), Math.Max(row, column));

    private void Commit(double[] mean)
    {
        mean.CopyTo(Mean.AsSpan());
        _covariance.Commit();
    }

    // Wraps angles, rounds to the filter's precision, and tells whether the result is finite.
    private bool Normalize(double[] mean)
    {
        Layout.State.Wrap(mean);
        for (int i = 0; Layout.IsSinglePrecision && i < mean.Length; i++)
            mean[i] = (float)mean[i];
        return Scalar.IndexOfNonFinite(mean) < 0;
    }
}
