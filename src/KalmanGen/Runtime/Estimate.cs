using System.ComponentModel;
using System.Runtime.CompilerServices;
using KalmanGen.Kernels;

namespace KalmanGen.Runtime;

/// <summary>
/// A mean and a covariance, with steps that suit any model. A generated filter unrolls the common case where that pays,
/// and comes here for the rest: large models, missing components, correlated priors and every failure.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class Estimate
{
    private const double SinglePrecisionTolerance = 1e-5;

    private readonly ModelLayout _layout;
    private readonly CovarianceKernel _covariance;
    private readonly double[] _next;
    private readonly bool _singlePrecision;

    /// <summary>Starts from a prior, after checking it.</summary>
    /// <param name="equations">The model.</param>
    /// <param name="state">The mean, which the estimate takes over.</param>
    /// <param name="covariance">The covariance, row-major.</param>
    /// <param name="argument">The caller's name for the covariance.</param>
    /// <param name="stride">The row length that unrolled steps expect of <see cref="Storage{T}"/>, or 0 when there are none.</param>
    public Estimate(Equations equations, double[] state, ReadOnlySpan<double> covariance, string argument, int stride)
    {
        int n = state.Length;
        _layout = equations.Layout;
        _singlePrecision = _layout.IsSinglePrecision;
        _next = new double[n];
        Mean = state;
        Normalize(state);
        Complaints.RequireFinite(state, _layout.States, "The prior of", nameof(state));
        double[] prior = Checked(covariance, argument);
        _covariance = CovarianceKernel.Create(n, _singlePrecision, stride);
        _covariance.Load(prior);
        for (int i = 0; i < n * n; i++)
            IsCoupled |= prior[i] != 0 && _layout.Blocks[i / n] != _layout.Blocks[i % n];
    }

    /// <summary>The mean. In a single-precision filter its entries are rounded to float.</summary>
    public double[] Mean { get; }

    /// <summary>The covariance.</summary>
    public CovarianceView Covariance => new(this);

    /// <summary>Whether the prior correlates states that the model would keep independent.</summary>
    public bool IsCoupled { get; }

    internal ModelLayout Layout => _layout;

    internal int Size => Mean.Length;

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

    /// <summary>The standard deviation of a state.</summary>
    public double StdDev(int state) => Math.Sqrt(CovarianceAt(state, state));

    /// <summary>Takes a step with the input that the equations hold, or returns false and changes nothing.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public bool TryPredict(Equations equations, double dt)
    {
        var step = equations.Step;
        if (!equations.Propagate(dt, Mean, this))
            return false;

        if (!Normalize(step.Mean) || !_covariance.Predict(step, _layout))
            return false;

        Commit(step.Mean);
        return true;
    }

    /// <summary>Scores the reading that a sensor holds and, if <paramref name="apply"/> is set and all is well, applies it.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public UpdateResult Update(Equations equations, int sensor, bool apply)
    {
        var matrices = equations.Observe(sensor, Mean);
        var scalars = matrices.Scalars;
        if (!scalars.Gather())
            return UpdateResult.Invalid(scalars.Count);
        if (scalars.Count == 0)
            return UpdateResult.Missing;

        bool finite = _covariance.Update(scalars, _next);
        var result = scalars.Judge(this);
        if (result.Status != UpdateStatus.Applied)
            return result;

        for (int i = 0; i < _next.Length; i++)
            _next[i] += Mean[i];
        if (!finite || !Normalize(_next))
            return UpdateResult.Invalid(scalars.Count);

        if (apply)
            Commit(_next);
        return result;
    }

    /// <summary>Starts again from a diagonal prior, after checking it. It allocates only to complain.</summary>
    internal void Restart(ReadOnlySpan<double> state, ReadOnlySpan<double> variance)
    {
        Complaints.RequireFinite(state, _layout.States, "The prior of", nameof(state));
        foreach (double entry in variance)
        {
            if (entry is not (>= 0 and <= double.MaxValue))
                Checked(Diagonal(variance.ToArray()), nameof(variance));
        }

        state.CopyTo(Mean);
        Normalize(Mean);
        _covariance.Load(variance);
    }

    /// <summary>Takes the upper triangle of a covariance that is known to be sound.</summary>
    internal void LoadCovariance(ReadOnlySpan<double> covariance) => _covariance.Load(covariance);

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
        foreach (int i in _layout.Angles)
            mean[i] = Scalar.Wrap(mean[i], _layout.HalfTurns[i]);
        for (int i = 0; _singlePrecision && i < mean.Length; i++)
            mean[i] = (float)mean[i];
        return Scalar.IndexOfNonFinite(mean) < 0;
    }

    private double[] Checked(ReadOnlySpan<double> covariance, string argument)
    {
        int n = Size;
        string[] names = _layout.States;
        if (covariance.Length != n * n)
            throw new ArgumentException($"{_layout.Name} has {n} states, so the covariance needs {n * n} entries, but it has {covariance.Length}.", argument);

        double[] prior = Array.ConvertAll(covariance.ToArray(), entry => _singlePrecision ? (float)entry : entry);
        string? complaint = Complaints.AboutCovariance(
            prior,
            n,
            (i, j) => i == j ? $"the variance of {names[i]}" : $"the covariance of {names[i]} and {names[j]}",
            _singlePrecision ? SinglePrecisionTolerance : CovarianceTest.Tolerance);
        return complaint is null ? prior : throw new ArgumentException($"In the prior, {complaint}.", argument);
    }
}
